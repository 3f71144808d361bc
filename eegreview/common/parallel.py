"""One pass through a recording's blocks, on every core."""

import os
import signal
import stat
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from eegreview.common.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_WORKERS = 4  # each holds some 60 MB
_FEWEST_BLOCKS = 8  # for fewer, starting workers costs more than it gains
_KEPT_BYTES = 24 << 20
_spared, _may_fork = 0, False
_inherited: Callable[[int], Any]


def spare_a_core() -> None:
    """For the page, from now on."""
    global _spared, _may_fork
    _spared, _may_fork = 1, False


def allow_forking() -> None:
    """For a process that is ours alone. Threads spend much of a pass handing each other the interpreter."""
    global _may_fork
    _may_fork = sys.platform == "linux"


def _can_fork() -> bool:
    """A child would find another thread's locks held, and would share the place in a file that a reader keeps open."""
    if not _may_fork or threading.active_count() > 1:
        return False
    files = (path for path in Path("/proc/self/fd").glob("*") if int(path.name) > 2 and path.is_file())
    return all(path.lstat().st_mode & stat.S_IWUSR for path in files)  # what is open for writing is the parent's own


@cache
def _keep_freed_memory() -> None:
    """glibc keeps as much as the largest block that it has freed. Otherwise every array costs its page faults anew."""
    bytes(_KEPT_BYTES)


def _inherit(work: Callable[[int], Any], parent: int) -> None:
    global _inherited
    _inherited = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops the pass
    signal.signal(signal.SIGALRM, lambda *_: os.getppid() == parent or os._exit(1))  # unless it was killed
    signal.setitimer(signal.ITIMER_REAL, 1, 1)


def _run_inherited(number: int) -> Any:
    return _inherited(number)


def _pool(work: Callable[[int], Result], workers: int) -> tuple[Executor, Callable[[int], Result]]:
    if not _can_fork():
        return ThreadPoolExecutor(workers, "eegreview-pass"), work
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    return ProcessPoolExecutor(workers, get_context("fork"), _inherit, (work, os.getpid())), _run_inherited


def in_order(work: Callable[[Item], Result], items: Sequence[Item], progress: Progress) -> Generator[Result]:
    """Only a few results are made ahead, so memory does not grow with the items and stopping is quick."""
    _keep_freed_memory()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (workers := min(_MOST_WORKERS, cores - _spared)) < 2 or len(items) < _FEWEST_BLOCKS:
        for number, item in enumerate(items):
            progress(number / len(items))
            yield work(item)
        return
    (pool, run), ahead = _pool(lambda number: work(items[number]), workers), deque[Future[Result]]()
    try:
        for number in range(len(items)):
            progress(number / len(items))
            ahead.extend(pool.submit(run, n) for n in range(number + len(ahead), min(len(items), number + 2 * workers)))
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
