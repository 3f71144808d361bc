"""Writes, signs and saves the report."""
