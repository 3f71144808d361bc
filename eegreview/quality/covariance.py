"""The covariance of the background, between the artifacts and between the discharges; and that of the discharges."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.common.arrays import Array, Mask
from eegreview.common.errors import InputError
from eegreview.marks.spans import Span
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW, Filters, filter_whole
from eegreview.recording.signals import Signals

_QUIET_SHARE = 0.4  # of the time; discharges at 2 a second leave about this much between them
_APART_S = 0.15  # a quiet moment is so far from any loud one
_TRANSIENT_SHARE, _SHARP = 0.03, Filters(4)
_FAST_ENOUGH_HZ, _PART_S, _MOST_VALUES = 200, 8.0, 30e6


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


def sampled(eeg: CheckedEEG, sensors: Sensors) -> list[Signals]:
    """Every channel at 2–35 Hz, in stretches from all over the recording."""
    filtered, step = Filtered(eeg.cleaned, SPIKE_REVIEW), max(1, int(eeg.recording.rate_hz / _FAST_ENOUGH_HZ))
    spans = [(start_s, stop_s) for span in eeg.sample_spans(sensors) for start_s, stop_s in _in_parts(span)]
    spans = spans[:: 1 + int(len(spans) * _PART_S * filtered.rate_hz * len(sensors.channels) / _MOST_VALUES)]
    pieces = (piece for span in spans for piece in filtered.between(*span))
    return [Signals(piece.data[:, ::step].copy(), piece.rate_hz / step, piece.start_s) for piece in pieces]


def _in_parts(span: Span) -> Iterator[Span]:
    return pairwise(np.linspace(*span, 2 + int((span[1] - span[0]) / _PART_S - 0.01)).tolist())


def sharpest_moments(data: Array, rate_hz: float) -> Mask:
    sharpness = (filter_whole(data, _SHARP, rate_hz) ** 2).sum(axis=0)
    return np.asarray(sharpness >= np.quantile(sharpness, 1 - _TRANSIENT_SHARE))


def covariances(eeg: CheckedEEG, sensors: Sensors) -> Covariances:
    pieces = sampled(eeg, sensors)
    data, rate_hz = np.hstack([sensors.referenced @ piece.data for piece in pieces]), pieces[0].rate_hz
    quiet = data[:, quiet_moments(data, rate_hz)]
    if not quiet.std() > 1e-6:
        raise InputError(f"The {sensors.modality.upper()} is flat, so it has no background")
    sharp = data[:, sharpest_moments(data, rate_hz)]
    return Covariances(quiet @ quiet.T / quiet.shape[1], sharp @ sharp.T / sharp.shape[1])
