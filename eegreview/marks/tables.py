"""Marks as BIDS events tables, and as the tables that people type."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import cast

from eegreview.common.errors import InputError
from eegreview.common.tables import Table, parse_number, read_table, read_text, write_table
from eegreview.common.text import guess_warning
from eegreview.marks.imported import Row
from eegreview.marks.kinds import kind_of
from eegreview.marks.mark import DEFAULT_TYPE, KINDS, Mark, MarkKind
from eegreview.marks.other_clocks import Read, mne_shift
from eegreview.recording.clock import parse_time
from eegreview.recording.recording import Recording, true_time

_ABSENT = ("", "n/a", "na", "-")
_NAMES = {
    "onset": ("onset", "onset time", "start", "start time", "time", "clock time", "seconds", "latency", "begin"),
    "duration": ("duration", "length"),
    "stop": ("end", "end time", "stop", "stop time", "offset"),
    "kind": ("kind",),
    "channel": ("channel", "channels", "chan", "electrode", "electrodes", "derivation", "ch name"),
    "sample": ("sample",),
}
_LABELS = (
    "trial type", "event type", "eventtype", "label", "description", "spike type", "event name", "event", "annotation",
    "type", "marker", "category", "class", "finding", "text", "comment", "comments", "note", "notes", "name",
)  # fmt: skip
_NOT_LABELS = re.compile(
    r"chan|elec|stage|sleep|cycle|rater|reader|user|author|patient|subject|file|montage|date|unit|side"
)
_MNE_COLUMNS = ["onset", "duration", "description"]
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
    """The columns to take a label from, best first; failing any that is named so, the one whose words tell most."""
    words, taken = [_words(cell) for cell in table.header], {place for place, _ in columns.values()}
    if "duration" not in columns and (unclear := next((w for w in words if w.startswith("duration")), None)):
        raise InputError(f"{table.name}: the unit of the column {unclear!r} must be s, ms or min")
    named = [words.index(name) for name in _LABELS if name in words]
    others = [
        place
        for place, word in enumerate(words)
        if place not in taken and not _NOT_LABELS.search(word)
        if any(re.search(r"[^\W\d]{2}", cells[place]) for _, cells in table.rows)
    ]
    return named or sorted(others, key=lambda p: -sum(kind_of(cells[p], 0) != "comment" for _, cells in table.rows))[:1]


def _moment(cell: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(cell).replace(tzinfo=None) if ":" in cell else None
    return None


def _mne_times(table: Table, recording: Recording) -> tuple[list[float], str] | None:
    """MNE's CSV gives each onset as a date on its own clock, and counts from 1970 where it knows no start."""
    moments = [moment for _, cells in table.rows if (moment := _moment(cells[0]))]
    if table.header[:3] != _MNE_COLUMNS or not moments or len(moments) < len(table.rows):
        return None
    start = recording.mne_start or (recording.started and recording.started.replace(microsecond=0))
    if (origin := datetime(1970, 1, 1) if moments[0].year == 1970 else start) is None:
        return None
    times_s = [(moment - origin).total_seconds() for moment in moments]
    shift_s, assumed = mne_shift(None, times_s, recording) if moments[0].year == 1970 else (0.0, "")
    return [round(time_s + shift_s, 6) for time_s in times_s], assumed


def _times(table: Table, place: int, unit_s: float, recording: Recording) -> list[float]:
    """`hh:mm:ss` is the clock on the page; or elapsed time, if more of the column fits the recording as that."""
    clocks = [c for _, cells in table.rows if ":" in (c := cells[place]) and parse_time(c, None) is not None]
    by_clock, elapsed = (
        sum(cast(float, parse_time(cell, start)) <= recording.duration_s for cell in clocks)
        for start in (recording.started, None)
    )
    is_clock = by_clock >= elapsed and all(int(cell.split(":")[0]) < 24 for cell in clocks)
    started = recording.started if is_clock else None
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
            times_s.append(time_s)
        elif (moment := _moment(cell)) and (
            origin := datetime(1970, 1, 1) if moment.year == 1970 else recording.started
        ):
            times_s.append((moment - origin).total_seconds())
        else:
            raise table.error(line, f"{cell[:40]!r} is neither a number of seconds nor a time as hh:mm:ss")
    return times_s


