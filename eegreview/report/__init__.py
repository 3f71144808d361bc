"""The PDF that goes with a clinical report."""
