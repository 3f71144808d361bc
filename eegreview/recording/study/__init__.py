"""Consecutive files of one patient as one recording."""
