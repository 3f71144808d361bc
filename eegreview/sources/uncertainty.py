"""How far each source may be from its origin, and how sure its delay is, with every error that we know of.

Noise like the average's, and errors of the map such as an unknown skull and misplaced electrodes make, are drawn
many times and carried through the fit to first order. What shifts a source without spoiling its fit is then added.
The sizes are set so that nine origins in ten are held in the worst of the heads in `benchmarks/localisation.py`.
"""

import itertools
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array, centred, refined_peak, unit_length
from eegreview.head.atlas import Place, place_of
from eegreview.head.template import CENTRE_MM
from eegreview.sources.fit import time_weights
from eegreview.sources.meg_head import MegHead
from eegreview.sources.model import Source, triad
from eegreview.sources.solution import Solution

_DRAWS = 300
WHOLE_BRAIN_MM, _HALF_THE_BRAIN_MM = 100.0, 70.0
_MAP_DEGREES, _ROUGH_SHARE = 30, 0.15  # how far over the scalp a map's error reaches; and the part that does not
_FARTHEST_PEAK_S = 0.02


@dataclass(frozen=True)
class _Errors:
    """Standard deviations."""

    map_share: float  # of a map's size
    depth_share: float  # of the distance from the centre: the skull's conductivity is never known
    shift_mm: float  # along each axis: the cap as a whole, the folding of this brain, and the patch's extent


_IN_OWN_HEAD, _IN_TEMPLATE, _IN_SPHERE = _Errors(0.10, 0.11, 3.0), _Errors(0.14, 0.13, 5.0), _Errors(0.15, 0.13, 6.0)
_NOT_MNI_MM = 7.0
# The skull hardly matters to MEG, and the head's place in the helmet does.
_MEG_IN_OWN_HEAD, _MEG_IN_TEMPLATE, _MEG_UNREGISTERED = (_Errors(0.05, 0.05, mm) for mm in (3.5, 6.0, 12.0))


@dataclass(frozen=True)
class Delay:
    after: str  # the source that peaks just before
    seconds: float
    interval_s: tuple[float, float]  # holds it nine times in ten


@dataclass(frozen=True, eq=False)
class Certainty:
    radius_mm: float  # holds the origin nine times in ten
    place: Place
    delay: Delay | None

    @property
    def is_local(self) -> bool:
        return self.radius_mm < _HALF_THE_BRAIN_MM


def _errors(solution: Solution) -> _Errors:
    head = solution.head
    if isinstance(head, MegHead):
        return _MEG_IN_OWN_HEAD if head.is_own else _MEG_IN_TEMPLATE if head.is_registered else _MEG_UNREGISTERED
    errors = _IN_SPHERE if head.choice.kind == "sphere" else _IN_OWN_HEAD if head.is_own else _IN_TEMPLATE
    return errors if head.is_mni else replace(_IN_SPHERE, shift_mm=_NOT_MNI_MM)


def _changes(solution: Solution, sources: list[Source]) -> tuple[Array, Array]:
    """How the maps change with each source's place and then with each dipole's turn.

    Returns (n_numbers, n_electrodes, n_traces), and a usual limit for each number.
    """
    steps, turns = [], []
    for source in sources:
        own, axes = np.array([owner is source for owner in solution.model.owners]), np.array(source.axes).T
        inner = source.place - 1.5 * unit_length(source.place - CENTRE_MM)  # at the skull, a step outward does nothing
        fields = solution.head.fields(inner + np.vstack([np.zeros(3), np.eye(3)])).swapaxes(0, 1)
        spread = np.eye(len(own))[own]
        steps += [(field - fields[0]) @ axes @ spread for field in fields[1:]]
        if source.kind == "dipole":
            turns += [np.outer(fields[0] @ axis, spread) for axis in triad(axes[:, 0])[1:]]
    return np.array(steps + turns), np.r_[np.full(len(steps), WHOLE_BRAIN_MM), np.full(len(turns), 3.0)]


def _map_errors(solution: Solution, rng: np.random.Generator) -> Array:
    """As large as each map itself: (n_draws, n_electrodes, n_traces)."""
    directions, maps = solution.average.sensors.directions, solution.maps
    likeness = np.exp((directions @ directions.T - 1) / np.radians(_MAP_DEGREES) ** 2)
    root = np.linalg.cholesky((1 - _ROUGH_SHARE) * likeness + _ROUGH_SHARE * np.eye(len(maps)))
    return np.asarray(centred(root @ rng.normal(size=(_DRAWS, *maps.shape)), axis=1) * maps.std(axis=0))


