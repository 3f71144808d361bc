"""The lab's preferences, and whose recording this is."""
