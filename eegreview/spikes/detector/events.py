"""One pass of the network through a recording: the transients that it weighs, and where it hears a run."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import expit, softmax

from eegreview.common.arrays import Array, Indices, Mask, around, local_maxima, median, unit_length
from eegreview.common.parallel import in_order
from eegreview.common.progress import Progress, unwatched
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.thinned import RATE_HZ, Block, Samples
from eegreview.spikes.detector.inputs import Inputs, inputs_of
from eegreview.spikes.detector.network import FRAME_HZ, KINDS, RUNS, STEP, Verdicts, judge
from eegreview.spikes.detector.reading import Piece, Reading, covered

LOWEST_ODDS = -5.0  # log odds under which a moment is not remembered
HALF = 10  # samples of an event's epoch on each side of its peak
RUN_FRAME_HZ = 8
_APART_S, _PEAK_REACH_S, _MAP_HALF = 0.14, 0.05, 6
_MIMIC_SIZE, _MIMIC_SURE = 5.0, 0.9  # times the background; and the network's belief in one kind
_RUN_HEARD, _RUN_REACH_S, _RUN_ODDS = 0.4, 6.0, (0.0, 4.0)  # the belief at an event; and what counts around it
# The mean belief so near must reach the second, or the log odds add up to the third. The longer a recording, the
# more often chance does that; at two minutes these are just beyond what healthy children reach.
_RECORDED_S, _RUN_LASTS, _RUN_EVIDENCE = (10, 60, 120), (0.4, 0.48, 0.63), (7.0, 9.0, 12.0)
_IRREGULAR, _CROWDED = 0.2, 15.0  # with so much, four clear discharges or more, this belief is enough
_BURST_SHARE, _BURST_SIZE, _BURST_APART_S, _BURST_REACH_S = 0.4, 4.0, 0.115, 1.5


@dataclass(frozen=True)
class Events:
    """In order of time."""

    times_s: Array  # of the sharpest peak
    odds: Array  # the network's log odds of a discharge
    kinds: Indices  # into KINDS: what else it would be
    sizes: Array  # times the background of the electrode where it is largest
    epochs: NDArray[np.float16]  # (n, n_rows, 2 HALF + 1), above 2 Hz, in µV
    maps: Samples  # unit vectors: of the sharp part, with the background's covariance taken out
    bursts: Array  # (n, 3): start, stop and count of the spikes that follow each other at once
    in_artifact: Mask
    periodic: Array  # the network's belief that it is in a run of discharges
    generalised: Array
    delta: Array
    in_run: Mask  # where that belief is borne out by the events around it

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def are_mostly_in_runs(self) -> bool:
        return bool(2 * self.in_run.sum() > len(self))

    def __getitem__(self, rows: Indices | Mask) -> "Events":
        return Events(*(getattr(self, item.name)[rows] for item in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Events"]) -> "Events":
        return cls(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(cls)))

    def nearest(self, times_s: Array, within_s: float) -> Indices:
        """For each time the likeliest event that is so near, or −1."""
        firsts, stops = (np.searchsorted(self.times_s, times_s + side * within_s) for side in (-1, 1))
        pairs = zip(firsts, stops, strict=True)
        return np.array([a + self.odds[a:b].argmax() if b > a else -1 for a, b in pairs], dtype=np.intp)

    def odds_at(self, times_s: Array, within_s: float) -> Array:
        return np.append(self.odds, LOWEST_ODDS)[self.nearest(times_s, within_s)].clip(LOWEST_ODDS)


@dataclass(frozen=True)
class Heard:
    events: Events
    runs: list[tuple[Block, NDArray[np.float16]]]  # for each block (RUNS, frames at RUN_FRAME_HZ), from 0 to 1

    def belief(self, kind: str, start_s: float, stop_s: float) -> float:
        """The mean over a stretch."""
        first = max(0, bisect_right(self.runs, start_s, key=lambda pair: pair[0].start_s) - 1)
        parts = [
            beliefs[
                RUNS.index(kind),
                max(0, int((start_s - block.start_s) * RUN_FRAME_HZ)) : int((stop_s - block.start_s) * RUN_FRAME_HZ)
                + 1,
            ]
            for block, beliefs in takewhile(lambda pair: pair[0].start_s <= stop_s, self.runs[first:])
        ]
        values = np.concatenate([np.empty(0), *parts])
        return float(values.mean()) if len(values) else 0.0


def _burst(trace: Samples, place: int, usual: float) -> tuple[int, int, int]:
    """The first and last sample, and the count, of the spikes in one burst with the one at `place`."""
    reach = round(_BURST_REACH_S * RATE_HZ)
    first = max(0, place - reach)
    near = trace[first : place + reach] * np.sign(trace[place])
    peaks = first + local_maxima(near.astype(np.float64))
    peaks = np.union1d(peaks[near[peaks - first] > max(_BURST_SHARE * abs(trace[place]), _BURST_SIZE * usual)], [place])
    peaks = peaks[np.diff(peaks, prepend=-9) > 2]
    bursts = np.split(peaks, np.flatnonzero(np.diff(peaks) > _BURST_APART_S * RATE_HZ) + 1)
    own = min(bursts, key=lambda burst: np.abs(burst - place).min())
    return int(own[0]), int(own[-1]), len(own)


def _peak_frames(values: Samples, least: float) -> Indices:
    is_peak = values == maximum_filter1d(values, 2 * round(_APART_S * FRAME_HZ) + 1)
    return np.flatnonzero(is_peak & (values > least))


def _frames(inputs: Inputs, verdicts: Verdicts) -> Indices:
    """Those that may be discharges, and the large transients that the network knows as something else."""
    likely = _peak_frames(verdicts.discharge, LOWEST_ODDS)
    size = maximum_filter1d((np.abs(inputs.eeg) / inputs.usual_uv).max(axis=0), STEP)[::STEP]
    large = _peak_frames(size, _MIMIC_SIZE)
    large = large[
        softmax(verdicts.kinds[:, large], axis=0)[KINDS.index("background") + 1 :].max(axis=0, initial=0) > _MIMIC_SURE
    ]
    apart = np.abs(large[:, None] - likely).min(axis=1, initial=999) > _APART_S * FRAME_HZ
    return np.union1d(likely, large[apart])


def _sharpest(inputs: Inputs, frames: Indices) -> tuple[Indices, Indices]:
    """The row and sample of each frame's peak: large both as the page shows it and against its own background."""
    reach = round(_PEAK_REACH_S * RATE_HZ)
    height = np.maximum(inputs.eeg * inputs.sharp, 0) / np.sqrt(inputs.usual_uv)
    height *= np.maximum(inputs.whitened * np.sign(inputs.sharp), 0)  # or a wave of alpha beside it would win
    near = around(height, STEP * frames, reach) * np.cos(np.linspace(-0.8, 0.8, 2 * reach + 1))
    rows, offsets = np.divmod(near.reshape(len(frames), len(height) * (2 * reach + 1)).argmax(axis=1), 2 * reach + 1)
    return rows, STEP * frames + offsets - reach


