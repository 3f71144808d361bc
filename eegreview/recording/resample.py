"""Values between samples, for channels at another rate and for aligning spikes."""

import math

import numpy as np

from eegreview.common.arrays import Array

_LOBES = 12


def reach(step: float) -> int:
    """How many samples `interpolate` looks at on each side."""
    return math.ceil(_LOBES * max(1.0, step))


def interpolate(data: Array, places: Array, step: float = 1.0) -> Array:
    """Band-limited values of `data` (n_traces, n_samples) at fractional sample numbers.

    A `step` above 1, the distance between the places, also removes what their slower rate could not hold.
    """
    width = reach(step)
    whole = np.floor(places + 1e-7).astype(np.intp)
    fractions, which = np.unique((places - whole).round(7), return_inverse=True)
    offsets = np.arange(1 - width, width + 1)
    distance = offsets - fractions[:, None]
    taps = np.sinc(distance / max(1.0, step)) * np.cos(np.pi / 2 * distance / width) ** 2
    taps /= taps.sum(axis=1, keepdims=True)
    if len(fractions) == 1 and (np.diff(whole) == 1).all():  # a shift, as of an epoch
        near = data.take(np.arange(whole[0] + 1 - width, whole[-1] + width + 1), axis=1, mode="clip")
        return np.array([np.correlate(row, taps[0]) for row in near]).reshape(len(data), len(places))
    result = np.zeros((len(data), len(places)))
    for offset, tap in zip(offsets, taps.T, strict=True):
        result += data.take(whole + offset, axis=1, mode="clip") * tap[which]
    return result
