"""Detection with no marks to go by: a small network judges every moment, and its verdicts are grouped."""
