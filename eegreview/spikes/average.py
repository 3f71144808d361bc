"""The average of marked spikes or other events."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, centred, local_maxima, refined_peak, robust_spread
from eegreview.common.errors import InputError, counted, listed
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.marks.snap import strongest_peak
from eegreview.marks.spans import touches
from eegreview.montage.meg_sensors import has_eeg, has_meg
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.filters import Filters, filter_whole
from eegreview.recording.recording import Recording
from eegreview.recording.resample import interpolate, reach
from eegreview.recording.signals import Signals
from eegreview.spikes.align import LARGEST_SHIFT_S, align
from eegreview.spikes.background import background_of, eeg_weights, good_eeg_channels
from eegreview.spikes.chance import stands_out

WINDOW_S = (-0.4, 0.6)
ONSET_HZ = (5.0, 10.0, 20.0, 30.0, 50.0)  # corners of the onset filter; the first is the usual one
_BASELINE_ENDS_S = -0.12
_PEAK_REACH_S = 0.04
_SHARP = Filters(6, 45)
_SINGLES_BYTES = 100 << 20
_AT_AN_EDGE = "a gap or an edge"
BY_CHANCE = "This average is no larger than as many random moments give once aligned: it may hold no discharge at all."
_FEWEST_FOR_OUTLIERS = 6  # of fewer, the median is no standard
_ODD_SPREADS, _ODD_LOG_MISFIT = 3, 0.4  # robust standard deviations, and at least half as much again as is usual
_STIMULUS_S, _BRIEFEST_WAVE_S, _STIMULUS_SHARE = 0.008, 0.003, 0.5  # the last, of the largest response
_NEXT_TO_NOTHING = 0.1  # of the median spike
_POSITIVE_COUNTS, _SAME_PEAK_S = 0.6, 0.01  # beside a negative peak, which spikes mostly have; and between two bands


@dataclass(frozen=True, eq=False)
class Average:
    label: str
    sensors: Sensors
    signals: Signals  # every channel, wideband, in the recording's reference; time 0 is the peak or event
    count: int
    noise: Signals | None = None  # the plus-minus average
    times_s: Array = field(default_factory=lambda: np.empty(0))  # of the averaged peaks in the recording
    used: tuple[int, ...] = ()  # which of the given times those are
    left_out: Mapping[str, int] = field(default_factory=dict)  # by the reason
    singles: dict[int, NDArray[np.float32]] = field(default_factory=dict)  # by place in `times_s`; all that fit
    peak_s: float = 0.0  # an evoked response peaks after time 0
    from_file: bool = False
    stands_out: bool = True  # False if as many random moments, aligned, would give as much
    cycle_hz: float | None = None  # of an average of a rhythm's cycles
    spoilt_by: str = ""  # if every epoch lies in artifact, none is left out, and this is why
    was_aligned: bool = False  # says the file: then a larger peak elsewhere is another cycle of a rhythm
    stimulus_ends_s: float = 0.0  # the end of a stimulus artifact, if there is one

    @property
    def is_spike(self) -> bool:
        """Whether it peaks at time 0, or as soon after it as a discharge spreads."""
        return abs(self.peak_s) <= _PEAK_REACH_S and not self.stimulus_ends_s

    @property
    def remarks(self) -> list[str]:
        """What was left out, and why."""
        reasons = ", ".join(f"{count} for {reason}" for reason, count in self.left_out.items())
        faults = listed(f"{name} ({words})" for name, words in self.sensors.faults)
        texts = {
            f"{counted(sum(self.left_out.values()), 'mark')} left out: {reasons}.": reasons,
            f"Cycles at {self.cycle_hz or 0:.1f} Hz.": self.cycle_hz,
            f"A stimulus artifact lasts until {1000 * self.stimulus_ends_s:.0f} ms.": self.stimulus_ends_s,
            f"Averaged without {faults}.": faults,
            f"Every mark lies in {self.spoilt_by}; they are averaged all the same.": self.spoilt_by,
        }
        return [text for text, applies in texts.items() if applies]

    @property
    def caution(self) -> str:
        return "" if self.stands_out else BY_CHANCE

    @property
    def scalp(self) -> Signals:
        """Average-referenced, a row for each of `sensors.scalp`."""
        return self.signals.through(self.sensors.referenced)

    @cached_property
    def eeg(self) -> tuple[list[str], Array]:
        """Names and channel weights of the rows that are analysed: a file's as stored, ours average-referenced."""
        sensors = self.sensors
        if sensors.modality == "meg" or (not self.from_file and len(sensors.scalp) > 1):
            return sensors.scalp, sensors.referenced
        rows = good_eeg_channels(sensors)
        return [sensors.channels[row].name for row in rows], sensors.channel_weights[rows]

    @property
    def from_eeg(self) -> Array:
        """Channel values that give the rows of `eeg` back."""
        return np.linalg.pinv(replace(self, sensors=self.sensors.uncorrected).eeg[1]).astype(np.float64)

    @cached_property
    def outliers(self) -> list[int]:
        """The `singles` that are far from the average, or hold next to nothing of it."""
        if len(self.singles) < _FEWEST_FOR_OUTLIERS:
            return []
        near = slice(self.signals.index_of(self.peak_s - 0.1), self.signals.index_of(self.peak_s + 0.2))
        singles = centred(np.array([self.eeg[1] @ data[:, near] for data in self.singles.values()]), axis=2)
        usual = np.median(singles, axis=0)
        sizes = np.einsum("nct,ct->n", singles, usual) / ((usual**2).sum() or 1)
        misfit = np.log(np.linalg.norm(singles - sizes[:, None, None] * usual, axis=(1, 2)) + 1e-9)
        is_odd = (misfit - np.median(misfit) > max(_ODD_LOG_MISFIT, _ODD_SPREADS * float(robust_spread(misfit)))) | (
            sizes < _NEXT_TO_NOTHING
        )
        return [number for number, odd in zip(self.singles, is_odd, strict=True) if odd]


