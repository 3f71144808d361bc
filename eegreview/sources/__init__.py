"""Source models: heads, fits, images, and the montages made from them."""
