"""The paper's method: fit the largest peak, subtract it everywhere, and repeat."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.progress import Progress
from eegreview.recording.signals import Signals
from eegreview.spikes.sca.components import Component
from eegreview.spikes.sca.noise import NoiseLevel

ShapeName = Literal["gaussian", "gamma", "sine"]
_MOST_FAILURES = 20
_BISQUARE = 4.685
_WORST_FIT = 0.25  # root mean square, of the peak: beyond it the wave is not of this shape


def _gaussian(z: Array, _skew: float) -> Array:
    return np.exp(-0.5 * z**2)


def _gamma(z: Array, skew: float) -> Array:
    k = 4 / skew**2
    x = np.maximum(1 + z * np.sqrt(k) / (k - 1), 1e-12)
    return np.asarray(np.exp((k - 1) * (np.log(x) + 1 - x)))


def _half_sine(z: Array, _skew: float) -> Array:
    return np.asarray(np.maximum(0, np.cos(np.minimum(np.abs(z) * np.sqrt(np.pi**2 / 4 - 2), 2))))


# Each peaks at 1 where z is 0, with z in standard deviations.
SHAPES: dict[ShapeName, Callable[[Array, float], Array]] = {"gaussian": _gaussian, "gamma": _gamma, "sine": _half_sine}


def piece_around(row: Array, peak: int) -> slice:
    """Outward from a peak to the nearest valley or zero crossing on each side."""

    def reach(outward: Array) -> int:
        ends = np.flatnonzero((outward[1:] > outward[:-1]) | (outward[1:] <= 0))
        return int(ends[0]) if len(ends) else len(outward) - 1

    upright = row * np.sign(row[peak])
    return slice(peak - reach(upright[peak::-1]), peak + reach(upright[peak:]) + 1)


def first_guess(row: Array, peak: int) -> float:
    """Sigma in samples, from the area of the piece."""
    return max(0.7, float(row[piece_around(row, peak)].sum() / row[peak] / np.sqrt(2 * np.pi)))


def _bisquare(residuals: Array) -> Array:
    scale = _BISQUARE * np.median(np.abs(residuals), axis=-1, keepdims=True) / 0.6745
    return np.asarray(np.maximum(0, 1 - (residuals / np.maximum(scale, 1e-12)) ** 2) ** 2)


def _fit_shape(row: Array, peak: int, shape: ShapeName, robust: bool) -> tuple[Array, float, float] | None:
    """The waveform over the whole row, with its centre and sigma in samples; None if the shape does not fit."""
    from scipy.optimize import least_squares

    piece, samples = piece_around(row, peak), np.arange(len(row), dtype=np.float64)
    x, y = samples[piece], row[piece] / row[peak]
    if len(x) < 3:
        return None

    def misfit(p: Array, weights: Array | float = 1.0) -> Array:
        return np.asarray((p[0] * SHAPES[shape]((x - p[1]) / p[2], p[-1]) - y) * np.sqrt(weights))

    count = 4 if shape == "gamma" else 3
    bounds = np.array([(0.2, x[0] - 1, 0.4, 0.05), (5, x[-1] + 1, len(row), 1.9)])[:, :count]
    best = least_squares(misfit, np.array([1, peak, first_guess(row, peak), 0.3])[:count], bounds=bounds).x
    for _ in range(3 if robust and len(x) > 2 * count else 0):
        best = least_squares(misfit, best, bounds=bounds, args=(_bisquare(misfit(best)),)).x
    if np.sqrt(np.mean(misfit(best) ** 2)) > _WORST_FIT:
        return None
    return SHAPES[shape]((samples - best[1]) / best[2], best[-1]), float(best[1]), float(best[2])


def _regress(residual: Array, waveform: Array, robust: bool) -> Array:
    plain = scalp_map = residual @ waveform / (waveform @ waveform)
    for _ in range(8 if robust else 0):
        weights = _bisquare(residual - np.outer(scalp_map, waveform))
        support = weights @ waveform**2
        # A channel whose whole peak is taken for outliers keeps its ordinary weight.
        has_peak = support > 0.1 * (waveform @ waveform)
        scalp_map = np.where(has_peak, (weights * residual) @ waveform / np.maximum(support, 1e-12), plain)
    return np.asarray(scalp_map)


def _next_component(data: Signals, residual: Array, row: int, peak: int, shape: ShapeName, robust: bool) -> Component:
    if fit := _fit_shape(residual[row], peak, shape, robust):
        waveform, centre, sigma = fit
        scalp_map = _regress(residual, waveform, robust)
        return Component(waveform, scalp_map, data.start_s + centre / data.rate_hz, sigma / data.rate_hz)
    piece, waveform = piece_around(residual[row], peak), np.zeros(residual.shape[1])
    waveform[piece] = residual[row, piece]
    return Component.from_waveform(data.times_s, waveform, _regress(residual, waveform, False), is_raw=True)


def greedy(
    data: Signals, noise: NoiseLevel | None, shape: ShapeName, robust: bool, most: int, progress: Progress
) -> list[Component]:
    """Goes on while the summed absolute residual falls and, if a noise level is given, stands out from it.

    The paper stops at the first peak that fails to lower that sum, which on real averages can come with a quarter
    of the variance left. Here such a peak is passed over, and only a run of them ends the search.
    """
    residual, components = data.data, list[Component]()
    untried, failures = np.ones(residual.shape[1], dtype=bool), 0
    while len(components) < most and failures < _MOST_FAILURES:
        progress(len(components) / most)
        size = (noise.standing_out(residual) if noise else np.abs(residual)) * untried
        if size.max() <= 1e-9 * np.abs(data.data).max():
            break
        row, peak = divmod(int(size.argmax()), size.shape[1])
        component = _next_component(data, residual, row, peak, shape, robust)
        if np.abs(left := residual - component.projected).sum() < np.abs(residual).sum():
            residual, failures = left, 0
            components.append(component)
            untried |= component.waveform > 0.5
        else:
            untried[max(0, peak - 1) : peak + 2], failures = False, failures + 1
    return components
