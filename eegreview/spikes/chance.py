"""Whether an average is more than alignment makes of any EEG.

Moving each of many epochs to where it best matches the rest builds a peak out of background alone. So the marks
are compared with as many random moments, aligned in the same way.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.common.arrays import Array
from eegreview.spikes.align import LARGEST_SHIFT_S, low_rank, whitened_epochs
from eegreview.spikes.background import Background

_DRAWS, _MOST_EPOCHS, _ROUNDS = 16, 100, 4
_COMPARED_S = 0.1
_SPREADS = 3.5  # of the random draws, by which the marks must exceed them
_FEW, _SPREADS_IF_FEW = 6, 2.0  # among frequent discharges, a few random moments often hit one
_LEAST_RATIO = 1.25  # in energy: a reader's clicks snap to peaks, which random moments do not


def _aligned_energy(epochs: Array, half: int) -> float:
    """Of the leading components of the aligned mean. Every epoch weighs the same, so one large one is no average."""
    epochs = epochs / np.maximum(epochs.std(axis=(1, 2), keepdims=True), 1e-9 if len(epochs) > 2 else 1)
    windows = sliding_window_view(epochs, 2 * half + 1, axis=2)
    taper, rows = np.sqrt(np.hanning(2 * half + 3)[1:-1]), np.arange(len(epochs))
    lags = np.full(len(epochs), windows.shape[2] // 2)
    for _ in range(_ROUNDS):
        template = low_rank(windows[rows, :, lags].mean(axis=0) * taper) * taper
        products = template.T @ epochs  # (epoch, place in the template, sample)
        lags = np.argmax([np.trace(products, lag, 1, 2) for lag in range(windows.shape[2])], axis=0)
    return float((low_rank(windows[rows, :, lags].mean(axis=0) * taper) ** 2).sum())


def stands_out(background: Background, times_s: Sequence[float]) -> bool:
    """For the marks as they were given, before any alignment."""
    half, reach = round(_COMPARED_S * background.rate_hz), int(np.ceil(LARGEST_SHIFT_S * background.rate_hz))
    chosen = np.array(times_s)[np.unique(np.linspace(0, len(times_s) - 1, _MOST_EPOCHS).astype(int))]
    own = _aligned_energy(whitened_epochs(background, chosen.tolist(), half + reach), half)
    moments = sliding_window_view(background.sample, 2 * (half + reach) + 1, axis=1).transpose(1, 0, 2)
    rng = np.random.default_rng(0)
    draws = np.log(
        [_aligned_energy(moments[rng.integers(len(moments), size=len(chosen))], half) for _ in range(_DRAWS)]
    )
    return bool(
        np.log(own or 1e-9)
        > draws.mean() + max((_SPREADS_IF_FEW if len(chosen) < _FEW else _SPREADS) * draws.std(), np.log(_LEAST_RATIO))
    )
