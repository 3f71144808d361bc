"""One pass through a recording's blocks, on every core. Threads will do, since numpy lets go of the interpreter."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from eegreview.common.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # more would wait for the interpreter, and each holds some 60 MB
_spared = 0


def spare_a_core() -> None:
    """For the page, from now on."""
    global _spared
    _spared = 1


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(_MOST_THREADS, cores - _spared))


def in_order(work: Callable[[Item], Result], items: Sequence[Item], progress: Progress) -> Iterator[Result]:
    """Only a few results are made ahead, so memory does not grow with the items and stopping is quick."""
    if (threads := min(_threads(), len(items))) < 2:
        for number, item in enumerate(items):
            progress(number / len(items))
            yield work(item)
        return
    pool, ahead = ThreadPoolExecutor(threads, "eegreview-pass"), deque[Future[Result]]()
    try:
        for number in range(len(items)):
            progress(number / len(items))
            ahead.extend(pool.submit(work, item) for item in items[number + len(ahead) : number + threads + 1])
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
