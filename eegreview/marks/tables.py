"""Marks as BIDS events tables, and as the tables that people type."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import cast

from eegreview.common.errors import InputError, listed
from eegreview.common.tables import Table, parse_number, read_tables, read_text, write_table
from eegreview.common.text import guess_warning
from eegreview.marks.imported import Row
from eegreview.marks.kinds import kind_of
from eegreview.marks.mark import DEFAULT_TYPE, KINDS, Mark, MarkKind
from eegreview.marks.other_clocks import Read, mne_shift
from eegreview.marks.table_times import IN_SAMPLES, clock_start, moment_in, plain_clock, time_in
from eegreview.recording.clock import DAY_S, parse_time
from eegreview.recording.recording import Recording, true_time

_ABSENT = ("", "n/a", "na", "-")
_NAMES = {
    "onset": ("onset", "onset time", "start", "start time", "time", "clock time", "seconds", "latency", "begin"),
    "duration": ("duration", "length", "dur"),
    "stop": ("end", "end time", "stop", "stop time", "offset"),
    "kind": ("kind",),
    "channel": ("channel", "channels", "chan", "electrode", "electrodes", "derivation", "ch name"),
    "sample": ("sample",),
    "date": ("date", "day"),
}
_LABELS = (
    "trial type", "event type", "eventtype", "label", "description", "spike type", "event name", "event", "annotation",
    "type", "marker", "category", "class", "finding", "text", "comment", "comments", "note", "notes", "name",
)  # fmt: skip
_TYPES = ("type", "category", "class", "event", "event type")
_CODES = ("value", "code", "trigger", "event code", "event id", "spike")  # numbers, but they say what each row is
_LIKE_A_LABEL = re.compile(r"comment|annotation|finding|event|note|label|remark")
_NOT_LABELS = re.compile(r"chan|elec|stage|sleep|cycle|rater|reader|user|author|patient|subject|file|montage|unit|side")
_GENERIC = ("comment", "note", "annotation", "marker", "event")
_Columns = dict[str, tuple[int, float]]
_CANDIDATE_COLUMNS = ["onset", "duration", "trial type", "score"]
_MNE_COLUMNS = ["onset", "duration", "description"]
_SECONDS_PER = dict.fromkeys(("", "s", "sec", "secs", "seconds", "hh:mm:ss"), 1.0)
_SECONDS_PER |= dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3) | dict.fromkeys(("min", "minutes"), 60.0)
_SECONDS_PER |= dict.fromkeys(("sample", "samples"), IN_SAMPLES)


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
        if place not in taken
        and (
            word in _CODES
            or any(re.search(r"[^\W\d]", cells[place]) for _, cells in table.rows if cells[place] != "n/a")
        )
    ]

    def merit(place: int) -> tuple[int, bool, bool]:
        told = sum(kind_of(cells[place], 0) != "comment" for _, cells in table.rows)
        return told, bool(_LIKE_A_LABEL.search(words[place])), not _NOT_LABELS.search(words[place])

    return named or sorted(others, key=merit, reverse=True)[:1]


def _label(texts: dict[str, str], duration_s: float) -> str:
    """From the cells by their column, best first. A column of types may tell what a free text does not."""
    label, *others = [text for text in texts.values() if text not in ("", "n/a")] or [""]
    if label.casefold() in _GENERIC and others:
        return others[0]
    told = next((texts[name] for name in _TYPES if kind_of(texts.get(name, ""), duration_s) != "comment"), "")
    return f"{told}: {label}" if told and kind_of(label, duration_s) == "comment" else label


def _mne_times(table: Table, recording: Recording) -> tuple[list[float], str] | None:
    """MNE's CSV gives each onset as a date on its own clock, and counts from 1970 where it knows no start."""
    moments = [moment for _, cells in table.rows if (moment := moment_in(cells[0]))]
    if table.header[:3] != _MNE_COLUMNS or not moments or len(moments) < len(table.rows):
        return None
    start = recording.mne_start or (recording.started and recording.started.replace(microsecond=0))
    if (origin := datetime(1970, 1, 1) if moments[0].year == 1970 else start) is None:
        return None
    times_s = [(moment - origin).total_seconds() for moment in moments]
    shift_s, assumed = mne_shift(None, times_s, recording) if moments[0].year == 1970 else (0.0, "")
    return [round(time_s + shift_s, 6) for time_s in times_s], assumed