def _whitened_maps(inputs: Inputs, rows: Indices, places: Indices) -> Array:
    """Of what goes with the peak's own time course, and with its sign."""
    courses = around(inputs.sharp, places, _MAP_HALF)[np.arange(len(rows)), rows] * np.hanning(2 * _MAP_HALF + 3)[1:-1]
    maps = (around(inputs.whitened, places, _MAP_HALF) * courses[:, None]).sum(axis=2)
    return unit_length(maps * np.sign(inputs.sharp[rows, places])[:, None])


def _bursts(inputs: Inputs, rows: Indices, places: Indices, start_s: float) -> Array:
    usual = 1.4826 * median(np.abs(inputs.sharp[:, ::3]))
    bursts = np.reshape(
        [_burst(inputs.sharp[row], at, usual[row]) for row, at in zip(rows, places, strict=True)], (-1, 3)
    )
    return np.column_stack([start_s + bursts[:, :2] / RATE_HZ, bursts[:, 2]])


def _events_in(reading: Reading, piece: Piece, inputs: Inputs, verdicts: Verdicts) -> Events:
    frames, edge = _frames(inputs, verdicts), round(_PEAK_REACH_S * RATE_HZ) + HALF
    frames = frames[(STEP * frames >= edge) & (STEP * frames < piece.data.shape[1] - edge)]
    rows, places = _sharpest(inputs, frames)
    times_s = piece.start_s + places / RATE_HZ
    own = (times_s >= piece.block.start_s) & (times_s < piece.block.stop_s) & ~covered(reading.unreadable, times_s)
    frames, rows, places = frames[own], rows[own], places[own]
    maps = np.zeros((len(places), len(piece.data)), dtype=np.float32)
    maps[:, piece.good] = _whitened_maps(inputs, rows, places)
    eeg = inputs.eeg if len(piece.good) == len(piece.data) else inputs_of(piece.data, reading.layout).eeg
    beliefs = dict(zip(RUNS, expit(verdicts.runs[:, frames].astype(np.float64)), strict=True))
    return Events(
        times_s=times_s[own],
        odds=verdicts.discharge[frames].astype(np.float64),
        kinds=1 + verdicts.kinds[1:, frames].argmax(axis=0),
        sizes=np.abs(inputs.eeg[rows, places]) / inputs.usual_uv[rows, 0].astype(np.float64),
        epochs=around(eeg, places, HALF).clip(-6e4, 6e4).astype(np.float16),
        maps=maps,
        bursts=_bursts(inputs, rows, places, piece.start_s),
        in_artifact=~piece.live[places],
        periodic=beliefs["periodic"],
        generalised=beliefs["generalised"],
        delta=beliefs["delta"],
        in_run=beliefs["periodic"] > _RUN_HEARD,
    )


