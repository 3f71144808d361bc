"""Spike density component analysis (Haumann et al. 2019), and what it is compared with."""
