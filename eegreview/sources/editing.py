"""Changes to a source model. Each returns a new one, or raises InputError and leaves it as it was."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError, listed
from eegreview.common.progress import Progress, unwatched
from eegreview.head.template import CENTRE_MM
from eegreview.montage.artifacts import principal_patterns
from eegreview.sources.fit import check_size, cost, fit, interval, refine, scanned
from eegreview.sources.heads import Head, HeadChoice, head_for
from eegreview.sources.model import MIRROR, Source, SourceModel, triad, vector
from eegreview.sources.solution import Solution, in_window
from eegreview.spikes.average import Average
from eegreview.spikes.morphology import shape_of
from eegreview.spikes.sca.decompose import decompose

_MOST_IN_FIRST_MODEL = 3
_SPIKE_REACH_S, _NOISY_SHARE = (
    0.1,
    1e-4,
)  # a window this near the peak is of a spike; with less noise it is a simulation
_MIDLINE_MM = 4  # nearer, a source and its mirror image have one map
_ALREADY_MADE = 0.03  # of a map's variance, which is within the head's own error


def rising_flank(average: Average) -> tuple[float, float]:
    """From the onset to the peak, before the discharge has spread far."""
    try:
        return round(shape_of(average)[1].onset_s, 4), round(average.peak_s, 4)
    except InputError:
        return average.peak_s - 0.02, average.peak_s


def _data(solution: Solution) -> Array:
    return interval(solution.fitting_head, solution.data, solution.model.window_s or rising_flank(solution.average))


def _placed(model: SourceModel, name: str) -> Source:
    if model[name].position_mm is None:
        raise InputError(f"{name} is a spatial component, which has no place or direction")
    return model[name]


def tidied(solution: Solution, names: Collection[str]) -> SourceModel:
    """Turn each regional source onto its main activity, and make each first waveform positive at its peak."""
    model = solution.model
    waveforms = in_window(solution.waveforms, model.window_s or rising_flank(solution.average)).data
    for source in (s for s in model.sources if s.name in names and s.position_mm and not s.fixed):
        own = waveforms[[owner is source for owner in solution.model.owners]]
        turn = np.linalg.svd(own)[0].T
        turned = turn @ own
        signs = np.where(turned[np.arange(len(turned)), np.abs(turned).argmax(axis=1)] < 0, -1, 1)
        model = model.with_sources([replace(source, axes=tuple(map(vector, signs[:, None] * turn @ source.axes)))])
    return model


def fitted(solution: Solution, names: Collection[str], progress: Progress = unwatched) -> SourceModel:
    model = fit(solution.model, solution.fitting_head, _data(solution), names, progress)
    return tidied(Solution(solution.average, model), names)


def _new(model: SourceModel, regional: bool) -> Source:
    return Source(model.free_name(), vector(CENTRE_MM), triad(np.eye(3)[0])[: 3 if regional else 1])


def added(solution: Solution, *, regional: bool, progress: Progress = unwatched) -> SourceModel:
    """One more source, where it best explains what the others leave in the window."""
    model, data = solution.model, _data(solution)
    source = _new(model, regional)
    check_size([*model.sources, source], data)
    model = model.with_sources([scanned(source, model, solution.fitting_head, data)])
    return tidied(
        Solution(solution.average, refine(model, solution.fitting_head, data, [source.name], progress)), [source.name]
    )


def _one_more(solution: Solution, regional: bool, progress: Progress) -> SourceModel:
    """Add a source and refit all. A lone source that stands for two is also tried as a mirrored or parted pair."""
    model, head, data = solution.model, solution.fitting_head, _data(solution)
    starts = [added(solution, regional=regional, progress=progress)]
    if not model.sources:
        return starts[0]
    for source in model.sources:
        for shift in (np.array([25.0, 0, 0]), np.array([0, 20.0, 0]), np.array([0, 0, 20.0])):
            halves = [replace(source, name=name, position_mm=vector(head.inside(source.place[None] + side * shift)[0]))
                      for name, side in ((source.name, 1), (model.free_name(), -1))]  # fmt: skip
            starts.append(model.with_sources(halves))
    trials = [refine(start, head, data, start.names, progress) for start in starts[:7]]
    best = min(trials, key=lambda trial: cost(trial, head, data))
    return fitted(Solution(solution.average, best), best.names, progress)


def in_order_of_time(solution: Solution) -> SourceModel:
    sources = sorted(solution.model.sources, key=lambda source: solution.peak(source)[0])
    return replace(solution.model, sources=tuple(replace(s, name=f"S{n}") for n, s in enumerate(sources, 1)))


def starting_model(average: Average, head: HeadChoice, window_s: tuple[float, float] | None = None) -> SourceModel:
    """No sources yet. A spike in noise gets the onset filter, since slow background is what misplaces it most."""
    plain = SourceModel(head=head, window_s=window_s or rising_flank(average))
    start_s, stop_s = plain.window_s or (0, 0)
    is_spike = average.peak_s == 0 and -_SPIKE_REACH_S <= start_s <= 0 and stop_s <= _SPIKE_REACH_S
    return replace(plain, onset_filter=is_spike and Solution(average, plain).noise_share > _NOISY_SHARE)


def first_model(
    average: Average,
    start: SourceModel,
    count: int | None = None,
    *,
    regional: bool = False,
    progress: Progress = unwatched,
) -> SourceModel:
    """`count` sources from nothing or, without it, as many dipoles as clearly help. `start` gives head and window."""
    solution = Solution(average, replace(start, sources=(), window_s=start.window_s or rising_flank(average)))
    if count is not None and count < 1:
        raise InputError("A model needs at least one source")
    check_size([_new(start, regional)] * min(count or 1, 1000), _data(solution))
    for number in range(count or _MOST_IN_FIRST_MODEL):
        if count is None and number and not _has_room(solution):
            break
        grown = Solution(average, _one_more(solution, regional, progress))
        if count is None and number and (grown.warning or grown.residual_variance > 0.6 * solution.residual_variance):
            break
        solution = grown
    return in_order_of_time(solution)


def _has_room(solution: Solution) -> bool:
    """Whether the window holds more maps than the model, or more misfit than noise and the head's error would leave."""
    try:
        check_size([*solution.model.sources, _new(solution.model, False)], _data(solution))
    except InputError:
        return False
    window, noise = in_window(solution.data, solution.model.window_s or (0, 0)).data, solution.noise
    powers = np.linalg.svd(window, compute_uv=False) ** 2 / window.shape[1]
    loudest = 0.0 if noise is None else np.linalg.norm(noise, 2) ** 2 / noise.shape[1]
    rank = (powers > max(2 * loudest, 2e-3 * powers[0])).sum()
    return bool(rank > len(solution.model.sources) or solution.residual_variance > 0.04 + 1.5 * solution.noise_share)