def _stimulus_end(signals: Signals) -> float:
    """When an artifact at time 0 is over: a deflection briefer than any from the brain. 0 if there is none."""
    near = signals.between(-_STIMULUS_S, _STIMULUS_S)
    if near.data.shape[1] < 5 or signals.last_s < 3 * _STIMULUS_S:
        return 0.0
    size = np.abs(near.data - np.median(near.data, axis=1, keepdims=True)).max(axis=0)
    later = np.abs(signals.between(_STIMULUS_S, signals.last_s).data).max()
    is_brief = (size > size.max() / 2).sum() <= max(1, _BRIEFEST_WAVE_S * signals.rate_hz)
    if not (is_brief and size.max() > _STIMULUS_SHARE * later):
        return 0.0
    return float(max(near.times_s[size > 0.1 * size.max()][-1], 0) + _STIMULUS_S / 2)


def with_peak(average: Average) -> Average:
    """For an average that was not aligned here: time 0 if it is near its largest there, else where it is."""
    signals = average.signals.through(average.eeg[1])
    stimulus_ends_s, size = _stimulus_end(signals), np.abs(signals.data).max(axis=0)
    if stimulus_ends_s:
        size[signals.times_s <= stimulus_ends_s] = 0
    at_zero = (
        signals.start_s < 0 < signals.last_s
        and size[signals.index_of(0)] > (0.3 if average.was_aligned else 0.8) * size.max()
    )
    peak_s = 0.0 if at_zero else float(signals.times_s[size.argmax()])
    return replace(average, peak_s=peak_s, stimulus_ends_s=stimulus_ends_s)


def onset_low_pass_hz(corner_hz: float) -> float:
    """The paper's 40 Hz, as long as that leaves two octaves."""
    return max(40, 4 * corner_hz)


def onset_preserving(signals: Signals, corner_hz: float = ONSET_HZ[0]) -> Signals:
    """A forward high-pass and a zero-phase low-pass: nothing slow is smeared ahead of the onset."""
    if not 0 < corner_hz < 0.4 * signals.rate_hz:
        raise InputError(
            f"At {signals.rate_hz:g} Hz the onset filter's corner must be under {0.4 * signals.rate_hz:g} Hz"
        )
    warped = np.tan(np.pi * corner_hz / signals.rate_hz)
    steps, passed = np.diff(signals.data, axis=1) / (1 + warped), np.zeros_like(signals.data)
    for index, step in enumerate(steps.T):
        passed[:, index + 1] = passed[:, index] * (1 - warped) / (1 + warped) + step
    return replace(signals, data=filter_whole(passed, Filters(None, onset_low_pass_hz(corner_hz)), signals.rate_hz))


