"""Spectra, spatial patterns, rhythmic components and their waveforms."""
