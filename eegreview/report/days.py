"""Counts for each day of a recording that runs past midnight."""

from collections import Counter
from dataclasses import dataclass

from eegreview.marks.spans import without
from eegreview.recording.clock import duration_text
from eegreview.recording.person import day_of, day_text
from eegreview.report.flow import Flow
from eegreview.workspace.workspace import Workspace

_COLUMNS = 4  # of counts in one table


@dataclass(frozen=True)
class Day:
    day: int
    start_s: float
    recorded_s: float
    spikes: dict[str, int]  # accepted, by type
    unreviewed: dict[str, int]
    seizures: int
    runs: int


def days_of(workspace: Workspace) -> list[Day]:
    """Those on which anything was recorded or marked."""
    recording, found = workspace.review.recording, []
    spans, marks, candidates = recording.clock.days, workspace.review.marks, workspace.candidates.shown
    for number, (start_s, stop_s) in enumerate(spans if recording.clock.counts_days else (), 1):
        own = [mark for mark in marks.between(start_s, stop_s) if start_s <= mark.onset_s < stop_s]
        proposed = (c for c in candidates.between(start_s, stop_s) if start_s <= c.onset_s < stop_s)
        recorded_s = sum(b - a for a, b in without([(start_s, stop_s)], recording.gaps))
        spikes, kinds = Counter(m.label for m in own if m.kind == "spike"), Counter(m.kind for m in own)
        if recorded_s or own:
            unreviewed = dict(Counter(candidate.label for candidate in proposed))
            found.append(Day(number, start_s, recorded_s, dict(spikes), unreviewed, kinds["seizure"], kinds["run"]))
    return found


def _count_text(count: int, day: Day) -> str:
    rate = count * 3600 / max(day.recorded_s, 1)
    return f"{count} ({rate:.{0 if rate >= 10 else 1}f} an hour)" if count and day.recorded_s else str(count)


def write_days(flow: Flow, workspace: Workspace, identified: bool) -> None:
    if not (days := days_of(workspace)):
        return
    columns = {"Seizures marked": [str(day.seizures) for day in days], "Runs": [str(day.runs) for day in days]}
    if not any(day.runs for day in days):
        del columns["Runs"]
    counts = list(columns.items())
    for ending, tables in (("", [day.spikes for day in days]), (", unreviewed", [day.unreviewed for day in days])):
        for label in sorted({label for table in tables for label in table}):
            cells = [_count_text(table.get(label, 0), day) for table, day in zip(tables, days, strict=True)]
            counts.append((label + ending, cells))
    clock = workspace.review.recording.clock
    dates = [day_of(clock.moment(day.start_s + 1e-3)) if identified and day_of(clock.started) else None for day in days]
    names = [f"{day.day} ({day_text(date)})" if date else str(day.day) for day, date in zip(days, dates, strict=True)]
    first = [("Day", names), ("Recorded", [duration_text(day.recorded_s) for day in days])]
    flow.heading("By day")
    for start in range(0, len(counts), _COLUMNS):
        titles, cells_by_column = zip(*first, *counts[start : start + _COLUMNS], strict=True)
        widths = [1.3 if identified else 0.5, 1.1, *(1.3 if t in columns else 2 for t in titles[2:])]
        flow.table(titles, list(zip(*cells_by_column, strict=True)), widths)
    flow.note("A day runs from midnight. Rates are over the time that was recorded on it.")
