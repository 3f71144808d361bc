"""How long work reports, and is stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share that is done, from 0 to 1. It raises `Cancelled` to stop the work."""


class Cancelled(Exception):
    """The user stopped the work."""


def unwatched(_share: float) -> None:
    """The progress of work that nobody watches."""


def stage(progress: Progress, start: float, stop: float) -> Progress:
    """Progress for one stage, which takes the whole from `start` to `stop`."""
    return lambda share: progress(start + share * (stop - start))
