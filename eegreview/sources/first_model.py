"""A model from nothing, built in sequence as Scherg et al. 2019 do: at the onset, at the peak, and past the peak."""

from dataclasses import replace
from functools import partial

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.sources import editing
from eegreview.sources.fit import check_size, cost, interval, refine, scanned
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.model import SourceModel, vector
from eegreview.sources.solution import Solution, dependence_warning
from eegreview.sources.windows import rising_flank, whole_peak
from eegreview.spikes.average import Average

_MOST_SOURCES = 3
_SPIKE_REACH_S = 0.15  # a window this near the peak is of a spike
_NOISY_SHARE = 1e-4  # of the variance; with less noise it is a simulation
_ABOVE_NOISE = 1.8  # times the largest map that noise usually makes; of 240 single foci none passed 1.65
_SPIKE_LENGTHS_S = (0.03, 0.2)
_FAINT_MAP, _ABOVE_FAINT_MAPS, _SURE_MAP = (
    5,
    100,
    0.3,
)  # which by size; and the most that noise gives, beside it and the largest
_FAIR_BASELINE = 6  # windows; a shorter one makes the noise seem less than it is
_FAINTEST_MAP = 0.045  # of the largest: a dipole for less would only fit the head's error
# Of the main map's variance, by the count of electrodes. One patch in an unknown head seldom leaves the first, and
# on a dense net a second dipole cannot take up that error by chance.
_NO_DIPOLE = (25, 64), (0.16, 0.07)
_GAIN, _GAIN_UNSEEN = 0.8, 0.35  # of the misfit may be left by a new source; less if no new map asks for one
_PARTINGS_MM = np.diag([25.0, 20.0, 20.0])


def starting_model(average: Average, head: HeadChoice, window_s: tuple[float, float] | None = None) -> SourceModel:
    """No sources yet. A spike in noise gets the onset filter, since slow background is what misplaces it most."""
    plain = SourceModel(head=head, window_s=window_s or whole_peak(average), automatic_window=not window_s)
    plain = replace(plain, modality=average.sensors.modality)
    start_s, stop_s = plain.window_s or (0, 0)
    is_spike = average.is_spike and -_SPIKE_REACH_S <= start_s <= average.peak_s and stop_s <= _SPIKE_REACH_S
    return replace(plain, onset_filter=is_spike and Solution(average, plain).noise_share > _NOISY_SHARE)


def maps_above_noise(solution: Solution) -> int:
    """How many scalp maps the window holds. One focus gives one, whatever the error of the head."""
    if _SPIKE_LENGTHS_S[0] <= np.ptp(solution.window_s) <= _SPIKE_LENGTHS_S[1] and not solution.average.stimulus_ends_s:
        solution = Solution(solution.average, replace(solution.model, onset_filter=True))  # wherever its time 0 is
    window, noise = solution.windowed.data, solution.noise
    sizes = np.linalg.svd(window, compute_uv=False)
    count = int((sizes > _FAINTEST_MAP * sizes[0]).sum())
    if not solution.knows_its_noise:  # then the window's own faint maps must tell how noisy it is
        unsure = min(_ABOVE_FAINT_MAPS * sizes[min(_FAINT_MAP, len(sizes) - 1)], _SURE_MAP * sizes[0])
        count = min(count, int((sizes > unsure).sum()))
    if noise is None:
        return count
    variances, courses = np.linalg.eigh(noise.in_time(window.shape[1]))
    in_time = courses / np.sqrt(np.maximum(variances, 0) + 0.1 * variances[-1])
    trials = np.concatenate([window[None], noise.draws(np.random.default_rng(0), 20, window.shape[1])])
    seen, *by_chance = np.linalg.svd(noise.weights(0.01 * noise.variance) @ trials @ in_time, compute_uv=False)
    doubt = max(1.0, _FAIR_BASELINE * window.shape[1] / max(noise.samples, 1)) ** 0.5
    return min(count, int((seen > doubt * _ABOVE_NOISE * np.median(np.array(by_chance)[:, 0])).sum()))