def read_epoch(recording: Recording, time_s: float, window_s: tuple[float, float] = WINDOW_S) -> Signals:
    """Every channel around a time, shifted onto it and less its baseline. The time must lie in a segment."""
    rate_hz = recording.rate_hz
    segment = recording.segment_holding(time_s, time_s)
    assert segment is not None
    offsets = np.arange(round(window_s[0] * rate_hz), round(window_s[1] * rate_hz) + 1.0)
    places = (time_s - segment.start_s) * rate_hz + offsets
    first, stop = max(0, int(places[0]) - reach(1)), min(segment.count(rate_hz), int(places[-1]) + reach(1) + 1)
    stored = recording.read(segment, first, stop, range(len(recording.channels)), rate_hz)
    data = interpolate(stored, places - first)
    baseline = data[:, : max(1, int((offsets < _BASELINE_ENDS_S * rate_hz).sum()))]
    return Signals(data - baseline.mean(axis=1, keepdims=True), rate_hz, offsets[0] / rate_hz)


def largest_trace(traces: Signals, time_s: float = 0.0) -> int:
    """The row where the sharp part of a discharge is largest; slow background is left out of the choice."""
    sharp = replace(traces, data=filter_whole(traces.data, _SHARP, traces.rate_hz))
    return int(np.abs(sharp.between(time_s - 0.01, time_s + 0.01).data).max(axis=1, initial=0).argmax())


def _peak_offset(recording: Recording, sensors: Sensors, times_s: Array) -> float:
    """How far from time 0 the mean peaks: at the sharp, nearby and preferably negative peak that the marks mean."""
    chosen = times_s[np.unique(np.linspace(0, len(times_s) - 1, 100).astype(int))]
    epochs = [read_epoch(recording, time_s, (-0.3, 0.3)) for time_s in chosen]
    mean = eeg_weights(sensors) @ np.mean([epoch.data for epoch in epochs], axis=0)
    sharp, times = filter_whole(mean, _SHARP, recording.rate_hz), epochs[0].times_s
    row, index = strongest_peak(sharp * np.where(sharp > 0, _POSITIVE_COUNTS, 1), times, _PEAK_REACH_S) or (0, -1)
    if index < 0:
        return 0.0
    # The sharp band shifts a lopsided peak a little, so finish on the wideband mean.
    wide = np.sign(sharp[row, index]) * filter_whole(mean[row], Filters(None, 70), recording.rate_hz)
    near = [peak for peak in local_maxima(wide) if abs(times[peak] - times[index]) < _SAME_PEAK_S]
    place = refined_peak(wide, max(near, key=wide.__getitem__)) if near else refined_peak(np.abs(sharp[row]), index)
    return float(times[0] + place / recording.rate_hz)


def aligned_peaks(eeg: CheckedEEG, sensors: Sensors, times_s: Sequence[float], progress: Progress = unwatched) -> Array:
    """Marks that lie at least 0.1 s inside a segment, moved onto their spikes' peaks."""
    times = align(background_of(eeg, sensors), times_s, progress) if len(times_s) > 1 else np.array(times_s)
    return times + _peak_offset(eeg.cleaned, sensors, times)


def _obstacle(eeg: CheckedEEG, start_s: float, stop_s: float, slack_s: float) -> str:
    if not eeg.recording.segment_holding(start_s - slack_s, stop_s + slack_s):
        return _AT_AN_EDGE
    if reason := next((reason for reason, spans in eeg.spoilt.items() if touches(spans, start_s, stop_s)), ""):
        return reason
    return "a change of electrodes" * (len(eeg.stretches_between(start_s, stop_s)) > 1)


def _stands_out(eeg: CheckedEEG, sensors: Sensors, times_s: Sequence[float]) -> bool:
    try:
        return stands_out(background_of(eeg, sensors), times_s)
    except InputError:  # too little EEG to tell what chance is
        return False