def _refits(solution: Solution, changes: Array, limits: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """For each draw, the change of every number, and the error in the maps that was drawn."""
    head, window = solution.fitting_head, solution.windowed.data
    weights = head.weigh(np.eye(len(window)))
    in_time = time_weights(weights @ window, len(solution.model.sources), solution.noise_share)
    basis = np.linalg.qr(weights @ solution.maps)[0]
    unexplained = weights - basis @ (basis.T @ weights)
    waves = np.linalg.lstsq(weights @ solution.maps, weights @ window @ in_time)[0]

    def flat(values: Array) -> Array:
        return np.asarray((unexplained @ values).reshape(len(values), -1))

    wrong, left = _map_errors(solution, rng), flat((window @ in_time)[None])
    jacobian, by_head = flat(changes @ waves).T, flat(wrong @ waves)
    by_noise = flat(solution.noise.draws(rng, _DRAWS, window.shape[1]) @ in_time) if solution.noise else 0 * by_head
    inverse = np.linalg.solve(jacobian.T @ jacobian + 1e-7 * np.diag(limits**-2), jacobian.T)
    seen, of_noise, of_head = (
        ((values - values @ inverse.T @ jacobian.T) ** 2).sum(axis=1).mean() for values in (left, by_noise, by_head)
    )
    # A fit that leaves more than usual is in a head, or of a patch, that is less like the model.
    usual = _errors(solution).map_share
    share = np.sqrt((usual**2 + max(usual**2 / 2, (seen - of_noise) / (of_head or 1))) / 2)
    return (left + share * by_head + by_noise) @ inverse.T, share * wrong


def _peaks_s(solution: Solution, maps: Array, wrong: Array, rng: np.random.Generator) -> Array:
    """(n_draws, n_sources), through the maps of each draw."""
    model, plain = solution.model, Solution(solution.average, replace(solution.model, onset_filter=False))
    peaks_s = [solution.peak(source)[0] for source in model.sources]
    span = min(peaks_s) - _FARTHEST_PEAK_S, max(peaks_s) + _FARTHEST_PEAK_S
    data, waves = plain.data.between(*span), plain.waveforms.between(*span).data
    noise = plain.noise.draws(rng, _DRAWS, waves.shape[1]) if plain.noise else 0
    drawn = np.linalg.pinv(maps) @ (data.data + wrong @ waves + noise)
    found = []
    for source, peak_s in zip(model.sources, peaks_s, strict=True):
        own = [owner is source for owner in model.owners]
        sizes = np.einsum("dkt,k->dt", drawn[:, own], waves[own, data.index_of(peak_s)])
        best = np.where(np.abs(data.times_s - peak_s) <= _FARTHEST_PEAK_S, sizes, -np.inf).argmax(axis=1)
        found.append([refined_peak(size, int(index)) for size, index in zip(sizes, best, strict=True)])
    return np.asarray(data.start_s + np.array(found).T / data.rate_hz)


def _delays(solution: Solution, maps: Array, wrong: Array, rng: np.random.Generator) -> dict[str, Delay]:
    sources = solution.model.sources
    order = sorted((solution.peak(source)[0], index) for index, source in enumerate(sources) if source.position_mm)
    drawn_s, delays = _peaks_s(solution, maps, wrong, rng) if len(order) > 1 else np.empty(0), {}
    for (earlier_s, earlier), (later_s, later) in itertools.pairwise(order):
        apart_s = drawn_s[:, later] - drawn_s[:, earlier]
        low_s, high_s = (np.percentile(apart_s - np.median(apart_s), [5, 95]) + later_s - earlier_s).tolist()
        delays[sources[later].name] = Delay(sources[earlier].name, float(later_s - earlier_s), (low_s, high_s))
    return delays


def _unseen_shifts(solution: Solution, source: Source, rng: np.random.Generator) -> Array:
    errors = _errors(solution)
    in_depth = errors.depth_share * rng.normal(size=(_DRAWS, 1)) * (source.place - CENTRE_MM)
    return np.asarray(in_depth + errors.shift_mm * rng.normal(size=(_DRAWS, 3)))


@lru_cache(maxsize=4)
def certainties(solution: Solution) -> dict[str, Certainty]:
    """For the sources that are fitted. A fixed one is where the reader put it."""
    model, rng = solution.model, np.random.default_rng(0)
    if not (free := [source for source in model.sources if source.position_mm and not source.fixed]):
        return {}
    changes, limits = _changes(solution, free)
    numbers, wrong = _refits(solution, changes, limits, rng)
    numbers = np.clip(numbers, -limits, limits)
    delays, found = _delays(solution, solution.maps + np.tensordot(centred(numbers), changes, 1), wrong, rng), {}
    for number, source in enumerate(free):
        shifts = numbers[:, 3 * number : 3 * number + 3] + _unseen_shifts(solution, source, rng)
        radius_mm = float(np.percentile(np.linalg.norm(shifts, axis=1), 90)) * max(1, solution.head.scale)
        if not solution.average.stands_out:
            shifts, radius_mm = shifts * WHOLE_BRAIN_MM / radius_mm, WHOLE_BRAIN_MM
        place = place_of(source.place, shifts.T @ shifts / _DRAWS, solution.head.atlas)
        found[source.name] = Certainty(min(radius_mm, WHOLE_BRAIN_MM), place, delays.get(source.name))
    return found


def radii_mm(solution: Solution) -> dict[str, float]:
    return {name: certainty.radius_mm for name, certainty in certainties(solution).items()}
