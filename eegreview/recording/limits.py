"""Sizes well above real use. Past them a file is refused, rather than left to exhaust the memory."""

MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000
MAX_ANNOTATIONS = 1_000_000
MAX_DURATION_S = 366 * 86_400
