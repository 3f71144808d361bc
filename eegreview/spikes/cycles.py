"""The average of a rhythm, cycle by cycle, which is how the onset of a seizure is localised (Scherg et al. 2019)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, local_maxima, refined_peak
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.thinned import RATE_HZ, band_passed
from eegreview.spikes.average import Average, average_at
from eegreview.spikes.detector.groups import Field
from eegreview.spikes.detector.listening import listen
from eegreview.spikes.detector.reading import Reading
from eegreview.spikes.detector.runs import dominant_rhythm

_BAND_HZ = (1.0, 20.0)
_SHORTEST_S, _LONGEST_S, _FEWEST_CYCLES = 1.0, 120.0, 3
_DISCHARGES_PER_CYCLE = 0.3  # with as many, the rhythm is one of discharges, or a harmonic of it
_STEADY = 0.35  # the correlation of one cycle with the next; triggering on mere background would also make a wave


def _repeats(trace: Array, places: NDArray[np.intp], period: int) -> float:
    inside = places[(places >= period) & (places < len(trace) - period)]
    cycles = np.array([trace[place - period : place + period] for place in inside]).reshape(-1, 2 * period)
    halves = [half - half.mean(axis=1, keepdims=True) for half in np.split(cycles, 2, axis=1)]
    norms = np.linalg.norm(halves[0], axis=1) * np.linalg.norm(halves[1], axis=1)
    return float(np.median((halves[0] * halves[1]).sum(axis=1) / (norms + 1e-12))) if len(inside) else 0.0


def _crests(data: Array, hz: float) -> tuple[Array, float]:
    """The samples at which the rhythm is most negative where it is largest, and how well its cycles repeat."""
    narrow = band_passed(data.astype(np.float32), 0.7 * hz, 1.25 * hz, 1.8 * hz).astype(np.float64)
    field = np.linalg.eigh(narrow @ narrow.T)[1][:, -1]
    field *= -np.sign(field[np.abs(field).argmax()])
    trace = field @ narrow
    places = local_maxima(trace)
    places = places[trace[places] > 0.4 * np.median(trace[places])] if len(places) else places
    wide = field @ band_passed(data.astype(np.float32), _BAND_HZ[0], 30, 45)
    return np.array([refined_peak(trace, place) for place in places]), _repeats(wide, places, round(RATE_HZ / hz))


def _less_its_mean(average: Average, hz: float) -> Average:
    """A rhythm has no quiet time for a baseline, so that is the mean of a whole number of cycles."""
    signals, half_s = average.signals, min(0.4, max(1, int(0.8 * hz)) / hz / 2)
    whole = slice(signals.index_of(-half_s), signals.index_of(half_s))
    mean, noise = (
        s and replace(s, data=s.data - s.data[:, whole].mean(axis=1, keepdims=True)) for s in (signals, average.noise)
    )
    singles = {n: data - data[:, whole].mean(axis=1, keepdims=True) for n, data in average.singles.items()}
    return replace(average, signals=mean or signals, noise=noise, singles=singles, peak_s=0.0, cycle_hz=hz)


def average_cycles(eeg: CheckedEEG, span: Span, label: str, progress: Progress = unwatched) -> Average:
    """The span is used whole, artifact and all, since a seizure seldom comes without."""
    start_s, stop_s = span
    if not _SHORTEST_S <= stop_s - start_s <= _LONGEST_S or not eeg.recording.segment_holding(start_s, stop_s):
        raise InputError(
            f"Mark {_SHORTEST_S:g} to {_LONGEST_S:g} s of the rhythm, with no gap in it; its first seconds tell most"
        )
    reading = Reading(eeg := replace(eeg, artifacts=()))
    reading.require_signal()
    data = reading.excerpt(start_s, stop_s)
    hz = dominant_rhythm(data, _BAND_HZ)
    blocks = [block for block in reading.blocks if block.start_s < stop_s and block.stop_s > start_s]
    events = listen(reading, blocks or reading.blocks[:1]).events
    events = events[(events.odds > 0) & (events.times_s >= start_s) & (events.times_s <= stop_s)]
    if len(events) >= max(_FEWEST_CYCLES, _DISCHARGES_PER_CYCLE * hz * (stop_s - start_s)):
        times_s = Field.of(events).peak_times(events)
        average = average_at(eeg, times_s.tolist(), label, aligned=False, progress=progress)
        return _less_its_mean(average, float(1 / np.median(np.diff(times_s))))
    places, steadiness = _crests(data, hz)
    if len(places) < _FEWEST_CYCLES or steadiness < _STEADY:
        raise InputError("There is no steady rhythm in that span; mark a shorter one, in which its rate stays the same")
    return _less_its_mean(
        average_at(eeg, (start_s + places / RATE_HZ).tolist(), label, aligned=False, progress=progress), hz
    )
