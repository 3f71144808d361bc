"""The edits on their way to the store. The window does not wait for a slow drive, nor for a large review's rewrite."""

import time
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from eegreview.common import patience
from eegreview.common.errors import InputError, describe
from eegreview.marks.spans import Span, united
from eegreview.review.document import Document, Edit
from eegreview.review.store import Store

_OVERDUE = 2  # times the patience with a drive; a save that is under way is no failure before


@dataclass(frozen=True)
class _Batch:
    edits: list[Edit]
    future: Future[Document]
    began: float


class Saving:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.edits: list[Edit] = []
        self.error = ""
        self._batch: _Batch | None = None
        self._met_others = False

    @property
    def is_under_way(self) -> bool:
        return self._batch is not None

    @property
    def holds_changes(self) -> bool:
        """What has been read is not worth a warning."""
        return any("read" not in edit.changes for edit in self.edits)

    def add_read(self, spans: tuple[Span, ...]) -> None:
        if self.edits and "read" in self.edits[-1].changes:
            spans += self.edits.pop().changes["read"]
        self.edits.append(Edit("read", {"read": united(spans)}))

    def take_surprise(self) -> bool:
        """Whether the store may hold more than these edits, since this was last asked."""
        met_others, self._met_others = self._met_others, False
        return met_others

    def store(self, wait_s: float) -> bool:
        """Whether all are stored. Only an impatient thread stops waiting, and the save then goes on."""
        until = time.monotonic() + wait_s
        while True:
            if self._batch is None:
                edits = list(self.edits)
                self._batch = _Batch(edits, patience.started(partial(self._store.save, edits)), time.monotonic())
            if not patience.is_done_within((batch := self._batch).future, until - time.monotonic()):
                if time.monotonic() - batch.began > _OVERDUE * patience.PATIENCE_S:
                    self.error = describe(patience.NoAnswer())
                return False
            self._batch = None
            try:
                batch.future.result()
            except (OSError, InputError) as error:
                self.error, self._met_others = describe(error), True
                return False
            stored = set(map(id, batch.edits))
            self.edits = [edit for edit in self.edits if id(edit) not in stored]
            self._met_others |= not self._store.met_no_others
            if not self.edits:
                self.error = ""
                return True
