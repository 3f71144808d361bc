"""The state of one review and the files that keep it. Nothing here knows Qt."""
