"""Puts files on one time axis by their own start times. No sample is hidden unless another file holds it too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.common.arrays import Array
from eegreview.common.errors import listed
from eegreview.recording.clock import duration_text
from eegreview.recording.edf_annotations import ROUNDING_S
from eegreview.recording.recording import Member, Recording

_STAMPED_TO_S = 1.0  # many headers hold whole seconds, so a smaller step back is not worth a notice
_FOLLOWS_S = (-2.0, 60.0)  # from the end of one file of a series to the start of the next
_COMPARED_S, _COMPARED_CHANNELS, _COMPARED_PLACES = 3.0, 8, 5
_COPIED, _RESAMPLED = 0.02, 0.2  # of a signal's size, by which two copies of it may differ


def started(recording: Recording) -> datetime:
    assert recording.started
    return recording.started


@dataclass(frozen=True, eq=False)
class _File:
    recording: Recording
    start_s: float  # by its own clock, from the earliest file's start

    @property
    def stop_s(self) -> float:
        return self.start_s + self.recording.duration_s

    def shares_s(self, other: "_File") -> float:
        return min(self.stop_s, other.stop_s) - max(self.start_s, other.start_s)


def _numbered_name(recording: Recording) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(recording.path))]


def _in_order(files: list[_File]) -> list[_File]:
    """Where the clock ran twice through an hour, two series lie side by side, and each is followed to its end."""
    waiting = sorted(
        files, key=lambda file: (file.start_s, -len(file.recording.channels), _numbered_name(file.recording))
    )
    order = [waiting.pop(0)]
    while waiting:
        low_s, high_s = (order[-1].stop_s + step_s for step_s in _FOLLOWS_S)
        follower = next((file for file in waiting if file.start_s >= low_s), waiting[0])
        is_in_series = (
            follower is not waiting[0]
            and follower.start_s <= high_s
            and any(other is not follower and follower.shares_s(other) > -_FOLLOWS_S[0] for other in waiting)
        )
        order.append(waiting.pop(waiting.index(follower) if is_in_series else 0))
    return order


def _shared_rows(one: Recording, other: Recording) -> list[list[int]]:
    known = {channel.name: row for row, channel in enumerate(one.channels) if channel.is_wave}
    pairs = [(known[c.name], row) for row, c in enumerate(other.channels) if c.name in known][:_COMPARED_CHANNELS]
    return [[pair[side] for pair in pairs] for side in (0, 1)]


def _samples(recording: Recording, rows: list[int], start_s: float, length_s: float, rate_hz: float) -> Array:
    span = next(recording.spans(start_s, start_s + length_s, rate_hz), None)
    return recording.read(*span, rows, rate_hz) if span and rows else np.empty((len(rows), 0))


def _is_copy(one: Recording, other: Recording, from_s: float) -> bool:
    """Whether the other's samples, from its start to either's end, are all in the first from that time on."""
    rate_hz, rows, length_s = min(one.rate_hz, other.rate_hz), _shared_rows(one, other), one.duration_s - from_s
    parts = [(s.start_s, min(s.stop_s, length_s)) for s in other.segments if s.start_s < length_s]
    if not (parts and rows[0]) or not all(one.segment_holding(from_s + a + 1e-6, from_s + b - 1e-6) for a, b in parts):
        return False
    share = _COPIED if one.rate_hz == other.rate_hz else _RESAMPLED
    steps = np.array(
        [abs(one.channels[a].step or 0) + abs(other.channels[b].step or 0) for a, b in zip(*rows, strict=True)]
    )
    for start_s in np.unique(np.linspace(0, max(0, parts[-1][1] - _COMPARED_S), _COMPARED_PLACES).astype(int)).tolist():
        a, b = (
            _samples(one, rows[0], from_s + start_s, _COMPARED_S, rate_hz),
            _samples(other, rows[1], start_s, _COMPARED_S, rate_hz),
        )
        if count := min(a.shape[1], b.shape[1]):
            apart = (a[:, :count] - b[:, :count]).std(axis=1)
            if np.mean(apart <= share * a[:, :count].std(axis=1) + steps) <= 0.5:
                return False
    return True


def _copied_from(later: _File, earlier: _File) -> float | None:
    """Where in the earlier file the later one begins, if it repeats that. A header may have lost the fraction."""
    one, other, from_s = earlier.recording, later.recording, later.start_s - earlier.start_s
    if from_s >= 0 and _is_copy(one, other, from_s):
        return from_s
    rows, first_s = _shared_rows(one, other), max(0.0, from_s - _STAMPED_TO_S)
    wanted = _samples(other, rows[1][:1], 0, 0.25, one.rate_hz)
    near = _samples(one, rows[0][:1], first_s, 2 * _STAMPED_TO_S + 0.25, one.rate_hz)
    if not 0 < wanted.size <= near.size:
        return None
    best = (sliding_window_view(near[0], wanted.size) - wanted).std(axis=1).argmin()
    from_s = (np.ceil(first_s * one.rate_hz - 1e-6) + best) / one.rate_hz
    return float(from_s) if _is_copy(one, other, from_s) else None


def placed(recordings: Sequence[Recording]) -> tuple[list[Member], list[str]]:
    """With a notice of each overlap, and of each time that the clock went back."""
    origin = min(map(started, recordings))
    files = _in_order([_File(r, (started(r) - origin).total_seconds()) for r in recordings])
    members: list[Member] = []
    overlaps, steps_back = [], []
    last, end_s, late_s = files[0], 0.0, 0.0  # the file that reaches farthest, its end, and its lag behind the axis
    for file in files:
        name, length_s, step_s = file.recording.path.name, file.recording.duration_s, file.start_s - last.stop_s
        repeated_s, follows_on = 0.0, False
        if not members:
            start_s = 0.0
        elif abs(step_s) <= ROUNDING_S:
            start_s, follows_on = end_s, True
        elif step_s > 0:  # a gap that is long enough brings the axis back to the clock
            start_s = file.start_s if file.start_s > end_s + ROUNDING_S else file.start_s + late_s
        elif (from_s := _copied_from(file, last)) is not None:
            shared_s = last.recording.duration_s - from_s
            start_s, repeated_s, follows_on = end_s - shared_s, min(length_s, shared_s), True
            lost = listed({c.name for c in file.recording.channels} - {c.name for c in last.recording.channels}, 4)
            text = f"{name} and {last.recording.path.name} by {duration_text(repeated_s)}"
            overlaps.append(text + f" (open the first alone for {lost} then)" * bool(lost))
        else:
            start_s = end_s
            steps_back += [f"{name} by {duration_text(-step_s)}"] * (-step_s >= _STAMPED_TO_S)
        start_s, repeated_s = round(start_s, 9), round(repeated_s, 9)
        members.append(Member(file.recording, start_s, repeated_s, follows_on))
        if repeated_s < length_s:
            last, end_s, late_s = file, start_s + length_s, start_s - file.start_s
    back = (
        f"The clock was set back, or files overlap with different samples: {listed(steps_back, 4)}. Each follows the "
        "file before it, whole, and shows its own clock."
    )
    same = f"Files overlap with the same samples, which are shown once: {listed(overlaps, 4)}."
    return members, [same] * bool(overlaps) + [back] * bool(steps_back)