def moved(model: SourceModel, head: Head, name: str, position_mm: Array) -> SourceModel:
    source = _placed(model, name)
    if not head.holds(position_mm):
        raise InputError("MNI {:.0f}, {:.0f}, {:.0f} is outside the brain of this head".format(*position_mm))
    partners = [replace(model[source.partner], position_mm=vector(MIRROR * position_mm))] if source.partner else []
    return model.with_sources([replace(source, position_mm=vector(position_mm)), *partners])


def mirrored(solution: Solution, name: str, *, tied: bool) -> SourceModel:
    """With a copy in the other hemisphere; a tied pair stays symmetric when it is dragged or fitted."""
    model, source = solution.model, _placed(solution.model, name)
    if abs(source.place[0]) < _MIDLINE_MM or source.partner:
        raise InputError(f"{name} lies on the midline, or has a mirror image already")
    axes = tuple(vector(MIRROR * axis) for axis in source.axes)
    twin = Source(model.free_name(), vector(MIRROR * source.place), axes, partner=name if tied else None)
    check_size([*model.sources, replace(twin, fixed=True)], _data(solution))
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
    return model.with_sources([replace(source, axes=triad(unit_length(moment))[: len(source.axes)])])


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
        source = scanned(_new(model, False), replace(model, sources=()), head, data)
        source = refine(SourceModel((source,)), head, data, [source.name], progress)[source.name]
        check_size([replace(s, fixed=True) for s in (*model.sources, source)], data)
        grown = model.with_sources([source])
        model = grown if not Solution(solution.average, grown).warning else model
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
    check_size([*model.sources, source], _data(solution))
    return model.with_sources([source])


def in_head(solution: Solution, choice: HeadChoice) -> SourceModel:
    """The same sources in another head, which must have room for them."""
    head = head_for(choice, solution.average.sensors)
    placed = [source for source in solution.model.sources if source.position_mm]
    if outside := [source.name for source in placed if not head.holds(source.place, margin_mm=15)]:
        raise InputError(f"{listed(outside)} would lie outside the brain of {choice}")
    inside = (replace(source, position_mm=vector(head.inside(source.place[None])[0])) for source in placed)
    return replace(solution.model.with_sources(inside), head=choice)