@lru_cache(maxsize=1)
def reading_of(eeg: CheckedEEG) -> Reading:
    return Reading(eeg)


@lru_cache(maxsize=200)  # so that a search after a detection need not listen again
def _hear_block(reading: Reading, block: Block) -> tuple[Events, NDArray[np.float16]]:
    piece = reading.piece(block)
    inputs = inputs_of(piece.data[piece.good], piece.layout, piece.live)
    verdicts, first = judge(inputs, piece.layout), round((block.start_s - piece.start_s) * FRAME_HZ)
    runs = expit(verdicts.runs[:, first : first + int(block.length_s * FRAME_HZ) : FRAME_HZ // RUN_FRAME_HZ])
    runs *= ~covered(reading.unreadable, block.start_s + np.arange(runs.shape[1]) / RUN_FRAME_HZ)
    return _events_in(reading, piece, inputs, verdicts), runs.astype(np.float16)


def _borne_out(heard: Heard, recorded_s: float) -> Mask:
    """A moment of restless EEG can sound like a run. A real one lasts, or has clear discharges in it."""
    events = heard.events
    lasts, enough = (np.interp(recorded_s, _RECORDED_S, limits) for limits in (_RUN_LASTS, _RUN_EVIDENCE))
    firsts, stops = (np.searchsorted(events.times_s, events.times_s + side * _RUN_REACH_S) for side in (-1, 1))

    def evidence(counted: Mask) -> Array:
        sums = np.append(0, np.cumsum(np.clip(events.odds - _RUN_ODDS[0], 0, np.ptp(_RUN_ODDS)) * counted))
        return np.asarray((sums[stops] - sums[firsts]) * counted)

    in_run = (evidence(events.in_run) > enough) | (evidence(events.periodic > _IRREGULAR) > _CROWDED)
    for row in np.flatnonzero(events.in_run & ~in_run):
        time_s = events.times_s[row]
        in_run[row] = heard.belief("periodic", time_s - _RUN_REACH_S, time_s + _RUN_REACH_S) > lasts
    return np.asarray(in_run)


def listen(reading: Reading, blocks: Sequence[Block], progress: Progress = unwatched) -> Heard:
    """For at least one block."""
    heard = list(in_order(partial(_hear_block, reading), blocks, progress))
    events = Events.joined([events for events, _ in heard])
    events = events[np.argsort(events.times_s, kind="stable")]
    # Two frames can settle on one peak.
    events = events[events.nearest(events.times_s, 0.7 * _APART_S) == np.arange(len(events))]
    result = Heard(events, [(block, runs) for block, (_, runs) in zip(blocks, heard, strict=True)])
    return replace(result, events=replace(events, in_run=_borne_out(result, reading.eeg.recording.recorded_s)))
