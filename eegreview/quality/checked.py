"""A recording with its good electrodes and its artifact over time: what the page and every analysis read."""

import bisect
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array
from eegreview.marks.spans import Span, touching, united, without
from eegreview.marks.timeline import Timeline
from eegreview.montage.artifacts import without_faulty
from eegreview.montage.meg_sensors import meg_of, of_modality
from eegreview.montage.sensors import FEWEST_FOR_AVERAGE, FEWEST_FOR_SPLINES, Modality, Sensors
from eegreview.quality.verdicts import Artifact
from eegreview.recording.derived import notched, remixed
from eegreview.recording.recording import Recording

Faults = tuple[tuple[str, str], ...]  # names, each with what is wrong
TOO_FEW = "too few good electrodes"
_ESTIMATED_AT_MOST = 0.25  # of what is analysed; an electrode that is faulty for more is left out of all of it
_SAMPLED_PIECES, _PIECE_S, _SHORTEST_PIECE_S = 24, 8.0, 1.5


@dataclass(frozen=True)
class Stretch:
    """A time in which the same electrodes are set aside. The first and last stretch run on without end."""

    start_s: float = -math.inf
    stop_s: float = math.inf
    faults: Faults = ()


@dataclass(frozen=True, eq=False)
class CheckedEEG:
    recording: Recording
    own_sensors: Sensors  # with the reader's bad electrodes, and none of the check's
    stretches: tuple[Stretch, ...] = (Stretch(),)
    artifacts: tuple[Artifact, ...] = ()  # found and marked
    mains_hz: float | None = None
    _made: dict[Faults, Sensors] = field(default_factory=dict, repr=False)

    @classmethod
    def unchecked(cls, recording: Recording) -> "CheckedEEG":
        return cls(recording, Sensors(recording.channels))

    def sensors_without(self, faults: Faults) -> Sensors:
        if faults not in self._made:
            self._made[faults] = without_faulty(self.own_sensors, dict(faults)) if faults else self.own_sensors
        return self._made[faults]

    def stretch_at(self, time_s: float) -> Stretch:
        return self.stretches[bisect.bisect_right(self.stretches, time_s, key=lambda stretch: stretch.start_s) - 1]

    def sensors_at(self, time_s: float) -> Sensors:
        return self.sensors_without(self.stretch_at(time_s).faults)

    def stretches_between(self, start_s: float, stop_s: float) -> Sequence[Stretch]:
        first = bisect.bisect_right(self.stretches, start_s, key=lambda stretch: stretch.stop_s)
        stop = bisect.bisect_left(self.stretches, stop_s, key=lambda stretch: stretch.start_s)
        return self.stretches[first : max(stop, first + 1)]

    def _span_of(self, stretch: Stretch) -> Span:
        return max(0.0, stretch.start_s), min(stretch.stop_s, self.recording.duration_s)

    def spans_like(self, time_s: float) -> list[Span]:
        """Every time in which the same electrodes are set aside as then, and so the same matrices hold."""
        names = dict(self.stretch_at(time_s).faults).keys()
        return list(united(self._span_of(other) for other in self.stretches if dict(other.faults).keys() == names))

    @cached_property
    def typical_time_s(self) -> float:
        """A time with the set of electrodes that holds longest, among those that can be analysed."""
        lengths: Counter[Faults] = Counter()
        for stretch in self._ample(self.stretches):
            lengths[stretch.faults] += math.ceil(np.ptp(self._span_of(stretch)))
        longest = lengths.most_common(1)[0][0]
        return next(self._span_of(stretch)[0] for stretch in self.stretches if stretch.faults == longest)

    def _count(self, faults: Faults) -> int:
        """Of the good electrodes or, where they share no reference, the good channels."""
        sensors = self.own_sensors.without(dict(faults))
        if self.own_sensors.scalp:
            return len(sensors.scalp)
        return sum(channel.kind == "eeg" and not sensors.is_bad(channel) for channel in sensors.channels)

    @cached_property
    def _counts(self) -> dict[Faults, int]:
        return {faults: self._count(faults) for faults in {stretch.faults for stretch in self.stretches}}

    def _ample(self, stretches: Sequence[Stretch]) -> list[Stretch]:
        """Those that allow as much as the best of them does: source space, an average reference, or anything."""
        most = max(self._counts[stretch.faults] for stretch in stretches)
        fewest = next((n for n in (FEWEST_FOR_SPLINES, FEWEST_FOR_AVERAGE) if most >= n), most / 2)
        return [stretch for stretch in stretches if self._counts[stretch.faults] >= fewest]

    def _sensors_over(self, weights: dict[Stretch, float]) -> Sensors:
        ample, shares, words = self._ample(list(weights)), dict[str, float](), dict[str, str]()
        for stretch in sorted(ample, key=weights.__getitem__):
            for name, fault in stretch.faults:
                shares[name], words[name] = shares.get(name, 0) + weights[stretch], fault
        limit = _ESTIMATED_AT_MOST * sum(weights[stretch] for stretch in ample)
        faults = tuple((name, words[name]) for name in sorted(shares) if shares[name] > limit)
        best = min((stretch.faults for stretch in ample), key=len)
        # Electrodes that fail in turn must not leave fewer than any one stretch has.
        return self.sensors_without(
            faults if self._count(faults) >= min(self._counts[s.faults] for s in ample) else best
        )

    def sensors_during(self, spans: Iterable[Span]) -> Sensors:
        """The electrodes to analyse these spans with. Those that fail only briefly stay, and `mended` fills them in."""
        weights: dict[Stretch, float] = {}
        for start_s, stop_s in spans:
            for stretch in self.stretches_between(start_s, stop_s):
                seconds = min(stop_s, stretch.stop_s) - max(start_s, stretch.start_s)
                weights[stretch] = weights.get(stretch, 0) + max(seconds, 1e-9)
        return self._sensors_over(weights) if weights else self.sensors

    @cached_property
    def sensors(self) -> Sensors:
        """For the recording as a whole."""
        return self.sensors_during([(0.0, self.recording.duration_s)])

    @cached_property
    def found_artifacts(self) -> Timeline[Artifact]:
        return Timeline(artifact for artifact in self.artifacts if artifact.kind != "marked")

    @cached_property
    def spoilt(self) -> dict[str, tuple[Span, ...]]:
        """What no analysis may use, by the reason."""
        most = max(self._counts.values())
        reasons = {TOO_FEW: [self._span_of(s) for s in self.stretches if self._counts[s.faults] < most / 2]}
        for artifact in self.artifacts:
            reasons.setdefault(artifact.words, []).append(artifact.span)
        return {reason: united(spans) for reason, spans in reasons.items() if spans}

    @cached_property
    def spoilt_spans(self) -> tuple[Span, ...]:
        return united(span for spans in self.spoilt.values() for span in spans)

    def sample_spans(self, sensors: Sensors) -> list[Span]:
        """Clean stretches spread evenly over the recording, so that a background costs the same however long it is.

        As far as there are any, they are ones in which all of these sensors' electrodes worked.
        """
        recorded = [(segment.start_s, segment.stop_s) for segment in self.recording.segments]
        estimated = [self._span_of(s) for s in self.stretches if not sensors.bad.issuperset(dict(s.faults))]
        spans = recorded
        for holes in ([*self.spoilt_spans, *estimated], self.spoilt_spans):
            clean = [(a, b) for a, b in without(recorded, holes) if b - a >= _SHORTEST_PIECE_S]
            if sum(b - a for a, b in clean) >= min(2 * _PIECE_S, self.recording.recorded_s / 3):
                spans = clean
                break
        return _spread_over(spans)

    @cached_property
    def mended(self) -> Recording:
        """The recording with each electrode estimated from the others while it is set aside."""
        has_faults = any(stretch.faults for stretch in self.stretches)
        return remixed(self.recording, self._mendings) if has_faults else self.recording

    def _mendings(self, start_s: float, stop_s: float) -> Iterator[tuple[Span, Array]]:
        for stretch in self.stretches_between(start_s, stop_s):
            if stretch.faults:
                yield (stretch.start_s, stretch.stop_s), self.sensors_without(stretch.faults).mending

    def facts_between(self, start_s: float, stop_s: float) -> object:
        """For a cache: all that the check and the reader have changed in this stretch."""
        mendings = [
            (max(start_s, low_s), min(stop_s, high_s), matrix.tobytes())
            for (low_s, high_s), matrix in self._mendings(start_s, stop_s)
        ]
        return mendings, touching(self.spoilt_spans, start_s, stop_s)

    @cached_property
    def cleaned(self) -> Recording:
        """Mended, and without the mains."""
        return notched(self.mended, self.mains_hz) if self.mains_hz else self.mended

    @cached_property
    def _meg(self) -> "CheckedEEG":
        """A sensor that is bad at any time is not used. Of what the EEG shows, only movement spoils the MEG."""
        faults = {name: words for stretch in self.stretches for name, words in stretch.faults}
        artifacts = tuple(artifact for artifact in self.artifacts if artifact.kind in ("marked", "movement"))
        return CheckedEEG(self.recording, meg_of(self.own_sensors.without(faults)), artifacts=artifacts)

    def of(self, modality: Modality | None = None) -> "CheckedEEG":
        """The same for the MEG, if that is asked for or is all that there is."""
        return self if of_modality(self.own_sensors, modality).modality == self.own_sensors.modality else self._meg

    def uncorrected(self) -> "CheckedEEG":
        return replace(self, own_sensors=self.own_sensors.uncorrected, _made={})


def _spread_over(spans: Sequence[Span]) -> list[Span]:
    ends = np.cumsum([stop_s - start_s for start_s, stop_s in spans])
    if ends[-1] <= _SAMPLED_PIECES * _PIECE_S:
        return list(spans)

    def pieces() -> Iterator[Span]:
        for place_s in np.arange(_SAMPLED_PIECES) * ends[-1] / _SAMPLED_PIECES:
            left_s = _PIECE_S
            for index in range(int(np.searchsorted(ends, place_s, "right")), len(spans)):
                start_s = max(spans[index][0], spans[index][1] - (ends[index] - place_s))
                stop_s = min(spans[index][1], start_s + left_s)
                yield float(start_s), float(stop_s)
                if (left_s := left_s - (stop_s - start_s)) < _SHORTEST_PIECE_S:
                    break

    return list(pieces())
