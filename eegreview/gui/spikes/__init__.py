"""Finds, judges and averages spikes and runs; their focality and components."""
