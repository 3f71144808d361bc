"""The baseline of an average, and when what is left of the average is noise."""

import numpy as np

from eegreview.common.arrays import Array
from eegreview.recording.signals import Signals

_PRECISION = 2e-3  # of the peak: a simulation has no noise to stop at


def default_baseline(data: Signals) -> tuple[float, float]:
    """From the start to well before the first activity, and never past time 0 if it starts before that."""
    fewest = max(2, data.data.shape[1] // 12)
    power = (data.data - np.median(data.data[:, :fewest], axis=1, keepdims=True)).std(axis=0)
    if len(data.data) == 1:
        power = np.abs(data.data[0] - np.median(data.data[0, :fewest]))
    floor = np.median(power[:fewest])
    onset = int(np.argmax(power > floor + 0.3 * (power.max() - floor)))
    last = max(fewest, round(0.7 * min(onset, data.index_of(0) if data.start_s < 0 else onset))) - 1
    return float(data.start_s), float(data.times_s[last])


class NoiseLevel:
    def __init__(self, noise: Array, data: Array) -> None:
        """From a record of noise alone (n_rows, any length), which is the plus-minus average or the baseline."""
        sigma = np.sqrt((noise**2).mean(axis=1, keepdims=True))
        self._floor = _PRECISION * np.abs(data).max()
        # About the largest value that so many samples of noise would reach.
        self._limit = np.maximum(
            np.maximum(sigma, np.median(sigma)) * (np.sqrt(2 * np.log(data.size)) + 0.5), self._floor
        )
        self._power_limit = max(2 * self._power(noise).max(), self._floor**2)

    @staticmethod
    def _power(values: Array) -> Array:
        return np.convolve((values**2).mean(axis=0), np.ones(3) / 3, "same")

    def standing_out(self, residual: Array) -> Array:
        """The residual's magnitude where it is more than noise, on one row or over all together; else zero."""
        size = np.abs(residual)
        return np.asarray(size * ((size > self._limit) | (self._power(residual) > self._power_limit)))
