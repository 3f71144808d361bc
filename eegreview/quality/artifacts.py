"""Stretches of movement, muscle and open leads in a block.

Size alone makes no artifact, since a seizure is larger still. Movement is large and has a field that no brain
source makes; muscle is as strong above 30 Hz as below.
"""

from collections.abc import Iterator

import numpy as np

from eegreview.common.arrays import Array, Mask, grown, lasting, median, runs_of
from eegreview.common.running import running_median
from eegreview.quality.measures import Measures, in_frames
from eegreview.quality.verdicts import Artifact, ArtifactKind
from eegreview.recording.thinned import RATE_HZ, Samples

_FRAMES_PER_S = 4
_SHORTEST_PAUSE = 3  # frames, between two artifacts
_FEWEST_ELECTRODES = 4
_QUIET_PERCENTILE = 30  # of an electrode's frames: its usual level, even in a restless recording

_MOVED_UV, _MOVED_TIMES = 35.0, 4.0  # of an electrode's departure from the field of the rest
_MOVED_SHARE = 0.25  # of the electrodes; fewer may be one focus
_ROUGH = 0.24  # the variance in rough maps: half for a random map, and less than this for 19 in 20 cortical patches
_SAME_MAP, _APART_S, _FEWEST_REPEATS = 0.95, 1.5, 4
_BEYOND_EEG_UV = 1200.0

# Leads that lie open have no field in common, and pick up either much mains or much noise.
_OPEN_ROUGH, _OPEN_MAINS_UV, _OPEN_NOISE_UV, _OPEN_FOR_S = 0.36, 200.0, 80.0, 9

_MUSCLE_UV, _MUSCLE_TIMES = 7.0, 3.0  # at 28 to 45 Hz
_MUSCLE_FLATNESS = 0.6  # against 13 to 25 Hz; polyspikes and fast rhythms fall off more steeply
_MUSCLE_SHARE = 0.1  # of the electrodes, and at least two
_NEARLY_MOVED, _STILL_MOVING = 0.5, 0.6  # of the limit: for a repeat of a map to count, and for a movement to go on