def _in_sequence(solution: Solution, count: int, regional: bool) -> SourceModel:
    """A source for each phase in turn, where it best explains what the earlier ones leave of it."""
    model, head, window = replace(solution.model, sources=()), solution.fitting_head, solution.windowed
    energy = (window.data**2).sum(axis=0).cumsum()
    for stop in np.searchsorted(energy, energy[-1] * np.linspace(0.1, 0.95, count)):
        data = interval(head, window, (window.start_s, float(window.times_s[stop])))
        source = scanned(editing.new_source(model, regional), model, head, data)
        model = refine(model.with_sources([source]), head, data, [source.name])
    return model


def _one_more(solution: Solution, regional: bool, progress: Progress) -> SourceModel:
    """From the sequence, from one added to these, and from each of these parted in two: the best, all refitted."""
    model, head, count = solution.model, solution.fitting_head, len(solution.model.sources) + 1
    starts = [editing.added(solution, regional=regional, progress=progress)]
    if not model.sources:
        return starts[0]
    starts.append(_in_sequence(solution, count, regional))
    for source in model.sources[:2]:
        for shift in _PARTINGS_MM:
            places = map(vector, head.inside(np.array([source.place + shift, source.place - shift])))
            halves = zip((source.name, model.free_name()), places, strict=True)
            starts.append(model.with_sources(replace(source, name=name, position_mm=place) for name, place in halves))
    data = editing.data_for(solution, count)
    best = min(
        (refine(start, head, data, start.names, progress) for start in starts), key=partial(cost, head=head, data=data)
    )
    return editing.fitted(Solution(solution.average, best), best.names, progress)


def _left_of_main_map(solution: Solution) -> float:
    return cost(solution.model, solution.head, np.linalg.svd(solution.windowed.data, full_matrices=False)[0][:, :1])


def _grown(solution: Solution, maps: int, progress: Progress) -> Solution | None:
    """With one more dipole, if the data ask for it, it helps, and both halves of the spikes show it."""
    model, head, count = solution.model, solution.fitting_head, len(solution.model.sources) + 1
    allowed = np.interp(len(solution.data.data), *_NO_DIPOLE) + solution.noise_share
    allowed *= 1 if solution.knows_its_noise else 2
    if maps < count and _left_of_main_map(solution) < allowed:
        return None
    data = editing.data_for(solution, count)
    try:
        check_size([*model.sources, editing.new_source(model, False)], data)
    except InputError:
        return None
    grown = Solution(solution.average, _one_more(solution, False, progress))
    if maps >= count:
        helps = cost(grown.model, head, data) < _GAIN * cost(model, head, data)
    else:
        helps = _left_of_main_map(grown) < _GAIN_UNSEEN * _left_of_main_map(solution)
    return grown if helps and not dependence_warning(grown.model, grown.maps) and not grown.in_one_half_only else None


def _in_order_of_time(solution: Solution) -> SourceModel:
    sources = sorted(solution.model.sources, key=lambda source: solution.peak(source)[0])
    return replace(solution.model, sources=tuple(replace(s, name=f"S{n}") for n, s in enumerate(sources, 1)))


def first_model(
    average: Average,
    start: SourceModel,
    count: int | None = None,
    *,
    regional: bool = False,
    progress: Progress = unwatched,
) -> SourceModel:
    """`count` sources or, without it, as many dipoles as the spikes show. `start` gives the head and the window.

    A lone source in a window that nobody chose is fitted to the rising flank, before the discharge has spread.
    """
    is_automatic = start.automatic_window or not start.window_s
    start = replace(start, sources=(), window_s=whole_peak(average) if is_automatic else start.window_s)
    solution = Solution(average, start)
    if count is not None and count < 1:
        raise InputError("A model needs at least one source")
    check_size([editing.new_source(start, regional)] * min(count or 1, 1000), editing.data_for(solution, 1))
    for _ in range(count or 1):
        solution = Solution(average, _one_more(solution, regional, progress))
    maps = maps_above_noise(solution) if count is None else 0
    while count is None and average.stands_out and len(solution.model.sources) < _MOST_SOURCES:
        if (grown := _grown(solution, maps, progress)) is None:
            break
        solution = grown
    if len(solution.model.sources) == 1 and is_automatic:
        flank = Solution(average, replace(start, window_s=rising_flank(average)))
        solution = Solution(average, _one_more(flank, regional, progress))
    return _in_order_of_time(solution)
