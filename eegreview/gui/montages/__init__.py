"""Chooses, edits and imports montages."""
