"""Finding, aligning, averaging and taking apart spikes."""
