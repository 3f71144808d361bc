"""The covariance of the background, between the artifacts and between the discharges; and that of the discharges."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.common.arrays import Array, Mask
from eegreview.common.errors import InputError
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW, Filters, filter_whole

_QUIET_SHARE = 0.4  # of the time; discharges at 2 a second leave about this much between them
_APART_S = 0.15  # a quiet moment is so far from any loud one
_TRANSIENT_SHARE, _SHARP = 0.03, Filters(4)


@dataclass(frozen=True)
class Covariances:
    """Of the average-referenced electrodes at 2–35 Hz."""

    background: Array
    transients: Array


def quiet_moments(data: Array, rate_hz: float, share: float = _QUIET_SHARE) -> Mask:
    """That share of the samples (n_rows, n_samples) which has nothing large near it."""
    reach = max(1, round(_APART_S * rate_hz))
    power = np.convolve((data**2).sum(axis=0), np.ones(max(1, reach // 2)), "same")
    nearby = sliding_window_view(np.pad(power, reach, mode="edge"), 2 * reach + 1).max(axis=1)
    return np.asarray(nearby <= np.quantile(nearby, share))


def covariances(eeg: CheckedEEG, sensors: Sensors) -> Covariances:
    filtered = Filtered(eeg.cleaned, SPIKE_REVIEW)
    pieces = (piece for span in eeg.sample_spans(sensors) for piece in filtered.between(*span))
    data = np.hstack([sensors.referenced @ piece.data for piece in pieces])
    quiet = data[:, quiet_moments(data, filtered.rate_hz)]
    if not quiet.std() > 1e-6:
        raise InputError("The EEG is flat, so it has no background")
    sharpness = (filter_whole(data, _SHARP, filtered.rate_hz) ** 2).sum(axis=0)
    sharp = data[:, sharpness >= np.quantile(sharpness, 1 - _TRANSIENT_SHARE)]
    return Covariances(quiet @ quiet.T / quiet.shape[1], sharp @ sharp.T / sharp.shape[1])
