"""Which electrodes are faulty in each second of a block.

What tells a bad contact from disease is the field. A source in the brain, however focal, also reaches the
neighbours, so they can predict it. What arises at the contact is on one electrode alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.common.arrays import Array, Indices, Mask, grown, median, runs_of
from eegreview.common.running import running_median
from eegreview.quality.measures import Measures, covariances, in_frames
from eegreview.quality.pops import find_pops, popping_seconds
from eegreview.quality.signatures import beats_have_a_field, is_fast, is_heartbeat, is_patterned
from eegreview.quality.verdicts import FaultKind
from eegreview.quality.wiring import Wiring
from eegreview.recording.thinned import RATE_HZ, Samples

_WINDOW_S = 9  # a fault must fill half of it, so a discharge or a blink is none
_GOES_ON = 0.6  # of a limit: a fault that has begun lasts while it stays above this
_FEWEST_NEIGHBOURS = 3

_FAINT_UV, _FAINT_SHARE = 1.2, 0.08  # a shorted input holds amplifier noise, far below the other channels
_REFERENCE_MISFIT = 1.0  # a silent input that the rest predict as well as they do each other is their reference

_MAINS_LIMITS = ((50.0, 8.0, 50), (100.0, 3.0, 75))  # µV, and times that percentile of all electrodes
_BRIDGED_SHARE = 0.09  # of the usual difference between neighbours; the closest healthy pair measured has 0.18

# How far an electrode must differ from its closest neighbour: µV, plus times what is usual between neighbours.
_LOOSE = (30.0, 1.5)
_NOISY = (50.0, 4.0)  # over the whole band, where muscle and a breach rhythm add to it
_GROSS = {"loose": 1.7, "noisy": 1.2}  # times its limit: more than a breach rhythm reaches
_SPARE = (8.0, 2.0)  # enough for an input that carries the heartbeat
_WILD = 8.0  # times what is usual: such a neighbour may be off the head too, and is no witness
_NO_FIELD, _FAINT_FIELD = 0.62, 0.48  # unexplained share; the most focal disease measured leaves 0.39
_FEWEST_FOR_A_REFERENCE, _GROWS = 8, 0.6  # electrodes; and the rank correlation of their size with distance from it
_OFTEN_WILD, _MOSTLY_SPARE = 0.25, 0.5  # of a block's seconds; an input that is off the head stays off


class Flagged(NamedTuple):
    name: str
    fault: FaultKind
    seconds: Mask
    set_aside: bool = True


def _lasting(values: Array) -> Array:
    """The running median along the seconds, which keeps the edge of a fault where it is."""
    return running_median(values, _WINDOW_S)


def _squared_distances(covariance: Samples) -> Samples:
    variances = np.einsum("...ii->...i", covariance)
    return np.asarray(np.maximum(variances[..., :, None] + variances[..., None, :] - 2 * covariance, 0))


def _is_reference(measures: Measures, row: int) -> bool:
    """Some systems store their reference electrode as a channel of zeros, and then zero is its true value."""
    wiring = measures.wiring
    usable = wiring.on_scalp & (wiring.groups == wiring.groups[row])
    if not usable[row] or usable.sum() < _FEWEST_FOR_A_REFERENCE:
        return False
    precision, place = wiring.precision(usable), int(usable[:row].sum())
    covariance = np.median(measures.slow_covariances, axis=0)[np.ix_(usable, usable)]
    misfits = np.einsum("ij,jk,ik->i", precision, covariance, precision) / np.diag(precision)
    away = np.delete(-wiring.directions[usable] @ wiring.directions[row], place)
    sizes = np.delete(np.diag(covariance), place)
    grows_with_distance = np.corrcoef(away, sizes.argsort().argsort())[0, 1] > _GROWS
    return bool(grows_with_distance and misfits[place] < _REFERENCE_MISFIT**2 * np.percentile(misfits, 75))


def flat_channels(measures: Measures) -> Mask:
    """(n_channels, n_seconds)."""
    sizes = _lasting(in_frames(measures.channels, RATE_HZ).std(axis=2))
    flat, rows = measures.dead.copy(), measures.wiring.channel_rows
    faint = sizes < np.minimum(_FAINT_UV, _FAINT_SHARE * np.median(sizes, axis=0))
    flat[list(rows)] |= faint[list(rows)]  # a faint derivation is a bridge, which is found as such
    always = [channel for channel in rows if flat[channel].all()]
    if len(always) == 1 and _is_reference(measures, rows[always[0]]):
        flat[always[0]] = False
    return flat


def _full_of_mains(measures: Measures, usable: Mask) -> Iterator[Flagged]:
    """Mains that every electrode shares cancels in any montage; only what stands out from it counts."""
    wiring = measures.wiring
    if measures.mains is None:
        return
    phasors = wiring.weights @ measures.mains[1]
    for group in np.unique(wiring.groups[usable]):
        rows = np.flatnonzero(usable & (wiring.groups == group))
        if len(rows) < _FEWEST_NEIGHBOURS:
            continue
        shared = np.median(phasors[rows].real, axis=0) + 1j * np.median(phasors[rows].imag, axis=0)
        sizes = _lasting(np.abs(phasors[rows] - shared))
        limits = [np.maximum(uv, times * np.percentile(sizes, rank, axis=0)) for uv, times, rank in _MAINS_LIMITS]
        for row, excess in zip(rows, sizes / np.min(limits, axis=0), strict=True):
            yield Flagged(wiring.names[row], "mains", grown(excess > 1, excess > _GOES_ON))


def _nearest_distances(distances: Samples, neighbours: list[Indices], rows: Indices) -> Array:
    """How far each of these electrodes is from the neighbour most like it, in µV: (n_rows, n_seconds)."""
    return _lasting(np.sqrt([distances[:, row, neighbours[row]].min(axis=1) for row in rows], dtype=np.float64))


def _bridged(measures: Measures, working: Mask, usual_uv: Array) -> Iterator[Flagged]:
    wiring, distances = measures.wiring, _squared_distances(measures.slow_covariances)
    angles = np.arccos(np.clip(wiring.directions @ wiring.directions.T, -1, 1))
    spacing = np.median(np.where(wiring.comparable, angles, np.pi).min(axis=1))
    limits = _BRIDGED_SHARE * usual_uv[:, None, None] * np.minimum(1, angles / spacing)
    alive = working.T[:, :, None] & working.T[:, None] & wiring.comparable
    close = (distances < limits**2) & alive
    for first, second in np.argwhere(np.triu(close.sum(axis=0) >= min(_WINDOW_S, measures.seconds))):
        ratio = _lasting(np.sqrt(distances[None, :, first, second]) / (limits[:, first, second] + 1e-9))[0]
        seconds = grown(ratio < 1, ratio < 1 / _GOES_ON) & alive[:, first, second]
        yield from (Flagged(wiring.names[row], "bridged", seconds) for row in (first, second))


def unexplained_share(covariance: Samples, row: int, neighbours: Indices) -> Array:
    """For each window: what no weighting of the neighbours explains, of the electrode's difference from them."""
    own = covariance[:, row]
    between = own[:, row, None, None] - own[:, neighbours, None] - own[:, None, neighbours]
    between = between.astype(np.float64) + covariance[:, neighbours[:, None], neighbours]
    sizes = np.einsum("sii->s", between) + 1e-9
    between *= (1 / np.maximum(sizes, _lasting(sizes[None])[0]))[:, None, None]  # no one second may rule a window
    padded = np.pad(between, [(_WINDOW_S // 2,) * 2, (0, 0), (0, 0)])
    pooled = sliding_window_view(padded, _WINDOW_S, axis=0).sum(axis=-1) + 1e-6 * np.eye(len(neighbours))
    least = 1 / np.linalg.solve(pooled, np.ones(len(neighbours))).sum(axis=1)
    return np.asarray(least / median(np.einsum("sii->si", pooled)))


def _name_the_fault(
    measures: Measures, row: int, neighbours: Indices, seconds: Mask, is_gross: bool = False
) -> FaultKind | None:
    """None for what a bad contact seldom makes: a rhythm, a train of sharp waves, or modest fast activity."""
    samples = np.repeat(seconds, RATE_HZ)
    own = (measures.electrodes[row] - np.median(measures.electrodes[neighbours], axis=0))[samples]
    if len(own) >= _WINDOW_S * RATE_HZ and is_heartbeat(own, None if measures.ecg is None else measures.ecg[samples]):
        is_discharge = beats_have_a_field(measures.electrodes[:, samples], row, neighbours)
        return None if is_discharge else "not on the head"
    return None if is_patterned(own) or (is_fast(own) and not is_gross) else "loose"


def _without_a_field(
    measures: Measures, covariance: Samples, usable: Mask, limit: tuple[float, float], fault: FaultKind
) -> Iterator[Flagged]:
    wiring, distances = measures.wiring, _squared_distances(covariance)
    rows, neighbours = _judged(wiring, usable)
    nearest = _nearest_distances(distances, neighbours, rows)
    usual = np.percentile(nearest, 35, axis=0)
    typical = _lasting(np.sqrt([median(distances[:, row, neighbours[row]]) for row in rows]))
    is_wild = np.zeros(len(usable), dtype=bool)
    is_wild[rows] = (typical > _WILD * np.percentile(typical, 35, axis=0)).mean(axis=1) > _OFTEN_WILD
    witnesses = wiring.neighbours(usable & ~is_wild) if is_wild.any() else neighbours
    is_near_a_limit = (nearest > np.minimum(limit[0] + limit[1] * usual, _SPARE[0] + _SPARE[1] * usual)).any(axis=1)
    for row in rows[is_near_a_limit | is_wild.any()]:
        if len(near := witnesses[row]) < _FEWEST_NEIGHBOURS:
            continue
        (size,) = _nearest_distances(distances, witnesses, np.array([row])) if is_wild.any() else nearest[rows == row]
        excess = size / (limit[0] + limit[1] * usual)
        is_spare = (size > _SPARE[0] + _SPARE[1] * usual) & (fault == "loose")
        if not ((excess > 1) | is_spare).any():
            continue
        share = unexplained_share(covariance, row, near)
        is_alone = share > _FAINT_FIELD
        is_spare = grown(is_spare & (share > _NO_FIELD), is_alone)
        if is_spare.mean() > _MOSTLY_SPARE and _name_the_fault(measures, row, near, is_spare) == "not on the head":
            yield Flagged(wiring.names[row], "not on the head", is_spare)
            continue
        for first, stop in runs_of(grown((excess > 1) & is_alone, (excess > _GOES_ON) & is_alone)):
            seconds = np.zeros(measures.seconds, dtype=bool)
            seconds[first:stop] = True
            named = _name_the_fault(measures, row, near, seconds, np.median(excess[seconds]) > _GROSS[fault])
            is_sure = named is not None and np.median(share[seconds]) > _NO_FIELD
            yield Flagged(wiring.names[row], named if named == "not on the head" else fault, seconds, bool(is_sure))


def _judged(wiring: Wiring, usable: Mask) -> tuple[Indices, list[Indices]]:
    """The electrodes that have enough neighbours to be judged by them, and every electrode's neighbours."""
    neighbours = wiring.neighbours(usable)
    has_enough = np.array([len(near) >= _FEWEST_NEIGHBOURS for near in neighbours], dtype=bool)
    return np.flatnonzero(usable & wiring.on_scalp & has_enough), neighbours


def _has_fields(measures: Measures, rows: Indices, neighbours: list[Indices]) -> bool:
    """A test signal has none, and then the lack of one says nothing."""
    some = rows[:: 1 + len(rows) // 12]
    shares = np.ones(len(some))  # at the most, so the answer is often known before all are measured
    for number, row in enumerate(some):
        shares[number] = median(unexplained_share(measures.slow_covariances, row, neighbours[row]))
        if number >= (len(some) - 1) / 4 and np.percentile(shares, 25) < _FAINT_FIELD:
            return True
    return False


def faulty_electrodes(measures: Measures, flat: Mask) -> Iterator[Flagged]:
    """Where an electrode has several faults at once, the first that is given counts."""
    wiring = measures.wiring
    for name, is_flat, is_railed in zip(wiring.channel_names, flat, measures.railed, strict=True):
        yield Flagged(name, "railed", grown(is_railed, is_flat))
        yield Flagged(name, "flat", is_flat)
    # An electrode is out of reach while any channel on its way to the reference is.
    working = np.asarray(np.abs(wiring.weights) @ (flat | measures.railed) == 0)
    usable = working.sum(axis=1) > 0.5 * working.sum(axis=1).max(initial=0)
    rows, neighbours = _judged(wiring, usable)
    has_fields = len(rows) > 0 and _has_fields(measures, rows, neighbours)
    if has_fields:
        found = list(_without_a_field(measures, measures.slow_covariances, usable, _LOOSE, "loose"))
        yield from (flagged for flagged in found if flagged.fault == "not on the head")
    yield from _full_of_mains(measures, usable)
    if has_fields:
        for row, pops in find_pops(measures, rows, neighbours, working).items():
            yield from (Flagged(wiring.names[row], "popping", *one) for one in popping_seconds(pops, measures.seconds))
        yield from found
        yield from _without_a_field(measures, covariances(measures.electrodes), usable, _NOISY, "noisy")
        nearest = _nearest_distances(_squared_distances(measures.slow_covariances), neighbours, rows)
        yield from _bridged(measures, working, np.median(nearest, axis=0))
