"""Marks, their import and export."""