def _with_dates(table: Table, columns: _Columns, recording: Recording) -> Table:
    """Joins a column of dates to the times, unless none is a day of the recording, whose own may be made up."""
    if "date" not in columns or not (started := recording.started):
        return table
    date, onset, rows, fits = columns["date"][0], columns["onset"][0], [], False
    for line, cells in table.rows:
        if moment := moment_in(f"{cells[date].split(' ')[0]} {plain_clock(cells[onset])}", started):
            cells = [moment.isoformat() if place == onset else cell for place, cell in enumerate(cells)]
            fits |= -DAY_S < (moment - started).total_seconds() < recording.duration_s + 7 * DAY_S
        rows.append((line, cells))
    return replace(table, rows=rows) if fits else table


def _onsets(table: Table, columns: _Columns, started: datetime | None, recording: Recording) -> tuple[list[float], str]:
    if found := _mne_times(table, recording):
        return found
    place, unit_s = columns["onset"]
    onsets_s = [time_in(table, line, cells[place], unit_s, started, recording) for line, cells in table.rows]
    samples = [parse_number(cells[columns["sample"][0]]) for _, cells in table.rows] if "sample" in columns else []
    if recording.gaps and any(samples) and recording.counts_samples(onsets_s, samples):
        return [true_time(recording.segments, t) for t in onsets_s], "Its times count samples, so the pauses are added."
    return onsets_s, ""


def _length(table: Table, line: int, cell: str, unit_s: float, recording: Recording) -> float:
    if ":" in cell and (length_s := parse_time(cell, None)) is not None:
        return length_s
    return table.number(line, cell) * (unit_s or 1 / recording.rate_hz)


def _rows(table: Table, recording: Recording) -> Read:
    columns, words, rows = _columns(table.header), [_words(cell) for cell in table.header], []
    timeless = [str(line) for line, cells in table.rows if cells[columns["onset"][0]].casefold() in _ABSENT[1:]]
    table = replace(table, rows=[row for row in table.rows if str(row[0]) not in timeless])
    started = clock_start(
        [c[columns[name][0]] for _, c in table.rows for name in columns.keys() & {"onset", "stop"}], recording
    )
    labels, (onsets_s, assumed) = (
        _label_places(table, columns),
        _onsets(_with_dates(table, columns, recording), columns, started, recording),
    )
    # Bare times, a column of spike types, and the tables of `search` and `detect` can hold nothing but spikes.
    holds_spikes = not labels or words[labels[0]] == "spike type" or words[:4] == _CANDIDATE_COLUMNS
    for (line, cells), onset_s in zip(table.rows, onsets_s, strict=True):
        row, duration_s = (
            {name: cell for name, (place, _) in columns.items() if (cell := cells[place].casefold()) not in _ABSENT},
            0.0,
        )
        if "duration" in row:
            duration_s = _length(table, line, row["duration"], columns["duration"][1], recording)
        elif "stop" in row:
            stop = cells[columns["stop"][0]]
            duration_s = round(time_in(table, line, stop, columns["stop"][1], started, recording) - onset_s, 9)
            is_on_another_day = ":" in stop and (duration_s < -DAY_S / 2 or onset_s > recording.duration_s)
            duration_s = duration_s % DAY_S if is_on_another_day else duration_s
        if not (math.isfinite(onset_s) and 0 <= duration_s < math.inf):
            raise table.error(line, f"A mark cannot start at {onset_s} s and last {duration_s} s")
        label = _label({words[p]: cells[p] for p in labels}, duration_s) or (
            DEFAULT_TYPE if holds_spikes else "unnamed"
        )
        kind = cast(MarkKind, row["kind"]) if row.get("kind") in KINDS else None
        kind = kind or (kind_of(label, duration_s, "spike") if holds_spikes else None)
        rows.append(Row(onset_s, duration_s, label, kind, row.get("channel", "")))
    left_out = f"Left out for want of a time: line {listed(timeless)}." * bool(timeless)
    return rows, [assumed, left_out, guess_warning(f"{table.name} is", table.guessed)]


def read_marks_table(path: Path, recording: Recording) -> Read:
    tables = read_tables(
        path, lambda cells: "onset" in _columns(cells), "a column named onset or time", recording.encoding
    )
    read = [_rows(table, recording) for table in tables]
    sheets = f"The marks of {len(tables)} sheets are taken together." * (len(tables) > 1)
    return [row for rows, _ in read for row in rows], [sheets, *(text for _, texts in read for text in texts)]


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
