"""Array types, and small array functions that several folders share."""

from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Float = TypeVar("Float", np.float32, np.float64)

_FEW = 64  # values on each side of a median, below which sorting them is quicker


def unit_length(vectors: ArrayLike, axis: int = -1) -> Array:
    """The vectors scaled to length 1; a zero vector stays zero."""
    values = np.asarray(vectors, dtype=np.float64)
    length = np.linalg.norm(values, axis=axis, keepdims=True)
    return np.asarray(values / np.where(length > 0, length, 1))


def centred(values: Array, axis: int = 0) -> Array:
    """The values less their mean; along the electrodes, that is the average reference."""
    return np.asarray(values - values.mean(axis=axis, keepdims=True))


def median(values: NDArray[Float], axis: int = -1) -> NDArray[Float]:
    """As numpy's of finite values, and several times as fast: its own asks for more than one rank at once."""
    values, half = values if axis == -1 else np.moveaxis(values, axis, -1), values.shape[axis] // 2
    ranked = np.array(values, order="C")
    if half < _FEW:
        ranked.sort()
    else:
        ranked.partition(half)
    upper = ranked[..., half]
    return np.asarray(upper if values.shape[-1] % 2 else (ranked[..., :half].max(axis=-1) + upper) / 2)


def robust_spread(values: NDArray[Float], axis: int | None = None) -> NDArray[Float]:
    """The standard deviation as the median absolute deviation estimates it, unmoved by spikes."""
    rows = values.ravel() if axis is None else np.moveaxis(values, axis, -1)
    return np.asarray(1.4826 * median(np.abs(rows - median(rows)[..., None])))


def arcsinh(values: NDArray[Float]) -> NDArray[Float]:
    """Exact but for the rounding of 1. numpy's own takes five times as long on a processor without AVX-512."""
    sums = values * values
    sums += 1
    np.sqrt(sums, out=sums)
    sums += np.abs(values)
    np.copysign(np.log(sums, out=sums), values, out=sums)
    return sums


def logistic(odds: NDArray[Float]) -> NDArray[Float]:
    """From log odds to a probability."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * odds))


def local_maxima(values: NDArray[Float]) -> Indices:
    """Inner samples that exceed the one before and are not exceeded by the next."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def refined_peak(values: Array, index: int) -> float:
    """A maximum's place to a fraction of a sample."""
    if not 0 < index < len(values) - 1:
        return float(index)
    return index + float(vertex(*values[index - 1 : index + 2]))


def vertex(before: Array, at: Array, after: Array) -> Array:
    """How far each maximum lies from its sample, by the parabola through it and its neighbours."""
    bend = before - 2 * at + after
    return np.asarray(0.5 * (before - after) / np.where(bend < 0, bend, -np.inf)).clip(-0.5, 0.5)


def around(values: NDArray[Float], places: Indices, half: int) -> NDArray[Float]:
    """Windows of the last axis centred on the places, which become the first axis."""
    return np.moveaxis(sliding_window_view(values, 2 * half + 1, axis=-1)[..., places - half, :], -2, 0)


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """The first index of each run of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def lasting(mask: Mask, count: int) -> Mask:
    """The runs of at least this length."""
    result = np.zeros_like(mask)
    for first, stop in runs_of(mask):
        result[first:stop] = stop - first >= count
    return result


def grown(seeds: Mask, soil: Mask) -> Mask:
    """The runs of `soil` that hold a seed: a verdict needs more to begin than to go on."""
    result = np.zeros_like(seeds)
    for first, stop in runs_of(soil | seeds) if seeds.any() else ():
        result[first:stop] = seeds[first:stop].any()
    return result
