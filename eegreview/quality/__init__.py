"""Faulty electrodes and artifact, over time."""
