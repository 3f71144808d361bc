"""Changes to a source model. Each returns a new one, or raises InputError and leaves it as it was."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError, listed
from eegreview.common.progress import Progress, unwatched
from eegreview.head.template import CENTRE_MM
from eegreview.montage.artifacts import principal_patterns
from eegreview.sources.fit import best_orientation, check_size, cost, fit, interval, refine, scanned
from eegreview.sources.head import Head
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.model import MIRROR, Source, SourceModel, triad, vector
from eegreview.sources.solution import Solution, dependence_warning, first_peak, in_window
from eegreview.spikes.average import Average
from eegreview.spikes.sca.decompose import decompose

_SWEEPS = 12  # through the dipoles, each turned with the others held
_MIDLINE_MM = 4  # nearer, a source and its mirror image have one map
_ALREADY_MADE = 0.03  # of a map's variance, which is within the head's own error


def data_for(solution: Solution, count: int | None = None) -> Array:
    """What a fit of this many sources, or of the model's, is made to."""
    count = count or len(solution.model.sources)
    return interval(solution.fitting_head, solution.data, solution.window_s, count, solution.noise_share)


def _placed(model: SourceModel, name: str) -> Source:
    if model[name].position_mm is None:
        raise InputError(f"{name} is a spatial component, which has no place or direction")
    return model[name]


def tidied(solution: Solution, names: Collection[str]) -> SourceModel:
    """Turn each regional source onto its main activity, and make each first waveform positive at its peak."""
    model = solution.model
    waveforms = in_window(solution.unfiltered_waveforms, solution.window_s).data
    for source in (s for s in model.sources if s.name in names and s.position_mm and not s.fixed):
        own = waveforms[[owner is source for owner in solution.model.owners]]
        turn = np.linalg.svd(own)[0].T
        turned = turn @ own
        signs = np.array([-1 if wave[first_peak(np.abs(wave))] < 0 else 1 for wave in turned])
        model = model.with_sources([replace(source, axes=tuple(map(vector, signs[:, None] * turn @ source.axes)))])
    return model


def fitted(solution: Solution, names: Collection[str], progress: Progress = unwatched) -> SourceModel:
    model = fit(solution.model, solution.fitting_head, data_for(solution), names, progress)
    return tidied(Solution(solution.average, model), names)


def new_source(model: SourceModel, regional: bool) -> Source:
    return Source(model.free_name(), vector(CENTRE_MM), triad(np.eye(3)[0])[: 3 if regional else 1])


def added(solution: Solution, *, regional: bool, progress: Progress = unwatched) -> SourceModel:
    """One more source, where it best explains what the others leave in the window."""
    model, data = solution.model, data_for(solution, 1)
    source = new_source(model, regional)
    check_size([*model.sources, source], data)
    model = model.with_sources([scanned(source, model, solution.fitting_head, data)])
    return tidied(
        Solution(solution.average, refine(model, solution.fitting_head, data, [source.name], progress)), [source.name]
    )


def moved(model: SourceModel, head: Head, name: str, position_mm: Array) -> SourceModel:
    source = _placed(model, name)
    if not head.holds(position_mm):
        raise InputError("{} {:.0f}, {:.0f}, {:.0f} is outside the brain of this head".format(head.frame, *position_mm))
    partners = [replace(model[source.partner], position_mm=vector(MIRROR * position_mm))] if source.partner else []
    changed = replace(source, position_mm=vector(position_mm)), *partners
    return model.with_sources(one.as_seen_by(head) for one in changed)


def mirrored(solution: Solution, name: str, *, tied: bool) -> SourceModel:
    """With a copy in the other hemisphere; a tied pair stays symmetric when it is dragged or fitted."""
    model, source = solution.model, _placed(solution.model, name)
    if abs(source.place[0]) < _MIDLINE_MM or source.partner:
        raise InputError(f"{name} lies on the midline, or has a mirror image already")
    axes = tuple(vector(MIRROR * axis) for axis in source.axes)
    twin = Source(model.free_name(), vector(MIRROR * source.place), axes, partner=name if tied else None)
    check_size([*model.sources, replace(twin, fixed=True)], data_for(solution))
    return model.with_sources([replace(source, partner=twin.name if tied else None), twin])


def untied(model: SourceModel, name: str) -> SourceModel:
    return model.with_sources(replace(s, partner=None) for s in model.sources if name in (s.name, s.partner))


def oriented(solution: Solution, name: str, time_s: float) -> SourceModel:
    """Turn a dipole, or a regional source's first dipole, to take all of its activity at one time."""
    model, source = solution.model, _placed(solution.model, name)
    field, held = (
        solution.fitting_head.fields(source.place[None])[:, 0],
        model.without([name]).maps(solution.fitting_head),
    )
    moment = np.linalg.lstsq(
        np.hstack([field, held]), solution.fitting_head.weigh(solution.data.interpolated(time_s)), rcond=1e-6
    )[0][:3]
    if not np.abs(moment).max() > 1e-9:
        raise InputError(f"{name} has no activity at that time")
    return model.with_sources(
        [replace(source, axes=triad(unit_length(moment))[: len(source.axes)]).as_seen_by(solution.head)]
    )


