"""What a trace hears: spatial patterns, rhythms and cross-talk."""
