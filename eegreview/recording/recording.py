"""A recording of any length, read a stretch at a time, on a time axis where gaps count."""

import bisect
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Protocol

import numpy as np

from eegreview.common.arrays import Array
from eegreview.recording.channels import MICROVOLTS_PER, Channel
from eegreview.recording.resample import interpolate, reach
from eegreview.recording.signals import sample_at_or_after


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class Segment:
    """A stretch recorded without a break."""

    start_s: float
    duration_s: float
    stored_s: float = 0.0  # how much data the file holds before it

    @property
    def stop_s(self) -> float:
        return self.start_s + self.duration_s

    def count(self, rate_hz: float) -> int:
        return sample_at_or_after(self.duration_s, rate_hz)


class Source(Protocol):
    """What each file format provides. It may be called from several threads at once."""

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        """Stored samples of channels that share a rate, in the file's units, counted as if without gaps."""

    def annotations(self) -> tuple[Annotation, ...]:
        """Sorted by onset. The first call may have to go through the whole file."""


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path
    source: Source
    channels: tuple[Channel, ...]
    segments: tuple[Segment, ...]
    started: datetime | None = None
    warnings: tuple[str, ...] = ()
    patient: str = ""
    unit: str | None = None  # what the stored voltages are really in, where the header is wrong
    inverted: bool = False
    samples_path: Path | None = None  # where the samples are in a file of their own
    called_bad: tuple[str, ...] = ()  # the labels of the channels that the file itself calls bad

    @cached_property
    def rate_hz(self) -> float:
        """The EEG's rate."""
        voters = (
            [channel for channel in self.channels if channel.inputs]
            or [channel for channel in self.channels if channel.kind == "eeg"]
            or self.channels
        )
        votes = Counter(channel.rate_hz for channel in voters)
        return max(votes, key=lambda rate: (votes[rate], rate), default=0.0)

    @property
    def duration_s(self) -> float:
        return self.segments[-1].stop_s if self.segments else 0.0

    @property
    def recorded_s(self) -> float:
        return sum(segment.duration_s for segment in self.segments)

    @cached_property
    def gaps(self) -> list[tuple[float, float]]:
        return [(before.stop_s, after.start_s) for before, after in pairwise(self.segments)]

    @property
    def annotations(self) -> tuple[Annotation, ...]:
        return self.source.annotations()

    @cached_property
    def _scales(self) -> Array:
        sign = -1.0 if self.inverted else 1.0
        return np.array(
            [sign * MICROVOLTS_PER[self.unit or c.stated_unit] if c.is_voltage else 1 for c in self.channels]
        )

    def segment_holding(self, start_s: float, stop_s: float) -> Segment | None:
        """The segment that the whole stretch lies in; None if it touches a gap or an edge."""
        index = bisect.bisect_right(self.segments, start_s, key=lambda segment: segment.start_s) - 1
        return self.segments[index] if index >= 0 and stop_s <= self.segments[index].stop_s else None

    def spans(self, start_s: float, stop_s: float, rate_hz: float) -> Iterator[tuple[Segment, int, int]]:
        """The samples from `start_s` up to `stop_s`, as a range for each segment."""
        index = bisect.bisect_right(self.segments, start_s, key=lambda segment: segment.stop_s)
        while index < len(self.segments) and (segment := self.segments[index]).start_s < stop_s:
            first = sample_at_or_after(max(0.0, start_s - segment.start_s), rate_hz)
            stop = sample_at_or_after(min(segment.duration_s, stop_s - segment.start_s), rate_hz)
            if first < stop:
                yield segment, first, stop
            index += 1

    def read(self, segment: Segment, first: int, stop: int, picks: Sequence[int], rate_hz: float) -> Array:
        """Samples of a segment at `rate_hz`, in µV: (n_picks, n_samples). Other rates are resampled."""
        groups: dict[tuple[float, bool], list[int]] = {}
        for row, pick in enumerate(picks):
            channel = self.channels[pick]
            groups.setdefault((channel.rate_hz, channel.is_voltage), []).append(row)
        data = np.empty((len(picks), stop - first))
        for rows in groups.values():
            data[rows] = self._read_alike(segment, first, stop, [picks[row] for row in rows], rate_hz)
        data *= self._scales[list(picks), None]
        return data

    def _read_alike(self, segment: Segment, first: int, stop: int, picks: list[int], rate_hz: float) -> Array:
        channel = self.channels[picks[0]]
        before = round(segment.stored_s * channel.rate_hz)
        if channel.rate_hz == rate_hz:
            return self.source.read(picks, before + first, before + stop)
        step = channel.rate_hz / rate_hz
        places = np.arange(first, stop, dtype=np.float64) * step
        low = max(0, math.floor(places[0]) - reach(step))
        high = min(segment.count(channel.rate_hz), math.ceil(places[-1]) + reach(step) + 1)
        stored = self.source.read(picks, before + low, before + high)
        if channel.is_voltage:
            return interpolate(stored, places - low, step)
        # A trigger code or a saturation holds its value; interpolating would invent others.
        return stored.take((places - low + 1e-7).astype(np.intp), axis=1, mode="clip")
