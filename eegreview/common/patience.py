"""Waits on a drive for only so long, on the one thread that must never hang: the window's."""

import shutil
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from eegreview.common.errors import InputError

T = TypeVar("T")

PATIENCE_S, ASK_AGAIN_MS = 1.0, 250
_THREAD = "drive"
impatient: set[int] = set()  # threads; any other waits as long as it takes


class NoAnswer(InputError):
    """The work goes on, and asking again may find it done."""

    def __init__(self) -> None:
        super().__init__("The drive has not answered yet")


def started(work: Callable[[], T]) -> Future[T]:
    """Done when this returns, unless the thread is impatient."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    if threading.get_ident() in impatient:
        threading.Thread(target=run, name=_THREAD, daemon=True).start()  # one that hangs must not hold up quitting
    else:
        run()
    return future


def is_done_within(future: Future[Any], seconds: float) -> bool:
    return future in wait([future], max(0, seconds)).done


def is_waiting() -> bool:
    """Whether any drive still owes an answer."""
    return any(thread.name == _THREAD for thread in threading.enumerate())


def await_drive(folder: Path) -> None:
    """Returns when its drive has answered, if only with an error. Names and sizes may be cached; free space is not."""
    with suppress(OSError):
        shutil.disk_usage(folder)


def answers(folder: Path) -> bool:
    """To be asked before a library that knows no patience is let near it."""
    return is_done_within(started(partial(await_drive, folder)), PATIENCE_S)


class Drive:
    """One request at a time, so that a drive that hangs costs one wait and one thread."""

    def __init__(self) -> None:
        self._asked: tuple[Hashable, Future[Any]] | None = None

    def ask(self, key: Hashable, work: Callable[[], T]) -> T:
        """A late answer is kept for the same `key`, or a drive that is merely slow would never be heard."""
        if threading.get_ident() not in impatient:
            return work()
        if self._asked is None or (self._asked[0] != key and self._asked[1].done()):
            self._asked = key, started(work)
            is_done_within(self._asked[1], PATIENCE_S)
        future: Future[T] = self._asked[1]
        if self._asked[0] != key or not future.done():
            raise NoAnswer
        self._asked = None
        return future.result()
