"""A recording of any length, read a stretch at a time, on a time axis where gaps count."""

import bisect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Protocol

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import counted
from eegreview.common.patience import Drive
from eegreview.common.text import decided, guess_warning
from eegreview.recording.channels import MICROVOLTS_PER, Channel
from eegreview.recording.clock import Clock
from eegreview.recording.person import Person
from eegreview.recording.resample import interpolate, reach
from eegreview.recording.signals import sample_at_or_after


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float
    text: str

    @property
    def event(self) -> str:
        """EDF+ ties an annotation to a channel as `text@@channel`."""
        return self.text.partition("@@")[0].strip() or self.text


def event_times(notes: Iterable[Annotation], text: str) -> list[float]:
    """An event that is noted on several channels at once counts once."""
    return sorted({note.onset_s for note in notes if text in (note.text, note.event)})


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


def unknown_pauses(count: int) -> str:
    return (
        f"It was paused or cut in {counted(count, 'place')}, and does not say for how long: clock times after the "
        "first are too early."
    )


def true_time(segments: Sequence[Segment], stored_s: float) -> float:
    """For a time that is counted without the gaps."""
    segment = segments[max(0, bisect.bisect_right(segments, stored_s + 1e-7, key=lambda s: s.stored_s) - 1)]
    return round(segment.start_s + stored_s - segment.stored_s, 9)


def stored_time(segments: Sequence[Segment], time_s: float) -> float:
    """The reverse. A time in a gap is that of the end before it."""
    index = max(0, bisect.bisect_right(segments, time_s, key=lambda s: s.start_s) - 1)
    segment, is_last = segments[index], index == len(segments) - 1
    return segment.stored_s + min(time_s - segment.start_s, math.inf if is_last else segment.duration_s - 1e-6)


class Source(Protocol):
    """What each file format provides. It may be called from several threads at once."""

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        """Stored samples of channels that share a rate, in the file's units, counted as if without gaps."""

    def annotations(self) -> tuple[Annotation, ...]:
        """Sorted by onset, with `undecided` texts. The first call may have to go through the whole file."""