def _sizes(data: Samples) -> Array:
    """(n_rows, n_frames)."""
    frames = in_frames(data, RATE_HZ // _FRAMES_PER_S)
    return np.asarray(np.sqrt(np.einsum("eft,eft->ef", frames, frames) / frames.shape[2]), dtype=np.float64)


def _usual(sizes: Array, live: Mask) -> Array:
    return np.asarray(np.percentile(sizes[:, live], _QUIET_PERCENTILE, axis=1, keepdims=True))


def _repeats(data: Samples, loud: Mask) -> Mask:
    """The loud frames whose map comes back at other times. Discharges repeat themselves, and movements do not."""
    places, repeats = np.flatnonzero(loud), np.zeros_like(loud)
    frames = in_frames(data, RATE_HZ // _FRAMES_PER_S)[:, places].transpose(1, 0, 2)
    maps = np.linalg.svd(frames, full_matrices=False)[0][:, :, 0]
    alike = (np.abs(maps @ maps.T) > _SAME_MAP) & (np.abs(places[:, None] - places) > _APART_S * _FRAMES_PER_S)
    repeats[places] = [len(np.unique(places[row] // _FRAMES_PER_S)) >= _FEWEST_REPEATS for row in alike]
    return repeats


def _moving(measures: Measures, good: Mask, live: Mask) -> Mask:
    wiring, slow = measures.wiring, measures.slow[good]
    precision, centred = wiring.precision(good), wiring.centring(good).astype(np.float32) @ slow
    departures, sizes = _sizes((precision / np.diag(precision)[:, None]).astype(np.float32) @ slow), _sizes(centred)
    excess = departures / np.maximum(_MOVED_UV, _MOVED_TIMES * _usual(departures, live))
    reach = np.quantile(excess, 1 - _MOVED_SHARE, axis=0)
    rough = (_sizes(wiring.rough_patterns(good).astype(np.float32) @ slow) ** 2).sum(axis=0)
    roughness = _sum_of_three(rough) / (_sum_of_three((sizes**2).sum(axis=0)) + 1e-9)
    seeds = (reach > 1) & (roughness > _ROUGH)
    if seeds.any():
        seeds &= ~_repeats(centred, reach > _NEARLY_MOVED)
    return _within_a_second(seeds | (np.median(sizes, axis=0) > _BEYOND_EEG_UV), reach > _STILL_MOVING)


def _sum_of_three(values: Array) -> Array:
    return np.convolve(values, np.ones(3), "same")


def _within_a_second(seeds: Mask, soil: Mask) -> Mask:
    """A seizure that follows a movement must not be taken in with it."""
    near = np.convolve(seeds, np.ones(2 * _FRAMES_PER_S + 1))[_FRAMES_PER_S:-_FRAMES_PER_S] > 0
    return grown(seeds, soil & near)


def _tensing(measures: Measures, good: Mask, live: Mask) -> Mask:
    centring = measures.wiring.centring(good).astype(np.float32)
    parts = (centring @ part[good] for part in (measures.fast, measures.beta))
    # The median over three frames leaves out the sharp edge of a spike.
    fast, beta = (running_median(_sizes(part), 3) for part in parts)
    is_tense = (fast > np.maximum(_MUSCLE_UV, _MUSCLE_TIMES * _usual(fast, live))) & (fast > _MUSCLE_FLATNESS * beta)
    return np.asarray(is_tense.sum(axis=0) >= max(2, _MUSCLE_SHARE * len(fast)))


def _may_be_noisy(measures: Measures) -> bool:
    """A quick bound on the sizes against the median, which lies within one standard deviation of the mean."""
    on_scalp = measures.wiring.on_scalp
    own = measures.slow_covariances[:, on_scalp][:, :, on_scalp]
    powers = np.maximum(np.einsum("sii->si", own) - 2 * own.mean(axis=2) + own.mean(axis=(1, 2))[:, None], 0)
    return bool((np.sqrt(median(powers)) + np.sqrt(powers.mean(axis=1))).max() > 0.9 * _OPEN_NOISE_UV)


def only_interference(measures: Measures) -> Mask:
    """The seconds in which the leads are off the head, though the amplifier goes on recording."""
    wiring = measures.wiring
    if wiring.on_scalp.sum() < 2 * _FEWEST_ELECTRODES:
        return np.zeros(measures.seconds, dtype=bool)
    is_loud = np.zeros(measures.seconds, dtype=bool)
    if measures.mains:
        is_loud = np.percentile(np.abs(measures.mains[1]), 25, axis=0) > _OPEN_MAINS_UV
    if not is_loud.any() and not _may_be_noisy(measures):
        return is_loud
    slow = measures.slow[wiring.on_scalp]
    slow -= median(slow, axis=0)
    sizes = in_frames(slow, RATE_HZ).std(axis=2)
    is_loud |= np.percentile(sizes, 25, axis=0) > _OPEN_NOISE_UV
    if not is_loud.any():
        return np.asarray(is_loud)
    # Each electrode at the same size, so that a few large ones do not decide.
    even = in_frames(slow, RATE_HZ) / (sizes[..., None] + 1e-9)
    rough, whole = (
        (np.tensordot(rows.astype(np.float32), even, 1) ** 2).sum(axis=(0, 2))
        for rows in (wiring.rough_patterns(wiring.on_scalp), wiring.centring(wiring.on_scalp))
    )
    return running_median((is_loud & (rough > _OPEN_ROUGH * whole)).astype(np.float64), _OPEN_FOR_S) > 0


def _without_short_pauses(frames: Mask) -> Mask:
    ends = _SHORTEST_PAUSE
    return ~lasting(np.pad(~frames, ends, constant_values=True), _SHORTEST_PAUSE)[ends:-ends]


def artifacts_in(measures: Measures, faulty: Mask, connected: Mask) -> Iterator[Artifact]:
    """`faulty` holds each electrode's seconds, and `connected` those in which anything was recorded."""
    good = measures.wiring.on_scalp & ~faulty[:, connected].any(axis=1)
    if good.sum() < _FEWEST_ELECTRODES or not connected.any():
        return
    live = np.repeat(connected, _FRAMES_PER_S)
    moving = _moving(measures, good, live) & live
    kinds: dict[ArtifactKind, Mask] = {"movement": moving, "muscle": _tensing(measures, good, live) & live & ~moving}
    for kind, frames in kinds.items():
        for first, stop in runs_of(_without_short_pauses(frames)):
            yield Artifact(measures.block.start_s + first / _FRAMES_PER_S, (stop - first) / _FRAMES_PER_S, kind)
