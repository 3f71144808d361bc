"""Splits a group of spikes by map and waveform, and names groups."""

from collections.abc import Container, Sequence
from itertools import chain, count

import numpy as np

from eegreview.common.arrays import Array, Mask, centred, unit_length
from eegreview.common.errors import InputError
from eegreview.head.regions import scalp_region
from eegreview.montage.sensors import Sensors
from eegreview.spikes.align import whitened_epochs
from eegreview.spikes.background import Background


def split_in_two(background: Background, times_s: Sequence[float]) -> Mask:
    """Which of the spikes go to the smaller of two groups, by k-means on their shapes and not their sizes."""
    if len(times_s) < 2:
        raise InputError("A group needs at least two spikes to be split")
    epochs = whitened_epochs(background, times_s, round(0.06 * background.rate_hz))
    shapes = centred(unit_length(epochs.reshape(len(epochs), -1)))
    left, sizes, _ = np.linalg.svd(shapes, full_matrices=False)
    features = left[:, :3] * sizes[:3]
    second = features[:, 0] > 0
    for _ in range(20):
        if second.all() or not second.any():
            raise InputError("These spikes are too alike to be split")
        distances = [np.linalg.norm(features - features[part].mean(axis=0), axis=1) for part in (~second, second)]
        second = distances[1] < distances[0]
    return np.asarray(second if second.mean() <= 0.5 else ~second)


def region_name(sensors: Sensors, scalp_map: Array, taken: Container[str]) -> str:
    """A free name for spikes with this average-referenced map: where it is negative, unless it is mainly positive."""
    if len(scalp_map) != len(sensors.scalp) or len(scalp_map) < 2:
        names = ["Spikes"]
    else:
        index = scalp_map.argmax() if scalp_map.max() > -1.3 * scalp_map.min() else scalp_map.argmin()
        region = scalp_region(sensors.directions[index])
        names = [region, f"{region} ({sensors.scalp[index]})"]
    return free_name(names, taken)


def free_name(names: Sequence[str], taken: Container[str]) -> str:
    return next(name for name in chain(names, (f"{names[0]} {n}" for n in count(2))) if name not in taken)