def split(model: SourceModel, name: str) -> SourceModel:
    source = model[name]
    if source.kind != "regional":
        raise InputError(f"{name} is not a regional source")
    dipoles = (
        Source(part, source.position_mm, (axis,)) for part, axis in zip(source.trace_names, source.axes, strict=True)
    )
    return model.without([name]).with_sources(dipoles)


def seeded(solution: Solution, scalp_maps: Sequence[Array], progress: Progress = unwatched) -> SourceModel:
    """A dipole for each map, except where the model can already make that map."""
    model, head = solution.model, solution.fitting_head
    for scalp_map in scalp_maps:
        data = unit_length(head.weigh(scalp_map))[:, None]
        if model.sources and cost(model, head, data) < _ALREADY_MADE:
            continue
        source = scanned(new_source(model, False), replace(model, sources=()), head, data)
        source = refine(SourceModel((source,)), head, data, [source.name], progress)[source.name]
        check_size([replace(s, fixed=True) for s in (*model.sources, source)], data)
        grown = model.with_sources([source])
        model = model if dependence_warning(grown, grown.maps(solution.head)) else grown
    return tidied(Solution(solution.average, model), set(model.names) - set(solution.model.names))


def component_maps(average: Average, window_s: tuple[float, float], progress: Progress = unwatched) -> list[Array]:
    """The scalp maps of the SCA components that reach into the window, largest first."""
    parts = decompose(average, progress=progress).components
    near = [c for c in parts if window_s[0] - 2 * c.sigma_s <= c.latency_s <= window_s[1] + 2 * c.sigma_s]
    if not near:
        raise InputError("No SCA component lies in the window")
    return [average.sensors.uncorrected.referenced @ average.from_eeg @ component.map for component in near[:4]]


def with_component(solution: Solution) -> SourceModel:
    """With the window's main map as a source, for a rhythm or an artifact that no dipole should have to fit."""
    model, average = solution.model, solution.average
    (pattern,) = principal_patterns(average.sensors, in_window(average.signals, model.window_s or (0, 0)), most=1)
    source = Source(model.free_name("PC"), None, pattern=pattern)
    check_size([*model.sources, source], data_for(solution))
    return model.with_sources([source])


def with_places_of(other: SourceModel, solution: Solution) -> SourceModel:
    """The other modality's places, with the orientations that suit this average (Scherg et al. 2019, Figure 14)."""
    if not (placed := [source for source in other.sources if source.position_mm]):
        return replace(solution.model, sources=())
    start = Solution(solution.average, replace(solution.model, head=other.head, sources=(), shares_places=True))
    head, data = start.fitting_head, data_for(start, len(placed))
    whole = (replace(s, axes=triad(np.array(s.axes[0]))) if s.kind == "regional" else s for s in placed)
    model = start.model.with_sources(source.as_seen_by(head) for source in whole)
    check_size([replace(source, fixed=True) for source in model.sources], data)
    for name in [source.name for source in placed if source.kind == "dipole"] * _SWEEPS:
        axis = best_orientation(head.fields(model[name].place[None])[:, 0], model.without([name]).maps(head), data)
        model = model.with_sources([replace(model[name], axes=(vector(axis),))])
    free = model.with_sources(replace(source, fixed=False) for source in model.sources)
    upright = tidied(Solution(solution.average, free), model.names)
    return model.with_sources(replace(source, axes=upright[source.name].axes) for source in model.sources)


def in_head(solution: Solution, choice: HeadChoice, progress: Progress = unwatched) -> SourceModel:
    """The same sources in another head, which must have room for them. The free ones settle there."""
    head = head_for(choice, solution.average.sensors)
    if choice.digest and replace(solution.model.head, path=choice.path) == choice != solution.model.head:
        return replace(solution.model, head=choice)  # the file has only moved
    placed = [source for source in solution.model.sources if source.position_mm]
    if outside := [source.name for source in placed if not head.holds(source.place, margin_mm=25)]:
        raise InputError(f"{listed(outside)} would lie outside the brain of {choice}")
    inside = (replace(source, position_mm=vector(head.inside(source.place[None])[0])) for source in placed)
    moved = Solution(solution.average, replace(solution.model.with_sources(inside), head=choice))
    if not (free := [source.name for source in placed if not source.fixed]):
        return moved.model
    return tidied(
        Solution(moved.average, refine(moved.model, moved.fitting_head, data_for(moved), free, progress)), free
    )
