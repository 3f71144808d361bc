"""Evenly sampled traces with no gap in them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from eegreview.common.arrays import Array
from eegreview.recording.resample import interpolate


def sample_at_or_after(seconds: float, rate_hz: float) -> int:
    """Forgives the rounding of a time that was itself computed from a sample."""
    return math.ceil(seconds * rate_hz - 1e-5)


@dataclass(frozen=True)
class Signals:
    data: Array  # (n_traces, n_samples)
    rate_hz: float
    start_s: float

    @property
    def times_s(self) -> Array:
        return np.asarray(self.start_s + np.arange(self.data.shape[1]) / self.rate_hz)

    @property
    def last_s(self) -> float:
        return self.start_s + (int(self.data.shape[1]) - 1) / self.rate_hz

    def index_of(self, time_s: float) -> int:
        """The nearest sample."""
        return min(max(round((time_s - self.start_s) * self.rate_hz), 0), self.data.shape[1] - 1)

    def at(self, time_s: float) -> Array:
        return self.data[:, self.index_of(time_s)]

    def interpolated(self, time_s: float) -> Array:
        """Linearly, for a moment on a steep flank, where the nearest sample would be another map."""
        return np.array([np.interp(time_s, self.times_s, row) for row in self.data])

    def smooth(self, rate_hz: float = 1000.0) -> "Signals":
        """For drawing: at this rate or more, through the same samples and with no frequency that they do not hold."""
        factor, count = math.ceil(rate_hz / self.rate_hz), self.data.shape[1]
        if factor < 2 or count < 2:
            return self
        places = np.arange((count - 1) * factor + 1) / factor
        return Signals(interpolate(self.data, places), factor * self.rate_hz, self.start_s)

    def between(self, start_s: float, stop_s: float) -> "Signals":
        """The samples from `start_s` to `stop_s`, both included."""
        first = max(0, sample_at_or_after(start_s - self.start_s, self.rate_hz))
        stop = max(first, 1 - sample_at_or_after(self.start_s - stop_s, self.rate_hz))
        return Signals(self.data[:, first:stop], self.rate_hz, self.start_s + first / self.rate_hz)

    def through(self, matrix: Array) -> "Signals":
        return replace(self, data=matrix @ self.data)
