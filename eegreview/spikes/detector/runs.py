"""Runs: discharges that repeat, and rhythms. The words are those of the ACNS's critical care terminology."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from eegreview.common.arrays import Array, Mask, grown, median, runs_of
from eegreview.common.parallel import in_order
from eegreview.common.progress import Progress, unwatched
from eegreview.common.running import running_mean, running_median
from eegreview.marks.found import Run
from eegreview.marks.spans import Span, touches, united, without
from eegreview.quality.measures import in_frames
from eegreview.recording.thinned import RATE_HZ, band_passed
from eegreview.spikes.detector.events import Events
from eegreview.spikes.detector.groups import Field, laterality, laterality_of, lean_of
from eegreview.spikes.detector.listening import RUN_FRAME_HZ, Heard
from eegreview.spikes.detector.network import RUNS
from eegreview.spikes.detector.reading import Reading
from eegreview.spikes.detector.tiers import Focus

_FEWEST_CYCLES, _FEWEST_IF_FAST, _FAST_HZ = 6, 4, 1.7
_LONGEST_INTERVAL_S, _BREAK = 4.2, 2.6  # and times the intervals around it, which allows for one that was missed
_REGULAR = 0.5  # most intervals lie within this share of the median one
_HEARD_PERIODIC, _SURELY_PERIODIC = 0.3, 0.7  # the second needs no regularity, since some discharges are missed
_SPIKE_WAVE_HZ, _WAVE_SHARE = 2.4, 0.3  # from this rate, or with a wave this large beside its spike
_UNBROKEN = 0.07  # and then intervals that vary by less than this share
_FASTEST_HZ = 6.5
_POLYSPIKES, _POLYSPIKE_WAVE = 4, 3
_EVOLUTION_HZ, _SHORTEST_EVOLUTION_S = 0.5, 5.0  # in each of two steps the same way

_RHYTHM_BEGINS = {3: 0.65, 8: 0.4}  # the mean belief over so many seconds; healthy people reach 0.47 and 0.25
_RHYTHM_GOES_ON, _SHORTEST_RHYTHM_S = 0.3, 4.0
_SOMEWHAT_ICTAL = 0.25  # from this belief, discharges too blurred to be told apart count toward a rhythm
_SEIZURE_LIKE, _SHORTEST_DELTA_S = 0.5, 5.0  # healthy children have shorter trains
_DELTA_HZ, _ICTAL_HZ = (0.7, 4.0), (1.0, 20.0)
_HEARD_SLOW = 0.15
_BLOCKS_AT_ONCE = 60
_MEASURED_S = 10  # of each third
_SEIZURE_HZ, _SEIZURE_S = 2.5, 10  # the ACNS counts discharges so fast, or any evolution, for so long as a seizure
_FEWEST_TO_EVOLVE, _HARMONIC = 9, 3  # intervals, three for each step; and a ratio of rates that is no evolution


def _evolves(rates_hz: Sequence[float], duration_s: float) -> bool:
    steps = np.diff(rates_hz)
    return bool(duration_s >= _SHORTEST_EVOLUTION_S and (steps.min() >= _EVOLUTION_HZ or steps.max() <= -_EVOLUTION_HZ))


def _has_waves(reading: Reading, events: Events, times_s: Array, period_s: float) -> bool:
    """Whether a slow wave fills the time from one discharge to the next."""
    start_s = max(times_s[0] - 0.1, 0)
    trace = Field.of(events).plain @ reading.excerpt(start_s, min(times_s[-1] + period_s, start_s + _MEASURED_S))
    places, size = ((times_s - start_s) * RATE_HZ).round().astype(int), round(period_s * RATE_HZ)
    cycle = np.mean(
        [trace[place : place + size] for place in places if place + size <= len(trace)] or [np.zeros(size)], axis=0
    )
    wave = running_mean(cycle, max(1, size // 6))[size // 4 : -size // 8]
    return bool(np.ptp(wave) > _WAVE_SHARE * abs(cycle[0] - np.median(cycle)))


def _series(times_s: Array, reading: Reading, heard: Heard) -> Iterator[slice]:
    intervals = np.diff(times_s)
    is_link = (intervals < _LONGEST_INTERVAL_S) & [
        bool(reading.eeg.recording.segment_holding(*p)) for p in pairwise(times_s)
    ]
    for row in np.flatnonzero(is_link & (intervals > _BREAK * running_median(intervals, 7))):
        is_link[row] = heard.belief("periodic", *times_s[row : row + 2]) > _SURELY_PERIODIC
    for first, stop in runs_of(is_link):
        typical = np.median(intervals[first:stop])
        steady = first + np.flatnonzero(intervals[first:stop] < (1 + _REGULAR) * typical)
        yield slice(steady[0], steady[-1] + 2)


def _discharge_runs(reading: Reading, heard: Heard, focus: Focus) -> Iterator[Run]:
    events, side = heard.events[focus.clear], focus.side
    times_s = focus.field.peak_times(events)
    in_runs = np.zeros(len(events), dtype=bool)
    for rows in _series(times_s, reading, heard) if len(times_s) > 1 else ():
        own_s, own = times_s[rows], events[rows]
        intervals = np.diff(own_s)
        regular = intervals[np.abs(intervals / np.median(intervals) - 1) < _REGULAR]
        belief = heard.belief("periodic", own_s[0], own_s[-1])
        if not len(regular) or (len(regular) <= len(intervals) / 2 and belief < _SURELY_PERIODIC):
            continue
        hz = 1 / regular.mean()
        fills_the_file = own_s[-1] - own_s[0] + 2 / hz > reading.eeg.recording.duration_s
        if (
            len(own) < (_FEWEST_IF_FAST if hz > _FAST_HZ or fills_the_file else _FEWEST_CYCLES)
            or belief < _HEARD_PERIODIC
        ):
            continue
        pattern = "periodic discharges"
        is_unbroken = np.median(np.abs(intervals * hz - 1)) < _UNBROKEN
        if hz >= _SPIKE_WAVE_HZ or (hz > _FAST_HZ and is_unbroken and _has_waves(reading, own, own_s, 1 / hz)):
            pattern = "polyspike-wave" if np.median(own.bursts[:, 2]) >= _POLYSPIKE_WAVE else "spike-wave"
        if hz > _FASTEST_HZ:
            continue
        start_s = max(0.0, own_s[0] - 0.05)
        duration_s = min(own_s[-1] + min(0.85 / hz, 0.45), reading.eeg.recording.duration_s) - start_s
        evolves = len(intervals) >= _FEWEST_TO_EVOLVE and _evolves(
            [1 / np.median(third) for third in np.array_split(intervals, 3)], duration_s
        )
        is_ictal = (
            evolves
            or (hz > _SEIZURE_HZ and duration_s >= _SEIZURE_S)
            or heard.belief("seizure", own_s[0], own_s[-1]) > _SEIZURE_LIKE
        )
        in_runs[rows] = True
        yield Run(float(start_s), float(duration_s), float(hz), pattern, side, evolves, bool(is_ictal), belief)
    reached_s = -1.0
    bursting = events[~in_runs & (events.bursts[:, 2] >= _POLYSPIKES)]
    side = laterality_of(reading.layout, bursting, in_a_run=True) if len(bursting) else side
    for start_s, stop_s, count in bursting.bursts.tolist():
        if start_s > reached_s:
            reached_s = stop_s
            yield Run(start_s, stop_s - start_s, (count - 1) / (stop_s - start_s), "polyspikes", side)


def dominant_rhythm(data: Array, band_hz: tuple[float, float]) -> float:
    """The frequency that stands highest above the EEG's fall, on the rows where it is largest."""
    size = min(data.shape[1], 4 * RATE_HZ)
    frames = np.lib.stride_tricks.sliding_window_view(data, size, axis=1)[:, :: max(1, size // 3)]
    hz = np.arange(4 * RATE_HZ + 1) / 8
    power = np.abs(np.fft.rfft(frames * np.hanning(size), 8 * RATE_HZ)) ** 2
    height = np.sort(median(power, axis=1), axis=0)[-4:].mean(axis=0) * hz * (hz >= band_hz[0]) * (hz <= band_hz[1])
    return float(hz[height.argmax()])


def _rhythm(reading: Reading, span: Span, beliefs: dict[str, float]) -> Run | None:
    duration_s = span[1] - span[0]
    is_ictal = beliefs["seizure"] > min(_SEIZURE_LIKE, beliefs["delta"])
    thirds = [reading.excerpt(a, min(b, a + _MEASURED_S)) for a, b in pairwise(np.linspace(*span, 4).tolist())]
    # Where the network hears nothing slow, the largest slow waves are blinks and movements.
    is_slow = beliefs["delta"] + beliefs["periodic"] > _HEARD_SLOW
    band_hz = (_ICTAL_HZ if is_slow else (_DELTA_HZ[1], _ICTAL_HZ[1])) if is_ictal else _DELTA_HZ
    rates_hz, data = [dominant_rhythm(third, band_hz) for third in thirds], np.hstack(thirds)
    evolves = (
        _evolves(rates_hz, duration_s)
        and max(rates_hz) < _HARMONIC * min(rates_hz)
        and (is_ictal or duration_s >= _SEIZURE_S)
    )
    hz = rates_hz[1] if evolves else dominant_rhythm(data, band_hz)
    if hz * duration_s < _FEWEST_CYCLES - 0.5 or (duration_s < _SHORTEST_DELTA_S and not is_ictal):
        return None
    own = band_passed(data.astype(np.float32), 0.7 * min(rates_hz), 1.3 * max(rates_hz), 1.8 * max(rates_hz))
    seconds = in_frames(own, RATE_HZ).transpose(1, 0, 2).astype(np.float64)
    side = laterality(lean_of(reading.layout, seconds), beliefs["generalised"], in_a_run=True)
    pattern = "evolving rhythm" if evolves else "rhythmic delta" if hz <= _DELTA_HZ[1] else "rhythmic activity"
    belief = max(beliefs["delta"], beliefs["seizure"])
    return Run(span[0], duration_s, hz, pattern, side, evolves, is_ictal or evolves, belief)


def _rhythmic(heard: Heard, own: range, whole: range) -> Mask:
    """(2, frames) of some blocks of an unbroken stretch: where a rhythm may begin, and where it may go on."""
    wide = range(max(whole.start, own.start - 1), min(whole.stop, own.stop + 1))
    beliefs = heard.beliefs(wide).astype(np.float32)
    delta, ictal, periodic = (beliefs[RUNS.index(kind)] for kind in ("delta", "seizure", "periodic"))
    either = 1 - (1 - delta) * (1 - ictal) * (1 - periodic * np.minimum(1, ictal / _SOMEWHAT_ICTAL))
    either = running_mean(either, RUN_FRAME_HZ)
    sustained = np.any([running_mean(either, s * RUN_FRAME_HZ) > least for s, least in _RHYTHM_BEGINS.items()], 0)
    first, count = (sum(len(heard.frames[n]) for n in part) for part in (range(wide.start, own.start), own))
    return np.array([sustained & (either > _RHYTHM_GOES_ON), either > _RHYTHM_GOES_ON])[:, first : first + count]


def _rhythm_runs(reading: Reading, heard: Heard, taken: Sequence[Span], progress: Progress) -> Iterator[Run]:
    """Outside the spans that are `taken` by runs of discharges."""
    spans = []
    for whole in heard.unbroken():
        parts = [_rhythmic(heard, whole[n : n + _BLOCKS_AT_ONCE], whole) for n in range(0, len(whole), _BLOCKS_AT_ONCE)]
        start_s, found = heard.blocks[whole.start].start_s, runs_of(grown(*np.hstack(parts)))
        spans += [(start_s + first / RUN_FRAME_HZ, start_s + stop / RUN_FRAME_HZ) for first, stop in found]
    lasting = [(start_s, stop_s) for start_s, stop_s in without(spans, taken) if stop_s - start_s >= _SHORTEST_RHYTHM_S]
    believed = [(span, {kind: heard.belief(kind, *span) for kind in RUNS}) for span in lasting]
    return filter(None, in_order(lambda one: _rhythm(reading, *one), believed, progress))


def runs_among(reading: Reading, heard: Heard, foci: Sequence[Focus], progress: Progress = unwatched) -> list[Run]:
    """In order of time. Polyspikes within a longer run are part of that."""
    runs = [run for focus in foci for run in _discharge_runs(reading, heard, focus)]
    runs += _rhythm_runs(reading, heard, [run.span for run in runs if run.pattern != "polyspikes"], progress)
    longer = united(run.span for run in runs if run.pattern != "polyspikes")
    runs = [run for run in runs if run.pattern != "polyspikes" or not touches(longer, *run.span)]
    return sorted(runs, key=lambda run: run.onset_s)
