"""A review's marks in order, with what is often asked of them. A change costs little however many there are."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Self

from eegreview.marks.mark import Mark
from eegreview.marks.timeline import Timeline


class Marks(Timeline[Mark]):
    def __init__(self, marks: Iterable[Mark] = ()) -> None:
        super().__init__(marks)
        self.counts = Counter((mark.kind, mark.label) for mark in self)
        self.last_change: tuple[Sequence[Mark], Sequence[Mark]] | None = None  # removed and added

    def changed(self, removed: Sequence[Mark], added: Sequence[Mark]) -> Self:
        other = super().changed(removed, added)
        gone, new = (Counter((mark.kind, mark.label) for mark in marks) for marks in (removed, added))
        other.counts, other.last_change = self.counts + new - gone, (removed, added)
        return other
