"""Waits on a drive for only so long, on the one thread that must never hang: the window's."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from eegreview.common.errors import InputError

T = TypeVar("T")

PATIENCE_S = 1.0
impatient: set[int] = set()  # threads; any other waits as long as it takes


class NoAnswer(InputError):
    """The work goes on, and asking again may find it done."""

    def __init__(self) -> None:
        super().__init__("The drive has not answered yet")


def started(work: Callable[[], T]) -> Future[T]:
    """Done when this returns, unless the thread is impatient and the work is slow."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    if threading.get_ident() in impatient:
        threading.Thread(target=run, name="drive", daemon=True).start()  # one that hangs must not hold up quitting
        wait([future], PATIENCE_S)
    else:
        run()
    return future


class Drive:
    """One request at a time, so that a drive that hangs costs one wait and one thread."""

    def __init__(self) -> None:
        self._late: tuple[Hashable, Future[Any]] | None = None

    def ask(self, key: Hashable, work: Callable[[], T]) -> T:
        """A late answer is kept for the same `key`, or a drive that is merely slow would never be heard."""
        if threading.get_ident() not in impatient:
            return work()
        is_awaited = self._late is not None and (self._late[0] == key or not self._late[1].done())
        future: Future[T] = self._late[1] if self._late and is_awaited else started(work)
        if not future.done():
            self._late = self._late if is_awaited else (key, future)
            raise NoAnswer
        if self._late and is_awaited:
            (late_key, _), self._late = self._late, None
            return future.result() if late_key == key else self.ask(key, work)
        return future.result()
