"""Marks as BIDS events tables and CSV."""

from collections.abc import Iterable
from pathlib import Path
from typing import cast, get_args

from eegreview.common.files import by_ending
from eegreview.common.tables import read_table, write_table
from eegreview.marks.mark import DEFAULT_TYPE, Candidate, Mark, MarkKind, in_order, kind_of

_ABSENT = ("", "n/a")


def _read_table(path: Path) -> list[Mark]:
    table = read_table(path, lambda cells: "onset" in map(str.casefold, cells), "an onset column")
    marks = []
    for line, cells in table.rows:
        row = dict(zip(map(str.casefold, table.header), cells, strict=True))
        duration = 0.0 if row.get("duration", "") in _ABSENT else table.number(line, row["duration"])
        if duration < 0:
            raise table.error(line, "the duration is negative")
        label = row.get("trial_type") or row.get("label") or DEFAULT_TYPE
        kind = cast(MarkKind, row["kind"]) if row.get("kind") in get_args(MarkKind) else kind_of(label, duration)
        marks.append(Mark(table.number(line, row["onset"]), duration, label, kind))
    return marks


def _write_table(path: Path, marks: list[Mark]) -> None:
    rows = ((mark.onset_s, mark.duration_s, mark.label, mark.kind) for mark in marks)
    write_table(path, ("onset", "duration", "trial_type", "kind"), rows)


READERS = {".tsv": _read_table, ".csv": _read_table, ".txt": _read_table}
WRITERS = {".tsv": _write_table, ".csv": _write_table}


def read_marks(path: Path) -> list[Mark]:
    return in_order(by_ending(path, READERS, "a table of marks")(path))


def write_marks(path: Path, marks: Iterable[Mark]) -> None:
    by_ending(path, WRITERS, "a table of marks")(path, in_order(marks))


def write_candidates(path: Path, candidates: Iterable[Candidate]) -> None:
    rows = ((round(c.onset_s, 4), 0, c.label, round(c.score, 2)) for c in sorted(candidates, key=lambda c: c.onset_s))
    write_table(path, ("onset", "duration", "trial_type", "score"), rows)
