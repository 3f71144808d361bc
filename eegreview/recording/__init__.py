"""Files to recordings, read in µV on the true time axis, and temporal filters."""
