"""Puts files on one time axis by their own start times. No sample is hidden unless another file holds it too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from eegreview.common.errors import listed
from eegreview.recording.clock import duration_text
from eegreview.recording.edf_annotations import ROUNDING_S
from eegreview.recording.recording import Member, Recording

_STAMPED_TO_S = 1.0  # many headers hold whole seconds, so a smaller step back is not worth a notice
_FOLLOWS_S = (-2.0, 60.0)  # from the end of one file of a series to the start of the next
_COMPARED_S, _COMPARED_CHANNELS = 4.0, 8
_SAME = 0.95  # the correlation of two copies of the same samples, whatever their ranges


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
    waiting = sorted(files, key=lambda file: (file.start_s, _numbered_name(file.recording)))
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


def _repeats(later: _File, earlier: _File) -> bool:
    """Whether the later file begins with samples that the earlier one holds at the same time."""
    one, other, from_s = earlier.recording, later.recording, later.start_s - earlier.start_s
    known = {channel.name: row for row, channel in enumerate(one.channels) if channel.is_voltage}
    rows = [(known[c.name], row) for row, c in enumerate(other.channels) if c.name in known][:_COMPARED_CHANNELS]
    rate_hz = min(one.rate_hz, other.rate_hz)
    spans = (
        next(one.spans(from_s, from_s + _COMPARED_S, rate_hz), None),
        next(other.spans(0, _COMPARED_S, rate_hz), None),
    )
    if from_s < 0 or not (rows and spans[0] and spans[1]):
        return False
    count = min(spans[0][2] - spans[0][1], spans[1][2] - spans[1][1])
    a, b = (
        np.diff(recording.read(span[0], span[1], span[1] + count, picks, rate_hz), axis=1)
        for recording, span, picks in zip((one, other), (spans[0], spans[1]), zip(*rows, strict=True), strict=True)
    )
    alike = (a * b).sum(axis=1) > _SAME * np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    return bool(alike.mean() > 0.5)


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
        elif _repeats(file, last):
            start_s, repeated_s, follows_on = file.start_s + late_s, min(length_s, -step_s), True
            overlaps.append(f"{name} and {last.recording.path.name} by {duration_text(repeated_s)}")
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
