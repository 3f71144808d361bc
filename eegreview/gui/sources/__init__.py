"""Source models and images of the chosen average."""
