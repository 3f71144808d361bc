"""What is on screen about one recording and is not stored: the viewport, selection, montages and averages in hand."""
