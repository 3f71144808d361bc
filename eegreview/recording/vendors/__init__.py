"""Readers for the formats other than EDF and BDF. Each is imported only when such a file is opened."""
