"""Moves and turns sources until they best explain an interval, with the others held."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.recording.signals import Signals
from eegreview.sources.head import Head
from eegreview.sources.model import MIRROR, Source, SourceModel, triad, vector
from eegreview.sources.solution import in_window

_STEP_MM = 0.01
_TURN_MM = 50  # a turn of one radian is as far as this
# A price on large, cancelling waveforms. A lone source pays the same anywhere, so it is not pulled off its place.
_RIDGE = 2e-3
_SMALLEST_LIFTED = 0.15  # of the largest component
_ANOTHER_MINIMUM_MM = 15  # a scan that ends nearer would be refined back to the same place


def time_weights(window: Array, count: int, noise: float) -> Array:
    """From a window's samples to its few leading components, of unit size together: all that a fit depends on.

    The head's error in a large map would swamp a small one, so the first `count` are made more alike, as far as the
    noise, a share of the variance, allows.
    """
    _, sizes, courses = np.linalg.svd(window, full_matrices=False)
    if not sizes[0] > 1e-12:
        raise InputError("The average is flat in that window")
    own = np.maximum(sizes, sizes[min(max(count, 1), len(sizes)) - 1]) / sizes[0]
    lifts = 1 / np.sqrt(own**2 + _SMALLEST_LIFTED**2 + noise)
    return np.asarray((courses.T * lifts)[:, :12] / np.linalg.norm(sizes * lifts))


def interval(head: Head, data: Signals, window_s: tuple[float, float], count: int = 1, noise: float = 0.0) -> Array:
    window = head.weigh(in_window(data, window_s).data)
    return window @ time_weights(window, count, noise)


def check_size(sources: Sequence[Source], data: Array) -> None:
    """Refuse more unknowns than the data can hold."""
    electrodes, traces = len(data), sum(len(source.trace_names) for source in sources)
    nonlinear = sum({"dipole": 5, "regional": 3, "component": 0}[source.kind] for source in sources if not source.fixed)
    if traces > 2 * (electrodes - 1) // 3:
        raise InputError(f"{electrodes} electrodes can hold {2 * (electrodes - 1) // 3} source waveforms, not {traces}")
    if nonlinear > (electrodes - 1 - traces) * min(data.shape[1], traces):
        raise InputError(f"The window is too short to place {len(sources)} sources: widen it, or use fewer")


def _basis(maps: Array) -> Array:
    """Orthonormal columns for one source (..., n_electrodes, n_traces), so that its size and depth do not count."""
    return unit_length(maps, axis=-2) if maps.shape[-1] == 1 else np.linalg.qr(maps)[0]


def _misfit(bases: Sequence[Array], data: Array) -> Array:
    columns = np.concatenate(bases, axis=-1)
    rows = columns.swapaxes(-1, -2)
    amplitudes = np.linalg.solve(rows @ columns + _RIDGE * np.eye(columns.shape[-1]), rows @ data)
    return np.concatenate([data - columns @ amplitudes, np.sqrt(_RIDGE) * amplitudes], axis=-2)


def cost(model: SourceModel, head: Head, data: Array) -> float:
    return float((_misfit([_basis(source.maps(head)) for source in model.sources], data) ** 2).sum())


def _outside(maps: Array, values: Array) -> Array:
    """The values, along their first axis, with the maps projected out."""
    basis = np.linalg.qr(maps)[0]
    return np.asarray(values - np.tensordot(basis, np.tensordot(basis.T, values, 1), 1))


def best_orientation(field: Array, held: Array, data: Array) -> Array:
    """For a dipole with the field (n_electrodes, 3), beside the maps that are held."""
    basis, sizes, axes = np.linalg.svd(_outside(held, field), full_matrices=False)
    seen = sizes > 1e-6 * sizes[0]
    leading = np.linalg.svd(basis[:, seen].T @ data)[0][:, 0]
    return unit_length(leading / sizes[seen] @ axes[seen])


def scanned(source: Source, others: SourceModel, head: Head, data: Array) -> Source:
    """The source at the best point of a coarse grid, given the others."""
    (points, fields), held = head.grid, others.maps(head)
    free = _outside(held, fields).transpose(1, 0, 2)
    penalty = 10 * _RIDGE * bool(held.size) * np.einsum("epi,epj->pij", fields, fields)
    penalty += (1e-14 + 1e-12 * (fields**2).sum(axis=(0, 2)).max()) * np.eye(3)  # MEG sees only two directions
    whitener = np.linalg.inv(np.linalg.cholesky(free.transpose(0, 2, 1) @ free + penalty))
    captured = whitener @ (free.transpose(0, 2, 1) @ data)
    power = captured @ captured.transpose(0, 2, 1)  # for a dipole, its norm stands in for its largest eigenvalue
    best = int(
        (np.einsum("pii->p", power) if source.kind == "regional" else np.linalg.norm(power, axis=(1, 2))).argmax()
    )
    axes = triad(best_orientation(fields[:, best], held, data))
    return replace(source, position_mm=vector(points[best]), axes=axes[: len(source.axes)]).as_seen_by(head)


class Layout:
    """The free sources as numbers: three for each place, shared by a mirrored pair, and two for a dipole's turn.

    Methods take many such vectors at once, (n_trials, n_numbers), so that a Jacobian costs one call.
    """

    def __init__(self, model: SourceModel, head: Head, names: Collection[str]) -> None:
        self._model, self._head = model, head
        movable = {s.name for s in model.sources if s.position_mm and not s.fixed}
        names = {*names, *(s.name for s in model.sources if s.partner in names)} & movable
        self.free = [source for source in model.sources if source.name in names]
        if not self.free:
            raise InputError("There is no source to fit: add one, or free a fixed one")
        leaders = [s.name for s in self.free if not s.partner or (s.partner in names and s.name < s.partner)]
        self._spread = np.zeros((len(leaders), 3, len(self.free), 3))  # from the leaders' steps to everyone's
        for index, source in enumerate(self.free):
            if source.name in leaders:
                self._spread[leaders.index(source.name), :, index] = np.eye(3)
            elif source.partner in leaders:
                self._spread[leaders.index(source.partner), :, index] = np.diag(MIRROR)
        self._places, self._steps = np.array([source.place for source in self.free]), 3 * len(leaders)
        self._triads = {s.name: np.array(triad(np.array(s.axes[0]))) for s in self.free if s.kind == "dipole"}
        self.size = self._steps + 2 * len(self._triads)

    def positions(self, p: Array) -> Array:
        steps = p[:, : self._steps] @ self._spread.reshape(self._steps, self._places.size)
        return np.asarray(self._places + steps.reshape(len(p), -1, 3))

    def axes(self, p: Array) -> list[Array]:
        """For each source, (n_trials, 3, n_traces)."""
        turns = p[:, self._steps : self.size].reshape(len(p), len(self._triads), 2).swapaxes(0, 1) / _TURN_MM
        turned = {n: unit_length(t[0] + turn @ t[1:]) for (n, t), turn in zip(self._triads.items(), turns, strict=True)}
        return [turned[s.name][..., None] if s.name in turned else np.array(s.axes).T[None] for s in self.free]

    def model(self, p: Array) -> SourceModel:
        moved = zip(self.free, self._head.inside(self.positions(p[None])[0]), self.axes(p[None]), strict=True)
        return self._model.with_sources(
            replace(source, position_mm=vector(place.round(3)), axes=tuple(map(vector, axes[0].T))).as_seen_by(
                self._head
            )
            for source, place, axes in moved
        )

    def solve(self, start: Array, misfit: Callable[[Array, Array], Array], progress: Progress = unwatched) -> Array:
        """Least squares for `misfit(p, fields)`, where fields are (n_sources, n_trials, n_electrodes, 3)."""
        from scipy.optimize import leastsq

        @lru_cache(maxsize=2)
        def with_neighbours(key: bytes) -> Array:
            progress(0.5)
            p = np.frombuffer(key) + np.vstack([np.zeros(len(start)), _STEP_MM * np.eye(len(start))])
            places = self.positions(p).swapaxes(0, 1).reshape(-1, 3)
            fields = self._head.fields(places).swapaxes(0, 1).reshape(len(self.free), len(p), -1, 3)
            beyond = np.linalg.norm(places - self._head.inside(places), axis=1).reshape(-1, len(p)).T
            # The last columns cost next to nothing, and keep there being no fewer equations than unknowns.
            return np.hstack([misfit(p, fields).reshape(len(p), -1), 0.01 * beyond, 1e-7 * p])

        def jacobian(p: Array) -> Array:
            values = with_neighbours(p.tobytes())
            return np.asarray((values[1:] - values[0]).T / _STEP_MM)

        options = {"ftol": 1e-5, "xtol": 1e-3, "maxfev": 80, "diag": np.ones(len(start)), "factor": 20}
        result = leastsq(lambda p: with_neighbours(p.tobytes())[0], start, Dfun=jacobian, full_output=True, **options)
        return np.asarray(result[0])


def refine(
    model: SourceModel, head: Head, data: Array, names: Collection[str], progress: Progress = unwatched
) -> SourceModel:
    """Downhill from where the named sources are."""
    layout = Layout(model, head, names)
    if not layout.size:
        return model
    held = [_basis(source.maps(head)) for source in model.sources if source not in layout.free]

    def misfit(p: Array, fields: Array) -> Array:
        moving = (_basis(field @ axes) for field, axes in zip(fields, layout.axes(p), strict=True))
        return _misfit([*(np.broadcast_to(basis, (len(p), *basis.shape)) for basis in held), *moving], data)

    return layout.model(layout.solve(np.zeros(layout.size), misfit, progress))


def fit(
    model: SourceModel, head: Head, data: Array, names: Collection[str], progress: Progress = unwatched
) -> SourceModel:
    """Refine the named sources, and try each again from a scan of the whole brain, to get out of a local minimum."""
    check_size(model.sources, data)
    best = refine(model, head, data, names, progress)
    loose = [s.name for s in model.sources if s.name in names and s.position_mm and not (s.fixed or s.partner)]
    for name in loose * (2 if len(loose) > 1 else 1):
        moved = scanned(best[name], best.without([name]), head, data)
        if np.linalg.norm(moved.place - best[name].place) > _ANOTHER_MINIMUM_MM:
            trial = refine(best.with_sources([moved]), head, data, names, progress)
            best = min(best, trial, key=lambda candidate: cost(candidate, head, data))
    return best
