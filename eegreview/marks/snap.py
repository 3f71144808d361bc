"""From a click to the peak that it means."""

import numpy as np

from eegreview.common.arrays import local_maxima
from eegreview.recording.signals import Signals

REACH_S = 0.06
CONTEXT_S = 0.3


def snap_to_peak(traces: Signals, time_s: float, pointed_at: int | None = None) -> float:
    """The nearby peak of the trace pointed at or, if that shows little, of the largest trace."""
    size = np.abs(traces.data - np.median(traces.data, axis=1, keepdims=True))
    distance = np.abs(traces.times_s - time_s)
    peaks = np.zeros_like(size)
    for row, values in enumerate(size):
        found = local_maxima(values)
        peaks[row, found] = values[found]
    # Of a spike and its trough, which can be as large, the nearer one is meant.
    peaks *= np.where(distance <= REACH_S, 1 - 0.5 * (distance / REACH_S) ** 2, 0)
    if not peaks.any():
        return time_s
    is_clear = pointed_at is not None and peaks[pointed_at].max() >= peaks.max() / 2
    best = peaks[pointed_at] if is_clear else peaks.max(axis=0)
    return float(traces.times_s[best.argmax()])
