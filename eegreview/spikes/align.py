"""Lines spikes up with each other, to a fraction of a sample."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.common.arrays import Array, refined_peak
from eegreview.common.progress import Progress, unwatched
from eegreview.recording.resample import interpolate
from eegreview.spikes.background import Background

LARGEST_SHIFT_S = 0.04
_COMPARED_S = 0.1  # on each side of the peak
_CLICK_SPREAD_S = 0.02
_ROUNDS = 5
ABOVE_NOISE = 2.2  # times the median singular value, which noise alone seldom reaches


def whitened_epochs(
    background: Background, times_s: Sequence[float], half: int, progress: Progress = unwatched
) -> Array:
    """(n_times, n_components, 2 half + 1), each centred exactly on its time, which must lie in a segment."""
    epochs, margin = [], 12
    for number, time_s in enumerate(times_s):
        progress(number / len(times_s))
        segment = background.recording.segment_holding(time_s, time_s)
        assert segment is not None
        place = (time_s - segment.start_s) * background.rate_hz
        first = int(place) - half - margin
        data = background.whitened(segment, first, first + 2 * (half + margin) + 2)
        epochs.append(interpolate(data, place - first + np.arange(-half, half + 1.0)))
    return np.array(epochs)


def low_rank(template: Array, most: int = 2) -> Array:
    """The template's leading components, as many as stand clear of its noise."""
    maps, sizes, courses = np.linalg.svd(template, full_matrices=False)
    rank = max(1, int((sizes[:most] > ABOVE_NOISE * np.median(sizes)).sum()))
    return np.asarray((maps[:, :rank] * sizes[:rank]) @ courses[:rank])


def align(background: Background, times_s: Sequence[float], progress: Progress = unwatched) -> Array:
    """The times, each moved to where its spike best matches the average of all."""
    rate_hz = background.rate_hz
    half, reach = round(_COMPARED_S * rate_hz), int(np.ceil(LARGEST_SHIFT_S * rate_hz))
    epochs = whitened_epochs(background, times_s, half + reach, progress)
    # Equal weights keep one artifact from becoming the template.
    weights = 1 / np.maximum(epochs.std(axis=(1, 2)), 1)
    taper = np.sqrt(np.hanning(2 * half + 3)[1:-1])
    lags = np.arange(-reach, reach + 1.0)
    prior = -0.5 * (lags / (_CLICK_SPREAD_S * rate_hz)) ** 2
    places, shifts = reach + np.arange(2 * half + 1.0), np.zeros(len(epochs))
    for _ in range(_ROUNDS):
        chosen = np.unique(np.linspace(0, len(epochs) - 1, 200).astype(int))
        shifted = [weights[i] * interpolate(epochs[i], places + shifts[i]) for i in chosen]
        template = low_rank(np.mean(shifted, axis=0) * taper) * taper
        match = np.einsum("nclt,ct->nl", sliding_window_view(epochs, 2 * half + 1, axis=2), template)
        shifts = np.array([refined_peak(row, int(row.argmax())) for row in match + prior]) - reach
        shifts -= np.median(shifts)
    return np.asarray(np.asarray(times_s) + shifts / rate_hz)
