"""The traces, the pointer, the overview and the marks."""
