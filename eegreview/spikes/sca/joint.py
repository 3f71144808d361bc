"""Gaussians whose latencies and widths are all refitted together, which undoes the greedy fit's bias."""

from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.progress import Progress
from eegreview.recording.signals import Signals
from eegreview.spikes.sca.components import Component
from eegreview.spikes.sca.greedy import first_guess
from eegreview.spikes.sca.noise import NoiseLevel

_RIDGE, _MOST_CANCELLING = 3.0, 2.0


@dataclass(frozen=True)
class _Fit:
    """The best maps for given shapes, each a centre and the logarithm of a sigma, in samples."""

    shapes: Array  # (n, 2)
    z: Array
    waveforms: Array
    gram: Array
    maps: Array  # (n, n_rows)
    residual: Array
    cost: float
    ridge: float

    @property
    def cancels(self) -> bool:
        """Whether the components are much larger than their sum: nearly equal Gaussians with opposite maps."""
        overlaps = (self.waveforms @ self.waveforms.T) * (self.maps @ self.maps.T)
        return bool(np.trace(overlaps) > _MOST_CANCELLING * overlaps.sum())


def _solve(data: Array, shapes: Array, ridge: float) -> _Fit:
    z = (np.arange(data.shape[1]) - shapes[:, :1]) / np.exp(shapes[:, 1:])
    waveforms = np.exp(-0.5 * np.minimum(z**2, 200))
    gram = waveforms @ waveforms.T + ridge * np.eye(len(shapes))
    maps = np.linalg.solve(gram, waveforms @ data.T)
    residual = data - maps.T @ waveforms
    return _Fit(shapes, z, waveforms, gram, maps, residual, float((residual**2).sum() + ridge * (maps**2).sum()), ridge)


def _refine(data: Array, shapes: Array, ridge: float, steps: int, tolerance: float) -> _Fit:
    """Levenberg-Marquardt on the shapes alone (variable projection, with Kaufman's Jacobian)."""
    fit, damping, count = _solve(data, shapes, ridge), 1e-2, data.shape[1]
    for _ in range(steps):
        slopes = np.vstack([fit.waveforms * fit.z / np.exp(fit.shapes[:, 1:]), fit.waveforms * fit.z**2])
        maps, overlap = np.vstack([fit.maps, fit.maps]), fit.waveforms @ slopes.T
        curvature = (slopes @ slopes.T - overlap.T @ np.linalg.solve(fit.gram, overlap)) * (maps @ maps.T)
        downhill = ((maps @ fit.residual) * slopes).sum(axis=1)
        scale = np.diag(np.diag(curvature) + 1e-9 * np.abs(curvature).max() + 1e-30)
        while damping < 1e6:
            step = np.linalg.solve(curvature + damping * scale, downhill).reshape(2, -1).T
            trial = _solve(data, np.clip(fit.shapes + step, (0, np.log(0.6)), (count - 1, np.log(count))), ridge)
            if trial.cost < fit.cost:
                break
            damping *= 5
        else:
            break
        gain, fit, damping = 1 - trial.cost / fit.cost, trial, damping / 5
        if gain < tolerance:
            break
    return fit


def _ridge(data: Array, residual: Array) -> float:
    """A penalty on the maps' size that vanishes with the misfit."""
    return _RIDGE * float(np.mean(residual**2) / (data**2).mean(axis=0).max()) + 1e-9


def _tamed(data: Array, shapes: Array, ridge: float, steps: int, tolerance: float) -> _Fit:
    """Refined with the least penalty that keeps the components from cancelling each other."""
    fit = _refine(data, shapes, ridge, steps, tolerance)
    while fit.cancels and fit.ridge < 10:
        fit = _refine(data, shapes, max(4 * fit.ridge, 1e-3), steps, tolerance)
    return fit


def _misfit(fit: _Fit) -> float:
    return float((fit.residual**2).sum())


def _grown(data: Array, fit: _Fit, size: Array) -> _Fit:
    """One more component: at the largest residual, or by parting a neighbour in two, whichever fits better."""
    row, peak = divmod(int(size.argmax()), size.shape[1])
    trials = [np.vstack([fit.shapes, [peak, np.log(first_guess(fit.residual[row], peak))]])]
    if 0 < len(fit.shapes) < 12:
        nearest = int((np.linalg.norm(fit.maps, axis=1) * np.exp(-0.1 * fit.z[:, peak] ** 2)).argmax())
        centre, width = fit.shapes[nearest]
        halves = [[centre + side * 0.5 * np.exp(width), width - 0.2] for side in (-1, 1)]
        trials.append(np.vstack([np.delete(fit.shapes, nearest, axis=0), halves]))
    ridge, steps = (0.1 * _ridge(data, fit.residual), 25) if len(fit.shapes) < 6 else (fit.ridge / 1.5, 5)
    return min((_tamed(data, shapes, ridge, steps, 1e-3) for shapes in trials), key=_misfit)


def _pruned(data: Array, fit: _Fit, noise: NoiseLevel) -> _Fit:
    """Without early guesses that later components made needless."""
    while 1 < len(fit.shapes) < 12:
        loss = (fit.maps**2).sum(axis=1) / np.diag(np.linalg.inv(fit.gram))
        trial = _tamed(data, np.delete(fit.shapes, loss.argmin(), axis=0), _ridge(data, fit.residual), 25, 1e-4)
        if noise.standing_out(trial.residual).any():
            break
        fit = trial
    return fit


def joint(data: Signals, noise: NoiseLevel | None, most: int, progress: Progress) -> list[Component]:
    values = data.data
    fit = best = _solve(values, np.empty((0, 2)), 0.0)
    while len(fit.shapes) < min(most, values.shape[1] // 3):
        progress(len(fit.shapes) / most)
        size = noise.standing_out(fit.residual) if noise else np.abs(fit.residual)
        if not size.any() or len(fit.shapes) > len(best.shapes) + 4:
            break
        fit = _grown(values, fit, size)
        best = fit if _misfit(fit) < 0.998 * _misfit(best) or not len(best.shapes) else best
    fit = best if size.any() else fit
    if not len(fit.shapes):
        return []
    fit = _pruned(values, fit, noise) if noise else fit
    if len(fit.shapes) < 6:
        fit = _tamed(values, fit.shapes, _ridge(values, fit.residual), 60, 1e-6)
    return [
        Component(waveform, scalp_map, data.start_s + centre / data.rate_hz, float(np.exp(width)) / data.rate_hz)
        for waveform, scalp_map, (centre, width) in zip(fit.waveforms, fit.maps, fit.shapes.tolist(), strict=True)
    ]
