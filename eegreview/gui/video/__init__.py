"""The video beside the EEG."""
