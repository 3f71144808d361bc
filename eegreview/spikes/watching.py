"""A reader who waits for a pass: it begins where they are, and shows them what it has so far."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.common.progress import Progress, stage
from eegreview.marks.mark import Candidate

_SOON_OVER = 10  # blocks, of about a minute each
_FIRST_ROUND, _LARGEST_ROUND = 4, 48


@dataclass(frozen=True)
class Watcher:
    """Both are called on the pass's thread."""

    place_s: Callable[[], float]
    show: Callable[[list[Candidate]], object]  # beside those shown before


def rounds(
    middles_s: Sequence[float], watcher: Watcher | None, progress: Progress
) -> Iterator[tuple[list[int], Progress, Watcher | None]]:
    """The numbers of each round's blocks, in order of time; its progress; and whom to show what it finds."""
    if watcher is None or len(middles_s) <= _SOON_OVER:
        yield list(range(len(middles_s))), progress, None
        return
    times_s, left = np.array(middles_s), np.arange(len(middles_s))
    size, reach_s, before_s = _FIRST_ROUND, np.inf, 0.0
    while len(left):
        distances_s = np.abs(times_s[left] - (place_s := watcher.place_s()))
        size = _FIRST_ROUND if abs(place_s - before_s) > reach_s else size  # they have gone elsewhere
        nearest = np.argsort(distances_s, kind="stable")[:size]
        done = 1 - len(left) / len(times_s)
        yield np.sort(left[nearest]).tolist(), stage(progress, done, done + len(nearest) / len(times_s)), watcher
        left, size = np.delete(left, nearest), min(_LARGEST_ROUND, 2 * size)
        reach_s, before_s = distances_s[nearest].max(), place_s
