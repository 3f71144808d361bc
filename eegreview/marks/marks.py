"""A review's marks in order, with what is often asked of them. A change costs little however many there are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Self

from eegreview.marks.mark import Mark, MarkKind
from eegreview.marks.timeline import Timeline

Type = tuple[MarkKind, str]  # with the label of a spike


def _by_type(marks: Iterable[Mark]) -> dict[Type, list[Mark]]:
    groups = defaultdict(list)
    for mark in marks:
        groups[mark.kind, mark.label if mark.kind == "spike" else ""].append(mark)
    return groups


class Marks(Timeline[Mark]):
    def __init__(self, marks: Iterable[Mark] = ()) -> None:
        super().__init__(marks)
        self.by_type = {key: Timeline(own) for key, own in _by_type(self).items()}

    def of(self, kind: MarkKind, label: str = "") -> Timeline[Mark]:
        return self.by_type.get((kind, label)) or Timeline()

    def changed(self, removed: Sequence[Mark], added: Sequence[Mark]) -> Self:
        other, gone, new = super().changed(removed, added), _by_type(removed), _by_type(added)
        by_type = self.by_type | {key: self.of(*key).changed(gone[key], new[key]) for key in [*gone, *new]}
        other.by_type = {key: own for key, own in by_type.items() if own}
        return other