def average_at(
    eeg: CheckedEEG, times_s: Sequence[float], label: str, *, aligned: bool = True, progress: Progress = unwatched
) -> Average:
    """Average around the times. Spikes are `aligned` on their peak; a stimulus keeps its own time."""
    if not len(times_s):
        raise InputError(f"There are no marks of type {label!r} to average")
    slack_s = LARGEST_SHIFT_S + _PEAK_REACH_S if aligned else 0.0
    obstacles, spoilt_by = [_obstacle(eeg, t + WINDOW_S[0], t + WINDOW_S[1], slack_s) for t in times_s], ""
    if all(obstacles):
        spoilt_by = " or ".join(sorted(set(obstacles) - {_AT_AN_EDGE}))
        obstacles = [obstacle * (obstacle == _AT_AN_EDGE) for obstacle in obstacles]
    if not (used := tuple(number for number, obstacle in enumerate(obstacles) if not obstacle)):
        raise InputError(
            f"Nothing to average: {counted(len(times_s), 'mark')} of type {label!r}, each outside the recording "
            "or too close to a gap or an edge"
        )
    marks_s = [float(times_s[number]) for number in used]
    sensors = eeg.sensors_during((time_s + WINDOW_S[0], time_s + WINDOW_S[1]) for time_s in marks_s)
    times = aligned_peaks(eeg, sensors, marks_s, stage(progress, 0, 0.5)) if aligned else np.array(marks_s)
    mean, noise, singles = _accumulate(eeg.cleaned, times, stage(progress, 0.5, 1))
    left_out = Counter(filter(None, obstacles))
    average = Average(
        label,
        replace(sensors, mended=bool(sensors.faults)),
        mean,
        len(used),
        noise,
        times,
        used,
        left_out,
        singles,
        spoilt_by=spoilt_by,
    )
    return replace(average, stands_out=_stands_out(eeg, sensors, marks_s)) if aligned else with_peak(average)


def averages_at(
    eeg: CheckedEEG, times_s: Sequence[float], label: str, *, aligned: bool = True, progress: Progress = unwatched
) -> list[Average]:
    """One for each modality. Two have one time 0: the EEG's peak, unless only the MEG shows the discharge."""
    if not (has_eeg(eeg.own_sensors) and has_meg(eeg.own_sensors)):
        return [average_at(eeg.of(), times_s, label, aligned=aligned, progress=progress)]
    views = [eeg.of("eeg"), eeg.of("meg")]
    shares = [stage(progress, number / 3, (number + 1) / 3) for number in range(3)]
    own = [
        average_at(view, times_s, label, aligned=aligned, progress=s) for view, s in zip(views, shares, strict=False)
    ]
    lead = int(own[1].stands_out and not own[0].stands_out)
    if aligned:
        led = average_at(views[1 - lead], own[lead].times_s.tolist(), label, aligned=False, progress=shares[2])
        own[1 - lead] = replace(
            led,
            used=tuple(own[lead].used[number] for number in led.used),
            left_out=Counter(led.left_out) + Counter(own[lead].left_out),
            peak_s=0.0,
            stimulus_ends_s=0.0,
            stands_out=own[1 - lead].stands_out,
        )
    return [own[0], replace(own[1], label=meg_label(label))]


def meg_label(label: str) -> str:
    return f"{label} (MEG)"


def _accumulate(
    recording: Recording, times_s: Array, progress: Progress
) -> tuple[Signals, Signals | None, dict[int, NDArray[np.float32]]]:
    first = read_epoch(recording, times_s[0])
    count, paired = len(times_s), len(times_s) // 2 * 2
    stride = -(-count * first.data.size * 4 // _SINGLES_BYTES)
    total, alternating, singles = np.zeros_like(first.data), np.zeros_like(first.data), {}
    for number, time_s in enumerate(times_s):
        progress(number / count)
        data = read_epoch(recording, time_s).data
        total += data
        alternating += data * (-1) ** number * (number < paired)
        if number % stride == 0:
            singles[number] = data.astype(np.float32)
    noise = Signals(alternating / np.sqrt(paired * count), first.rate_hz, first.start_s) if paired else None
    return Signals(total / count, first.rate_hz, first.start_s), noise, singles
