"""Electrode pops: a step on one electrode that is over within two samples and does not come straight back."""

from collections.abc import Iterator

import numpy as np

from eegreview.common.arrays import Indices, Mask, median
from eegreview.quality.measures import Measures
from eegreview.recording.thinned import RATE_HZ, Samples

_SMALLEST_UV, _TIMES_USUAL = 50.0, 8.0  # for the step, which takes 16 ms
_BEFORE = 0.3  # of the step: the trace is this steady in the 50 ms before it, where a spike is already rising
_AFTER = 0.45  # and 40 ms later this much is left, where a spike or a twitch of muscle has gone
_FIELD, _NEIGHBOURS_OWN_UV = 0.12, 15.0  # and the neighbours make no more than this of it, beside their own EEG
_POPPING = (4, 12)  # so many pops, at most so many seconds apart, set an electrode aside
_NOW_AND_THEN = (4, 30)  # and these are pointed out


def _pops(data: Samples, row: int, neighbours: Indices) -> Indices:
    """The data are against the median electrode."""
    own = data[row]
    steps = own[2:] - own[:-2]
    size = np.abs(steps)
    places = np.flatnonzero(size > _SMALLEST_UV)
    if not len(places):
        return places
    places = places[(places > 8) & (places < len(own) - 10)]
    places = places[(size[places] >= size[places - 1]) & (size[places] > size[places + 1])]
    level = own[places[:, None] + np.arange(-7, 0)]
    whole = own[places + 3] - level.mean(axis=1)
    is_sudden = (np.ptp(level, axis=1) < _BEFORE * np.abs(whole)) & (steps[places] * whole > 0.6 * whole**2)
    stays = ((own[places[:, None] + np.arange(4, 7)] - level.mean(axis=1, keepdims=True)).T * whole).min(axis=0)
    if not len(places := places[is_sudden & (stays > _AFTER * whole**2)]):
        return np.empty(0, np.intp)
    near = data[neighbours[:, None], places + 2] - data[neighbours[:, None], places]
    is_alone = np.sort(near / steps[places], axis=0)[-2:].mean(axis=0) < _FIELD + _NEIGHBOURS_OWN_UV / size[places]
    return np.asarray(places[is_alone & (size[places] > _TIMES_USUAL * 1.4826 * float(median(size)))])


def find_pops(measures: Measures, rows: Indices, neighbours: list[Indices], working: Mask) -> dict[int, Indices]:
    """The samples at which each of these electrodes pops."""
    data, groups = measures.electrodes.copy(), measures.wiring.groups
    for group in np.unique(groups[rows]):
        data[groups == group] -= median(data[rows[groups[rows] == group]], axis=0)
    found = {int(row): _pops(data, row, neighbours[row]) for row in rows}
    return {row: pops[working[row, pops // RATE_HZ]] for row, pops in found.items() if len(pops)}


def popping_seconds(pops: Indices, count: int) -> Iterator[tuple[Mask, bool]]:
    """From the first pop of a series to its last, and whether they are frequent enough to set the electrode aside."""
    pops = np.unique(pops // RATE_HZ)
    for (fewest, apart_s), set_aside in ((_POPPING, True), (_NOW_AND_THEN, False)):
        seconds = np.zeros(count, dtype=bool)
        for series in np.split(pops, np.flatnonzero(np.diff(pops) > apart_s) + 1):
            if len(series) >= fewest:
                seconds[series[0] : series[-1] + 1] = True
        yield seconds, set_aside
