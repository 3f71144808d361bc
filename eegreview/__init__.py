"""Review EEG at the scalp and in source space."""

__version__ = "0.1.0"
