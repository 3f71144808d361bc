"""Recordings that are another one, changed as it is read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from eegreview.common.arrays import Array
from eegreview.recording.filters import Filters, convolve, kernel
from eegreview.recording.recording import Recording, Segment
from eegreview.recording.signals import sample_at_or_after

Read = Callable[[Segment, int, int, Sequence[int], float], Array]
Mixes = Callable[[float, float], Iterable[tuple[tuple[float, float], Array]]]
"""For a stretch: the spans in it that are changed, each with a matrix from the channels to the channels."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _Derived(Recording):
    reading: Read

    def read(self, segment: Segment, first: int, stop: int, picks: Sequence[int], rate_hz: float) -> Array:
        return self.reading(segment, first, stop, picks, rate_hz)


def _derived(recording: Recording, reading: Read) -> Recording:
    return _Derived(**{item.name: getattr(recording, item.name) for item in fields(Recording)}, reading=reading)


def _read_remixed(
    recording: Recording, mixes: Mixes, segment: Segment, first: int, stop: int, picks: Sequence[int], rate_hz: float
) -> Array:
    start_s, stop_s = segment.start_s + first / rate_hz, segment.start_s + stop / rate_hz
    if not (changes := list(mixes(start_s, stop_s))):
        return recording.read(segment, first, stop, picks, rate_hz)
    rows = list(picks)
    needed = sorted({*rows, *(int(n) for _, matrix in changes for n in np.flatnonzero(matrix[rows].any(axis=0)))})
    stored = recording.read(segment, first, stop, needed, rate_hz)
    data = stored[np.searchsorted(needed, rows)]
    for span, matrix in changes:
        low, high = (sample_at_or_after(min(max(time_s, start_s), stop_s) - start_s, rate_hz) for time_s in span)
        changed = np.flatnonzero(matrix[rows, rows] != 1)
        data[changed, low:high] = matrix[rows][changed][:, needed] @ stored[:, low:high]
    return data


def remixed(recording: Recording, mixes: Mixes) -> Recording:
    return _derived(recording, partial(_read_remixed, recording, mixes))


def _read_notched(
    recording: Recording, hz: float, segment: Segment, first: int, stop: int, picks: Sequence[int], rate_hz: float
) -> Array:
    taps, count = kernel(Filters(notch_hz=hz), rate_hz), segment.count(rate_hz)
    half = len(taps) // 2
    stored = recording.read(segment, max(0, first - half), min(count, stop + half), picks, rate_hz)
    stored = np.pad(stored, [(0, 0), (max(0, half - first), max(0, stop + half - count))], mode="reflect")
    is_wave = np.array([recording.channels[pick].is_wave for pick in picks])
    return np.where(is_wave[:, None], convolve(stored, taps), stored[:, half : stored.shape[1] - half])


def notched(recording: Recording, hz: float) -> Recording:
    return _derived(recording, partial(_read_notched, recording, hz))
