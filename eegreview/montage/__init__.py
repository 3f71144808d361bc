"""Montages: each a matrix over the recorded channels."""