@dataclass(frozen=True, eq=False)
class Member:
    """One file of a study."""

    recording: "Recording"
    start_s: float  # of its first sample, on the study's time axis
    repeated_s: float = 0.0  # its beginning, which an earlier file holds too
    follows_on: bool = False  # from the file before it, with no pause
    lacks: frozenset[str] = frozenset()  # names of the study's channels and electrodes
    unit: str | None = None  # the corrections of its own review
    inverted: bool = False

    @property
    def span(self) -> tuple[float, float]:
        """Where the study shows its samples."""
        return round(self.start_s + self.repeated_s, 9), round(self.start_s + self.recording.duration_s, 9)


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path  # of a study, the folder
    source: Source
    channels: tuple[Channel, ...]
    segments: tuple[Segment, ...]
    started: datetime | None = None
    warnings: tuple[str, ...] = ()
    stored_patient: str = ""  # `undecided`
    unit: str | None = None  # what the stored voltages are really in, where the header is wrong
    inverted: bool = False
    samples_path: Path | None = None  # where the samples are in a file of their own
    called_bad: tuple[str, ...] = ()  # the labels of the channels that the file itself calls bad
    encoding: str | None = None  # of its texts, where the reader has chosen one
    mne_start: datetime | None = None  # the time that MNE gives the first sample, where that is not `started`
    cropped_s: float = 0.0  # what MNE counts before the first sample
    # The time axis and the sign that version 1 reviews were made on, where this format was then misread.
    former_segments: Callable[[], tuple[Segment, ...]] | None = None
    formerly_negated: bool = False
    details: tuple[tuple[str, str], ...] = ()  # what else the header says, by a title
    members: tuple[Member, ...] = ()  # of a study
    chosen: tuple[Path, ...] = ()  # the folder or files that the study was opened from
    found: tuple[Path, ...] = ()  # the files among those, the ones that were left out too
    lags: tuple[tuple[float, float], ...] = ()  # see `Clock`

    @property
    def files(self) -> Sequence[Member]:
        return self.members or (Member(self, 0.0),)

    @property
    def folder(self) -> Path:
        return self.path if self.members else self.path.parent

    def file_at(self, time_s: float) -> Member:
        """In a gap, the one before it."""
        shown = [member for member in self.files if member.span[0] < member.span[1]]
        return shown[max(0, bisect.bisect_right(shown, time_s, key=lambda member: member.span[0]) - 1)]

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.started, self.duration_s, self.lags)

    @cached_property
    def rate_hz(self) -> float:
        """The EEG's rate."""
        voters = (
            [channel for channel in self.channels if channel.inputs]
            or [channel for channel in self.channels if channel.kind in ("eeg", "intracranial", "meg")]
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
        """One of no length is a pause that the file does not measure. Where two files meet, it is none."""
        joins = {round(member.span[0], 6) for member in self.members}
        found = ((before.stop_s, after.start_s) for before, after in pairwise(self.segments))
        return [(a, b) for a, b in found if b - a > 1e-6 or round(b, 6) not in joins]

    @cached_property
    def _texts(self) -> tuple[dict[str, str], list[str]]:
        return decided([self.stored_patient, *(note.text for note in self.source.annotations())], self.encoding)

    @cached_property
    def annotations(self) -> tuple[Annotation, ...]:
        texts = self._texts[0]
        return tuple(replace(n, text=texts[n.text]) if n.text in texts else n for n in self.source.annotations())

    @property
    def patient(self) -> str:
        return self.stored_patient if self.stored_patient.isascii() else self._texts[0][self.stored_patient]

    @property
    def person(self) -> Person:
        """At once. Until the notes have been read, which may take long, the name alone decides its code page."""
        if self.stored_patient.isascii() or "_texts" in vars(self):
            return Person.from_field(self.patient)
        return Person.from_field(decided([self.stored_patient], self.encoding)[0][self.stored_patient])

    @property
    def text_warning(self) -> str:
        """Apart from `warnings`, since it needs every annotation."""
        return guess_warning("Its notes are", self._texts[1])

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

    def counts_samples(self, onsets_s: Sequence[float], samples: Sequence[float | None]) -> bool:
        """Whether a table's times leave out the pauses, as those do that were made from the numbers of samples."""
        pairs = [(onset_s, sample) for onset_s, sample in zip(onsets_s, samples, strict=True) if sample is not None]
        is_inside = max(onsets_s, default=0) <= self.recorded_s
        return is_inside and all(abs(onset_s * self.rate_hz - sample) < 2 for onset_s, sample in pairs)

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
            groups.setdefault((channel.rate_hz, channel.is_wave), []).append(row)
        data, scales = np.empty((len(picks), stop - first)), self._scales[list(picks), None]
        for rows in groups.values():
            asked = segment, first, stop, tuple(picks[row] for row in rows), rate_hz
            stored = self._drive.ask(asked, partial(self._read_alike, *asked))
            if len(groups) == 1:
                return np.multiply(stored, scales, out=data)
            data[rows] = stored * scales[rows]
        return data

    @cached_property
    def _drive(self) -> Drive:
        return Drive()

    def _read_alike(self, segment: Segment, first: int, stop: int, picks: Sequence[int], rate_hz: float) -> Array:
        channel = self.channels[picks[0]]
        before = round(segment.stored_s * channel.rate_hz)
        if channel.rate_hz == rate_hz:
            return self.source.read(picks, before + first, before + stop)
        step = channel.rate_hz / rate_hz
        places = np.arange(first, stop, dtype=np.float64) * step
        low = max(0, math.floor(places[0]) - reach(step))
        high = min(segment.count(channel.rate_hz), math.ceil(places[-1]) + reach(step) + 1)
        stored = self.source.read(picks, before + low, before + high)
        if channel.is_wave:
            return interpolate(stored, places - low, step)
        # A trigger code or a saturation holds its value; interpolating would invent others.
        return stored.take((places - low + 1e-7).astype(np.intp), axis=1, mode="clip")
