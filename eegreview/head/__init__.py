"""Electrode names and positions, splines, head models and lead fields."""
