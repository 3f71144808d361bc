"""How few traces hold a discharge (Scherg et al. 2019)."""

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError
from eegreview.recording.signals import Signals

WINDOW_S = (-0.05, 0.15)


def cumulative_focality(epoch: Signals, peak_s: float = 0.0) -> Array:
    """Share of the spread held by the n traces most like the largest, from 50 ms before the peak to 150 after.

    Returns F(1) .. F(n_traces), rising to 1.
    """
    data = epoch.between(peak_s + WINDOW_S[0], peak_s + WINDOW_S[1]).data
    if data.shape[1] < 2 or not np.ptp(data, axis=1).any():
        raise InputError("Focality cannot be measured on flat traces")
    largest = np.abs(data).max(axis=1).argmax()
    deviations = centred(data, axis=1)
    spread = np.sort((deviations @ deviations[largest]) ** 2)[::-1]
    return np.asarray(np.cumsum(spread) / spread.sum())