def _onsets(table: Table, columns: dict[str, tuple[int, float]], recording: Recording) -> tuple[list[float], str]:
    if found := _mne_times(table, recording):
        return found
    onsets_s = _times(table, *columns["onset"], recording)
    samples = [parse_number(cells[columns["sample"][0]]) for _, cells in table.rows] if "sample" in columns else []
    if recording.gaps and any(samples) and recording.counts_samples(onsets_s, samples):
        return [true_time(recording.segments, t) for t in onsets_s], "Its times count samples, so the pauses are added."
    return onsets_s, ""


def _rows(table: Table, recording: Recording) -> Read:
    columns, rows = _columns(table.header), []
    labels, stops_s, (onsets_s, assumed) = _label_places(table, columns), {}, _onsets(table, columns, recording)
    if "stop" in columns:
        ended = replace(table, rows=[row for row in table.rows if row[1][columns["stop"][0]].casefold() not in _ABSENT])
        stops_s = dict(zip((line for line, _ in ended.rows), _times(ended, *columns["stop"], recording), strict=True))
    # Bare times, a column of spike types, and the tables of `search` and `detect` can hold nothing but spikes.
    words = [_words(cell) for cell in table.header]
    holds_spikes = (
        not labels or words[labels[0]] == "spike type" or words[:4] == ["onset", "duration", "trial type", "score"]
    )
    for (line, cells), onset_s in zip(table.rows, onsets_s, strict=True):
        row = {name: cells[place].casefold() for name, (place, _) in columns.items()}
        duration_s = round(stops_s.get(line, onset_s) - onset_s, 9)
        if row.get("duration", "") not in _ABSENT:
            duration_s = table.number(line, row["duration"]) * columns["duration"][1]
        if onset_s > recording.duration_s:  # it is left out, and may lie on another day than its end
            duration_s = max(0.0, duration_s)
        if not (math.isfinite(onset_s) and 0 <= duration_s < math.inf):
            raise table.error(line, f"A mark cannot start at {onset_s} s and last {duration_s} s")
        label = next(
            (cells[p] for p in labels if cells[p] not in ("", "n/a")), DEFAULT_TYPE if holds_spikes else "unnamed"
        )
        kind = cast(MarkKind, row["kind"]) if row.get("kind") in KINDS else None
        kind = kind or (kind_of(label, duration_s, "spike") if holds_spikes else None)
        rows.append(Row(onset_s, duration_s, label, kind, row.get("channel", "").removeprefix("n/a")))
    return rows, [assumed, guess_warning(f"{table.name} is", table.guessed)]


def read_marks_table(path: Path, recording: Recording) -> Read:
    expected = "a column named onset or time"
    return _rows(read_table(path, lambda cells: "onset" in _columns(cells), expected, recording.encoding), recording)


def read_tse(path: Path, recording: Recording) -> Read:
    """The Temple University corpus's older tables, which have no header."""
    lines = enumerate((line.split() for line in read_text(path, recording.encoding).splitlines()), 1)
    rows = [
        (number, [*cells, "", ""][:3]) for number, cells in lines if cells and not cells[0].startswith(("#", "version"))
    ]
    return _rows(Table(path.name, " ", ["start", "stop", "label"], rows), recording)


def write_marks_table(path: Path, marks: list[Mark]) -> list[str]:
    rows = ((mark.onset_s, mark.duration_s, mark.label, mark.kind) for mark in marks)
    write_table(path, ("onset", "duration", "trial_type", "kind"), rows)
    return []
