"""From a click to the peak that it means."""

from collections.abc import Sequence

import numpy as np

from eegreview.common.arrays import Array, local_maxima
from eegreview.recording.signals import Signals

REACH_S = 0.06
CONTEXT_S = 0.3


def _weighted_peaks(data: Array, offsets_s: Array, reach_s: float) -> Array:
    """Each peak's size, less the farther it lies: of a spike and its trough, the nearer one is meant."""
    size = np.abs(data)
    peaks = np.zeros_like(size)
    for row, values in enumerate(size):
        found = local_maxima(values)
        peaks[row, found] = values[found]
    return peaks * np.where(np.abs(offsets_s) <= reach_s, np.exp(-1.2 * (offsets_s / reach_s) ** 2), 0)


def strongest_peak(data: Array, offsets_s: Array, reach_s: float) -> tuple[int, int] | None:
    """The row and sample of the peak that a mark at offset 0 most likely means."""
    peaks = _weighted_peaks(data, offsets_s, reach_s)
    return divmod(int(peaks.argmax()), peaks.shape[1]) if peaks.any() else None


def snap_to_peak(traces: Signals, spike_signs: Sequence[int], time_s: float, pointed_at: int | None = None) -> float:
    """The nearby peak of the trace pointed at or, if that shows little, of the largest trace.

    `spike_signs` gives the sign that a surface-negative spike has in each trace, or 0 where it can have either.
    """
    deflection = traces.data - np.median(traces.data, axis=1, keepdims=True)
    deflection *= np.where(deflection * np.array(spike_signs)[:, None] < 0, 0.6, 1)
    peaks = _weighted_peaks(deflection, traces.times_s - time_s, REACH_S)
    if not peaks.any():
        return time_s
    is_clear = pointed_at is not None and peaks[pointed_at].max() >= peaks.max() / 2
    best = peaks[pointed_at] if is_clear else peaks.max(axis=0)
    return float(traces.times_s[best.argmax()])
