"""Spatio-temporal dipole modelling: each dipole gets a waveform of a few parameters, fitted together with its place."""

from dataclasses import dataclass, replace

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.recording.signals import Signals
from eegreview.sources.fit import Layout
from eegreview.sources.model import SourceModel, vector
from eegreview.sources.solution import Solution, in_window

# Latency in ms; then, times 20: log rise, log fall, trough size, log trough delay, log trough width, slow wave size.
_USUAL = 20 * np.array([np.log(11), np.log(12), 0.35, np.log(40), np.log(18), 0.3])
_SLOW_WAVE_MS = (170, 60)
_TO_USUAL, _TO_EACH_OTHER = 3e-4, 3e-3  # what a shape pays for being unusual, and unlike the other sources'


def _waveform(times_ms: Array, p: Array) -> Array:
    """A lopsided peak, a trough and a slow wave; the last two matter only if the window reaches them."""
    t, (rise, fall, trough, delay, width, slow) = times_ms - p[0], np.clip(p[1:] / 20, -8, 8)
    peak = np.exp(-0.5 * (t / np.where(t < 0, np.exp(rise), np.exp(fall))) ** 2)
    later = slow * np.exp(-0.5 * ((t - _SLOW_WAVE_MS[0]) / _SLOW_WAVE_MS[1]) ** 2)
    return np.asarray(peak - trough * np.exp(-0.5 * ((t - np.exp(delay)) / np.exp(width)) ** 2) + later)


@dataclass(frozen=True)
class Propagation:
    model: SourceModel
    peaks_s: dict[str, float]
    waveforms: Signals  # in nAm, over the window
    residual_variance: float

    def __str__(self) -> str:
        order = sorted(self.peaks_s, key=self.peaks_s.__getitem__)
        first_s = self.peaks_s[order[0]]
        steps = (f"{name} {1000 * (self.peaks_s[name] - first_s):+.0f} ms" for name in order)
        return "Order of peaks: " + " → ".join(steps)


def _moments(fields: Array, waves: Array, data: Array) -> tuple[Array, Array]:
    """The best moment vectors for these places and waveforms, and what they leave."""
    columns, courses = fields.reshape(len(fields), -1), np.repeat(waves, 3, axis=0)
    gram = (columns.T @ columns) * (courses @ courses.T)
    ridge = 1e-3 * np.repeat(np.diag(gram).reshape(-1, 3).mean(axis=1), 3) + 1e-30
    moments = np.linalg.solve(gram + np.diag(ridge), np.einsum("ek,et,kt->k", columns, data, courses))
    return moments.reshape(-1, 3), np.r_[(data - (columns * moments) @ courses).ravel(), np.sqrt(ridge) * moments]


def fit_propagation(solution: Solution, progress: Progress = unwatched) -> Propagation:
    """Starts from the model's dipoles and the peaks of their waveforms."""
    model = replace(solution.model, onset_filter=False)  # the shapes are those of the data as stored
    solution = Solution(solution.average, model)
    if not model.sources or any(source.kind != "dipole" for source in model.sources) or not model.window_s:
        raise InputError("A propagation model needs a model of dipoles only; split or delete the other sources")
    window = in_window(solution.data, model.window_s)
    if window.data.shape[1] < 5:
        raise InputError("A propagation model needs a window of at least five samples, best around the whole spike")
    head = solution.fitting_head
    data = head.weigh(window.data)
    size, times_ms = np.linalg.norm(data), 1000 * window.times_s
    # The moments are solved for, so the layout has only places to move: it is given regional sources.
    unturned = replace(
        model, sources=tuple(replace(s, axes=tuple(map(vector, np.eye(3))), fixed=False) for s in model.sources)
    )
    layout = Layout(unturned, head, model.names)
    held = np.array([source.fixed for source in model.sources])

    def parts(p: Array) -> tuple[Array, Array]:
        shapes = p[layout.size :].reshape(len(model.sources), -1)
        return shapes, np.array([_waveform(times_ms, shape) for shape in shapes])

    def one_misfit(p: Array, fields: Array) -> Array:
        shapes, waves = parts(p)
        prices = _TO_USUAL * (shapes[:, 1:] - _USUAL), _TO_EACH_OTHER * (shapes[:, 1:] - shapes[:, 1:].mean(axis=0))
        pinned = (layout.positions(p[None])[0] - [source.place for source in model.sources])[held]
        return np.concatenate([_moments(fields, waves, data / size)[1], np.ravel(prices), pinned.ravel()])

    def misfit(trials: Array, fields: Array) -> Array:
        return np.array([one_misfit(p, field) for p, field in zip(trials, fields.transpose(1, 2, 0, 3), strict=True)])

    latencies = np.clip([1000 * solution.peak(source)[0] for source in model.sources], times_ms[0], times_ms[-1])
    best = layout.solve(np.r_[np.zeros(layout.size), np.ravel([np.r_[t, _USUAL] for t in latencies])], misfit, progress)
    placed, (shapes, waves) = layout.model(best), parts(best)
    places = np.array([source.place for source in placed.sources])
    moments = _moments(head.fields(places), waves, data)[0]
    left = window.data - np.einsum("esx,sx,st->et", solution.head.fields(places), moments, waves)
    sources = (
        replace(s, position_mm=placed[s.name].position_mm, axes=(vector(unit_length(m)),))
        for s, m in zip(model.sources, moments, strict=True)
    )
    fine_ms = np.arange(-40, 40, 0.1)
    peaks_s = [(shape[0] + fine_ms[_waveform(shape[0] + fine_ms, shape).argmax()]) / 1000 for shape in shapes]
    return Propagation(
        model.with_sources(sources),
        dict(zip(model.names, map(float, peaks_s), strict=True)),
        replace(window, data=waves * np.linalg.norm(moments, axis=1, keepdims=True)),
        float((left**2).sum() / (window.data**2).sum()),
    )
