"""What is doubtful about the recording, and the reader's corrections to it."""
