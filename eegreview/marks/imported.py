"""Marks from a file, before any is stored: how each label will be taken, and what was assumed or left out."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eegreview.common.errors import InputError, counted, listed
from eegreview.marks.kinds import kind_of
from eegreview.marks.mark import SAME_SPIKE_S, Mark, MarkKind, in_order

_SAME_TIME_S = 0.0002


@dataclass(frozen=True)
class Row:
    onset_s: float
    duration_s: float
    label: str
    kind: MarkKind | None = None  # where the file says
    channel: str = ""


@dataclass(frozen=True)
class Imported:
    marks: Sequence[Mark]
    warnings: Sequence[str] = ()

    @property
    def takings(self) -> Counter[tuple[str, MarkKind]]:
        return Counter((mark.label, mark.kind) for mark in self.marks)

    def taken_as(self, kinds: Mapping[str, MarkKind]) -> "Imported":
        labels = list(dict.fromkeys(mark.label for mark in self.marks))
        if unknown := [label for label in kinds if label not in labels]:
            raise InputError(f"No mark there is labelled {listed(map(repr, unknown))}; the labels are {listed(labels)}")
        return replace(self, marks=[replace(mark, kind=kinds.get(mark.label, mark.kind)) for mark in self.marks])


def _once_each(rows: Iterable[Row]) -> list[Row]:
    """One event is often listed for each channel that shows it, and not always from the same moment."""
    events: list[Row] = []
    last: dict[tuple[str, MarkKind | None], tuple[int, set[str]]] = {}
    for row in sorted(rows, key=lambda row: row.onset_s):
        place, channels = last.get((row.label, row.kind), (-1, set()))
        before = events[place] if channels else row
        apart_s, stop_s = (
            row.onset_s - before.onset_s,
            max(before.onset_s + before.duration_s, row.onset_s + row.duration_s),
        )
        is_repeat = apart_s < _SAME_TIME_S and abs(row.duration_s - before.duration_s) < _SAME_TIME_S
        # Spikes that overlap are still two, where a seizure that spreads is one.
        is_within = row.channel not in channels and apart_s < SAME_SPIKE_S
        is_elsewhere = row.channel and (is_within or (row.kind != "spike" and apart_s < before.duration_s))
        if channels and (is_repeat or is_elsewhere):
            events[place] = replace(
                before, duration_s=round(stop_s - before.onset_s, 9) * bool(before.duration_s or row.duration_s)
            )
            channels.add(row.channel)
        else:
            last[row.label, row.kind] = len(events), {row.channel}
            events.append(row)
    return events


def from_rows(
    rows: Sequence[Row], warnings: Sequence[str], duration_s: float, spike_types: Collection[str] | None
) -> Imported:
    """A label that tells nothing is a comment, unless it is among the `spike_types`, where None stands for any."""

    def kind(row: Row) -> MarkKind:
        is_type = spike_types is None or row.label in spike_types
        return row.kind or kind_of(row.label, row.duration_s, "spike" if is_type else "comment")

    events = _once_each(replace(row, kind=kind(row)) for row in rows)
    marks = [Mark(row.onset_s, row.duration_s, row.label, kind(row)) for row in events]
    inside = [mark for mark in marks if mark.stop_s >= 0 and mark.onset_s <= duration_s]
    outside = [f"{m.label!r} at {m.onset_s:g} s" for m in marks if m.stop_s < 0 or m.onset_s > duration_s]
    if outside and not inside:
        raise InputError(f"Every mark is outside the recording (0 to {duration_s:g} s): {listed(outside, 2)}")
    more = {
        f"Outside the recording (0 to {duration_s:g} s), and left out: {listed(outside)}.": outside,
        f"{counted(len(rows), 'row')} make {counted(len(events), 'mark')}: some list one event again.": len(events)
        < len(rows),
    }
    return Imported(in_order(inside), [*filter(None, warnings), *(text for text, applies in more.items() if applies)])
