"""The transients in a piece that the network has judged: their peaks, shapes and sizes."""

from itertools import pairwise

import numpy as np

from eegreview.common.arrays import Array, Indices, around, local_maxima, logistic, median, unit_length
from eegreview.common.running import running_max
from eegreview.recording.thinned import RATE_HZ, Samples
from eegreview.spikes.detector.events import HALF, LOWEST_ODDS, Records, records
from eegreview.spikes.detector.inputs import Inputs, inputs_of
from eegreview.spikes.detector.network import FRAME_HZ, KINDS, RUNS, STEP, Verdicts
from eegreview.spikes.detector.reading import Piece, Reading, covered

APART_S, _PEAK_REACH_S, _MAP_HALF = 0.14, 0.05, 6
_MIMIC_SIZE, _MIMIC_SURE = 5.0, 0.9  # times the background; and the network's belief in one kind
_RUN_HEARD = 0.4  # the belief at an event
_BURST_SHARE, _BURST_SIZE, _BURST_APART_S, _BURST_REACH_S = 0.4, 4.0, 0.115, 1.5


def _burst(trace: Samples, place: int, usual: float) -> tuple[int, int, int]:
    """The first and last sample, and the count, of the spikes in one burst with the one at `place`."""
    reach = round(_BURST_REACH_S * RATE_HZ)
    first = max(0, place - reach)
    near = trace[first : place + reach] * np.sign(trace[place])
    tops = local_maxima(near)
    tops = first + tops[near[tops] > max(_BURST_SHARE * abs(trace[place]), _BURST_SIZE * usual)]
    peaks = sorted({*tops.tolist(), place})
    bursts: list[list[int]] = []
    for before, peak in pairwise([-9, *peaks]):
        if peak - before > 2:
            if not bursts or peak - bursts[-1][-1] > _BURST_APART_S * RATE_HZ:
                bursts.append([])
            bursts[-1].append(peak)
    own = min(bursts, key=lambda burst: min(abs(peak - place) for peak in burst))
    return own[0], own[-1], len(own)


def _peak_frames(values: Samples, least: float) -> Indices:
    is_peak = values == running_max(values, 2 * round(APART_S * FRAME_HZ) + 1)
    return np.flatnonzero(is_peak & (values > least))


def _frames(inputs: Inputs, verdicts: Verdicts) -> Indices:
    """Those that may be discharges, and the large transients that the network knows as something else."""
    likely = _peak_frames(verdicts.discharge, LOWEST_ODDS)
    size = running_max((np.abs(inputs.eeg) / inputs.usual_uv).max(axis=0), STEP)[::STEP]
    large = _peak_frames(size, _MIMIC_SIZE)
    beliefs = np.exp(verdicts.kinds[:, large] - verdicts.kinds[:, large].max(axis=0))
    large = large[beliefs[KINDS.index("background") + 1 :].max(axis=0) > _MIMIC_SURE * beliefs.sum(axis=0)]
    apart = np.abs(large[:, None] - likely).min(axis=1, initial=999) > APART_S * FRAME_HZ
    return np.union1d(likely, large[apart])


def _sharpest(inputs: Inputs, frames: Indices) -> tuple[Indices, Indices]:
    """The row and sample of each frame's peak: large both as the page shows it and against its own background."""
    reach = round(_PEAK_REACH_S * RATE_HZ)
    eeg, sharp, whitened = (around(part, STEP * frames, reach) for part in (inputs.eeg, inputs.sharp, inputs.whitened))
    height = np.maximum(eeg * sharp, 0) / np.sqrt(inputs.usual_uv)
    height *= np.maximum(whitened * np.sign(sharp), 0)  # or a wave of alpha beside it would win
    near = height * np.cos(np.linspace(-0.8, 0.8, 2 * reach + 1))
    rows, offsets = np.divmod(
        near.reshape(len(frames), len(inputs.eeg) * (2 * reach + 1)).argmax(axis=1), 2 * reach + 1
    )
    return rows, STEP * frames + offsets - reach


def _whitened_maps(inputs: Inputs, rows: Indices, places: Indices) -> Array:
    """Of what goes with the peak's own time course, and with its sign."""
    courses = around(inputs.sharp, places, _MAP_HALF)[np.arange(len(rows)), rows] * np.hanning(2 * _MAP_HALF + 3)[1:-1]
    maps = (around(inputs.whitened, places, _MAP_HALF) * courses[:, None]).sum(axis=2)
    return unit_length(maps * np.sign(inputs.sharp[rows, places])[:, None])


def _bursts(inputs: Inputs, rows: Indices, places: Indices, start_s: float) -> Array:
    usual = 1.4826 * median(np.abs(inputs.sharp[:, ::3]))
    bursts = np.reshape(
        [_burst(inputs.sharp[row], at, usual[row]) for row, at in zip(rows, places.tolist(), strict=True)], (-1, 3)
    )
    return np.column_stack([start_s + bursts[:, :2] / RATE_HZ, bursts[:, 2]])


def transients_in(reading: Reading, piece: Piece, inputs: Inputs, verdicts: Verdicts) -> tuple[Records, Records]:
    """The facts and the shapes of `Events`."""
    frames, edge = _frames(inputs, verdicts), round(_PEAK_REACH_S * RATE_HZ) + HALF
    frames = frames[(STEP * frames >= edge) & (STEP * frames < piece.data.shape[1] - edge)]
    rows, places = _sharpest(inputs, frames)
    times_s = piece.start_s + places / RATE_HZ
    own = (times_s >= piece.block.start_s) & (times_s < piece.block.stop_s) & ~covered(reading.unreadable, times_s)
    frames, rows, places = frames[own], rows[own], places[own]
    maps = np.zeros((len(places), len(piece.data)), dtype=np.float32)
    maps[:, piece.good] = _whitened_maps(inputs, rows, places)
    eeg = inputs.eeg if len(piece.good) == len(piece.data) else inputs_of(piece.data, reading.layout).eeg
    beliefs = dict(zip(RUNS, logistic(verdicts.runs[:, frames].astype(np.float64)), strict=True))
    facts = records(
        times_s=times_s[own],
        odds=verdicts.discharge[frames].astype(np.float64),
        kinds=1 + verdicts.kinds[1:, frames].argmax(axis=0).astype(np.int8),
        sizes=np.abs(inputs.eeg[rows, places]) / inputs.usual_uv[rows, 0].astype(np.float64),
        bursts=_bursts(inputs, rows, places, piece.start_s),
        in_artifact=~piece.live[places],
        periodic=beliefs["periodic"],
        generalised=beliefs["generalised"],
        delta=beliefs["delta"],
        in_run=beliefs["periodic"] > _RUN_HEARD,
        shape_row=np.arange(len(places), dtype=np.int32),
    )
    return facts, records(epochs=around(eeg, places, HALF).clip(-6e4, 6e4).astype(np.float16), maps=maps)
