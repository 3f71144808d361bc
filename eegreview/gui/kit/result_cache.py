"""Slow results that panels ask for as if they were at hand."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress
from eegreview.gui.kit.worker import Worker

T = TypeVar("T")


class Pending(InputError):
    """The result is being worked on."""


class Stopped(InputError):
    """The reader cancelled the work."""


@dataclass
class _Entry:
    key: Hashable
    waiting: list[Callable[[], object]]
    error: BaseException | None
    result: Any = None


class ResultCache:
    """Keeps the latest result of each kind of work, shared by all panels."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._entries: dict[str, _Entry] = {}

    def get(self, title: str, key: Hashable, work: Callable[[Progress], T], ready: Callable[[], object]) -> T:
        """The result for `key`. Until there is one this raises, and calls `ready` when it is worth asking again."""
        entry = self._entries.get(title)
        if entry is None or entry.key != key:
            entry = self._entries[title] = started = _Entry(key, entry.waiting if entry else [], Pending(f"{title}…"))

            def settle(result: object = None, error: BaseException | None = None) -> None:
                started.result, started.error = result, error
                for listener in started.waiting:
                    listener()

            stopped = Stopped("Stopped.")
            self._worker.run(
                title, work, settle, lambda error: settle(None, error), stopped=lambda: settle(None, stopped)
            )
        if entry.error is None:
            return cast(T, entry.result)
        if ready not in entry.waiting:
            entry.waiting.append(ready)
        raise entry.error

    def forget_stopped(self) -> None:
        self._entries = {title: entry for title, entry in self._entries.items() if not isinstance(entry.error, Stopped)}
