"""What is stored about a recording, with undo, and the files that keep it."""
