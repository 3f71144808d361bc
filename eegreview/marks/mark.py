"""A mark that the reader made."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from eegreview.common.errors import InputError

MarkKind = Literal["spike", "artifact", "seizure", "comment", "run"]
KINDS: tuple[MarkKind, ...] = get_args(MarkKind)
SPAN_KINDS: tuple[MarkKind, ...] = ("artifact", "seizure", "comment")
DEFAULT_TYPE = "spike"
LONGEST_SPIKE_S, SAME_SPIKE_S = 0.5, 0.08
MIMICS = {  # in the order in which the detector's network was taught them
    "eye": "eye artifact", "muscle": "muscle artifact", "heart": "heart artifact", "electrode": "electrode artifact",
    "vertex wave": "vertex waves", "POSTS": "POSTS", "wicket": "wickets", "small sharp spike": "small sharp spikes",
}  # fmt: skip


def new_id() -> str:
    """Random, so that marks made in two windows never collide."""
    return os.urandom(6).hex()


@dataclass(frozen=True, slots=True)
class Mark:
    onset_s: float
    duration_s: float = 0.0
    label: str = DEFAULT_TYPE  # for a spike, its type
    kind: MarkKind = "spike"
    id: str = field(default_factory=new_id)
    averaged: bool = True  # False for an outlier that the reader left out

    def __post_init__(self) -> None:
        if not (math.isfinite(self.onset_s) and 0 <= self.duration_s < math.inf):
            raise InputError(f"A mark cannot start at {self.onset_s} s and last {self.duration_s} s")
        if self.kind not in KINDS or not isinstance(self.label, str):
            raise InputError(f"A mark has a text and is one of {', '.join(KINDS)}")

    @property
    def stop_s(self) -> float:
        return self.onset_s + self.duration_s

    @classmethod
    def from_columns(cls, **columns: Sequence[Any]) -> list["Mark"]:
        """A column for every field. Thousands are made five times as fast as one by one, with the same checks."""
        marks = [object.__new__(cls) for _ in columns["id"]]
        for name in cls.__slots__:
            list(map(getattr(cls, name).__set__, marks, columns[name]))
        for mark in marks:
            mark.__post_init__()
        return marks


@dataclass(frozen=True, slots=True)
class Candidate:
    """A spike or a run that the program proposes. It becomes a mark only when a person accepts it."""

    onset_s: float
    label: str
    score: float
    rejected: bool = False  # kept, so that another search does not propose it again
    id: str = field(default_factory=new_id)
    tier: int = 1  # 2 for a faint match or a mimic, which is shown on request
    duration_s: float = 0.0  # of a run
    detail: str = ""  # a run's rate, and whether it evolves

    @property
    def text(self) -> str:
        return f"{self.label}, {self.detail}" if self.detail else self.label

    def accepted(self) -> Mark:
        kind = "run" if self.duration_s else kind_of_transient(self.label)
        return Mark(self.onset_s, self.duration_s, self.text, kind, self.id)


def group_of(mark: Mark) -> str:
    """Its label, without the rate and remarks that a run's has after a comma."""
    return mark.label.partition(",")[0] if mark.kind == "run" else mark.label


def kind_of_transient(label: str) -> MarkKind:
    """To accept a named mimic is to agree that it is one."""
    if label.endswith(tuple(MIMICS.values())):
        return "artifact" if label.endswith("artifact") else "comment"
    return "spike"


def in_order(marks: Iterable[Mark]) -> list[Mark]:
    return sorted(marks, key=lambda mark: mark.onset_s)


def artifact_spans(marks: Iterable[Mark]) -> list[tuple[float, float]]:
    return [(mark.onset_s, mark.stop_s) for mark in marks if mark.kind == "artifact"]
