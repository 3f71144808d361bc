"""Running statistics along the last axis, with SciPy's results.

SciPy takes longer to load than an hour of EEG takes to search, and its running median is slow for several rows.
"""

from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegreview.common.arrays import Float, median


def _padded(values: NDArray[Any], size: int, mode: Literal["reflect", "symmetric"]) -> NDArray[Any]:
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(size // 2, (size - 1) // 2)], mode=mode)


def running_median(values: NDArray[Float], size: int) -> NDArray[Float]:
    """Of an odd size. The ends are mirrored, without repeating the last value."""
    padded = _padded(values, size, "reflect")
    if size == 3:
        before, after = padded[..., :-2], padded[..., 2:]
        return np.asarray(values.clip(np.minimum(before, after), np.maximum(before, after)))
    return median(sliding_window_view(padded, size, axis=-1))


def running_max(values: NDArray[Float], size: int) -> NDArray[Float]:
    largest, width = _padded(values, size, "symmetric"), 1
    while step := min(width, size - width):
        largest, width = np.maximum(largest[..., :-step], largest[..., step:]), width + step
    return largest


def running_mean(values: NDArray[Float], size: int) -> NDArray[Float]:
    sums = np.cumulative_sum(_padded(values, size, "symmetric"), axis=-1, dtype=np.float64, include_initial=True)
    return np.asarray((sums[..., size:] - sums[..., :-size]) / size, dtype=values.dtype)
