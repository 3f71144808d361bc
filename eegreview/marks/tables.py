"""Marks as BIDS events tables, and as the tables that people type."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import cast

from eegreview.common.errors import InputError
from eegreview.common.tables import Table, parse_number, read_table, write_table
from eegreview.marks.mark import DEFAULT_TYPE, KINDS, Mark, MarkKind, kind_of
from eegreview.recording.clock import parse_time
from eegreview.recording.recording import Recording

_ABSENT = ("", "n/a", "na", "-")
_NAMES = {
    "onset": ("onset", "onset time", "start", "start time", "time", "clock time", "seconds", "latency"),
    "duration": ("duration", "length"),
    "stop": ("end", "end time", "stop", "stop time", "offset"),
    "label": ("trial type", "label", "description", "type", "spike type", "annotation", "event", "text", "comment"),
    "kind": ("kind",),
}
_SECONDS_PER = dict.fromkeys(("", "s", "sec", "secs", "seconds", "hh:mm:ss"), 1.0)
_SECONDS_PER |= dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3) | dict.fromkeys(("min", "minutes"), 60.0)
_DAY_S = 86_400


def _words(cell: str) -> str:
    return " ".join(re.sub(r"[_()\[\],/#]|\bin\b", " ", cell.casefold()).split())


def _columns(header: Sequence[str]) -> dict[str, tuple[int, float]]:
    """Where each column is, with the seconds in one of its units."""
    found: dict[str, tuple[int, float]] = {}
    for column, names in _NAMES.items():
        for name in names:
            for place, cell in enumerate(map(_words, header)):
                is_named = f"{cell} ".startswith(f"{name} ") and cell != "latency"  # EEGLAB's counts samples
                if is_named and (unit := cell[len(name) :].strip()) in _SECONDS_PER:
                    found.setdefault(column, (place, _SECONDS_PER[unit]))
    return found


def _label_places(table: Table, columns: dict[str, tuple[int, float]]) -> list[int]:
    """The columns to take a label from, best first; failing any that is named so, the first that holds words."""
    words, taken = [_words(cell) for cell in table.header], {place for place, _ in columns.values()}
    if "duration" not in columns and (unclear := next((w for w in words if w.startswith("duration")), None)):
        raise InputError(f"{table.name}: the unit of the column {unclear!r} must be s, ms or min")
    named = [words.index(name) for name in _NAMES["label"] if name in words]
    others = (
        place for place in range(len(words)) if place not in taken and not words[place].startswith(("chan", "elec"))
    )
    return named or [p for p in others if any(re.search(r"[^\W\d]{2}", cells[p]) for _, cells in table.rows)][:1]


def _moment(cell: str, recording: Recording) -> float | None:
    """A date with a time. MNE counts from 1970 where it knows no start."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell).replace(tzinfo=None)
        if origin := datetime(1970, 1, 1) if moment.year == 1970 else recording.started:
            return (moment - origin).total_seconds()
    return None


def _times(table: Table, place: int, unit_s: float, recording: Recording) -> list[float]:
    """`hh:mm:ss` is the clock on the page; or elapsed time, if the column fits the recording only as that."""
    clocks = [c for _, cells in table.rows if ":" in (c := cells[place]) and parse_time(c, None) is not None]
    by_clock = all(
        cast(float, parse_time(cell, recording.started)) <= recording.duration_s and int(cell.split(":")[0]) < 24
        for cell in clocks
    )
    started = recording.started if by_clock else None
    times_s = []
    for line, cells in table.rows:
        cell = cells[place]
        if unit_s < 1 and re.fullmatch(r"\d{1,3},\d{3}", cell):
            raise table.error(line, f"the comma in {cell} ms could part thousands or decimals; leave it out")
        if (number := parse_number(cell)) is not None:
            times_s.append(number * unit_s)
        elif (time_s := parse_time(cell, started)) is not None:
            if started and time_s + _DAY_S <= recording.duration_s:
                raise table.error(
                    line, f"the clock shows {cell} on more than one day; add the date, as 2024-03-01 {cell}"
                )
            if time_s > recording.duration_s:
                raise table.error(line, f"{cell} is outside the recording, or other times in its column are")
            times_s.append(time_s)
        elif ":" in cell and (time_s := _moment(cell, recording)) is not None:
            times_s.append(time_s)
        else:
            raise table.error(line, f"{cell[:40]!r} is neither a number of seconds nor a time as hh:mm:ss")
    return times_s


def read_marks_table(path: Path, recording: Recording) -> list[Mark]:
    table = read_table(path, lambda cells: "onset" in _columns(cells), "a column named onset or time")
    columns, marks = _columns(table.header), []
    labels, stops_s = _label_places(table, columns), {}
    if "stop" in columns:
        ended = replace(table, rows=[row for row in table.rows if row[1][columns["stop"][0]].casefold() not in _ABSENT])
        stops_s = dict(zip((line for line, _ in ended.rows), _times(ended, *columns["stop"], recording), strict=True))
    for (line, cells), onset_s in zip(table.rows, _times(table, *columns["onset"], recording), strict=True):
        row = {name: cells[place].casefold() for name, (place, _) in columns.items()}
        duration_s = round(stops_s.get(line, onset_s) - onset_s, 9)
        if row.get("duration", "") not in _ABSENT:
            duration_s = table.number(line, row["duration"]) * columns["duration"][1]
        label = next((cells[place] for place in labels if cells[place] not in ("", "n/a")), DEFAULT_TYPE)
        kind = cast(MarkKind, row["kind"]) if row.get("kind") in KINDS else kind_of(label, duration_s)
        try:
            marks.append(Mark(onset_s, duration_s, label, kind))
        except InputError as error:
            raise table.error(line, str(error)) from error
    return marks


def write_marks_table(path: Path, marks: list[Mark]) -> list[str]:
    rows = ((mark.onset_s, mark.duration_s, mark.label, mark.kind) for mark in marks)
    write_table(path, ("onset", "duration", "trial_type", "kind"), rows)
    return []
