"""Takes an average apart by any of the methods, picks components, and puts them together again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.recording.signals import Signals
from eegreview.spikes.average import Average
from eegreview.spikes.sca.components import Component, Decomposition, correlations
from eegreview.spikes.sca.greedy import ShapeName, greedy
from eegreview.spikes.sca.joint import joint
from eegreview.spikes.sca.noise import NoiseLevel, default_baseline

Method = Literal["joint", "greedy", "robust", "gamma", "sine", "pca", "ica"]
METHODS: dict[Method, str] = {
    "joint": "Gaussians, refined together",
    "greedy": "Gaussians, one by one",
    "robust": "Gaussians, robust",
    "gamma": "Gamma shapes",
    "sine": "Half sines",
    "pca": "PCA",
    "ica": "ICA (Infomax)",
}
_MOST_JOINT, _MOST_GREEDY = 40, 400
_SHAPES: dict[Method, ShapeName] = {"greedy": "gaussian", "robust": "gaussian", "gamma": "gamma", "sine": "sine"}


def _blind(data: Signals, method: Method) -> list[Component]:
    maps, sizes, courses = np.linalg.svd(data.data, full_matrices=False)
    rank = int((sizes > 1e-5 * sizes[0]).sum())
    if method == "ica":  # Infomax needs many more samples than components
        rank = min(rank, max(2, data.data.shape[1] // 4))
    maps, courses = maps[:, :rank] * sizes[:rank], courses[:rank]
    if method == "ica" and rank > 1:
        from mne.preprocessing import infomax

        white = centred(courses, axis=1).T * np.sqrt(courses.shape[1])
        unmixing = infomax(white, extended=False, rng=0, verbose="error")
        maps, courses = maps @ np.linalg.pinv(unmixing), unmixing @ courses
    return [Component.from_waveform(data.times_s, course, m) for course, m in zip(courses, maps.T, strict=True)]


def decompose(
    average: Average,
    method: Method = "joint",
    *,
    baseline_s: tuple[float, float] | None = None,
    to_the_end: bool = False,
    most: int | None = None,
    progress: Progress = unwatched,
) -> Decomposition:
    """Stops at the average's noise level, unless told to go on `to_the_end`; or at `most` components."""
    names, weights = average.eeg
    data = average.signals.through(weights)
    if data.data.shape[1] < 8 or not np.ptp(data.data, axis=1).any():
        raise InputError("The average is flat or too short: there is nothing to take apart")
    if most is not None and not 1 <= most <= _MOST_GREEDY:
        raise InputError(f"The number of components must be from 1 to {_MOST_GREEDY}")
    baseline_s = baseline_s or default_baseline(data)
    if (baseline := data.between(*baseline_s).data).shape[1] < 2:
        raise InputError(f"The baseline must hold two samples of the average ({data.start_s:g} to {data.last_s:g} s)")
    level = np.median(baseline, axis=1, keepdims=True)
    data = replace(data, data=data.data - level)
    record = weights @ average.noise.data if average.noise else baseline - level
    noise = None if to_the_end else NoiseLevel(record, data.data)
    if method == "joint":
        components = joint(data, noise, most or _MOST_JOINT, progress)
    elif method in _SHAPES:
        components = greedy(data, noise, _SHAPES[method], method == "robust", most or _MOST_GREEDY, progress)
    else:
        components = _blind(data, method)[:most]
    return Decomposition(data, names, tuple(sorted(components, key=lambda c: -abs(c.amplitude_uv))), baseline_s)


def rebuilt(average: Average, decomposition: Decomposition, numbers: Sequence[int], label: str) -> Average:
    """The chosen components as an average like any other."""
    signals = decomposition.model(numbers).through(average.from_eeg)
    return Average(
        label,
        average.sensors,
        signals,
        average.count,
        peak_s=average.peak_s,
        from_file=average.from_file,
        stands_out=average.stands_out,
    )


def _on_grid(template: Average, decomposition: Decomposition) -> tuple[list[int], Array]:
    """The rows that both have, and the template there at the decomposition's times."""
    names, weights = template.eeg
    rows = [row for row, name in enumerate(decomposition.names) if name in names]
    if len(rows) < 3:
        raise InputError("The template and the average share fewer than three electrodes")
    data = (weights @ template.signals.data)[[names.index(decomposition.names[row]) for row in rows]]
    times_s = decomposition.data.times_s
    return rows, np.array([np.interp(times_s, template.signals.times_s, trace, 0, 0) for trace in data])


def match_template(decomposition: Decomposition, template: Average) -> list[int]:
    """The paper's choice: by likeness of map and waveform, for as long as each improves the sum's."""
    rows, wanted = _on_grid(template, decomposition)
    row, peak = divmod(int(np.abs(wanted).argmax()), wanted.shape[1])
    beyond = np.r_[-1, np.flatnonzero(wanted[row] * wanted[row, peak] <= 0), wanted.shape[1]]
    if peak in beyond:
        raise InputError("The template is flat at the times of this average")
    lobe = slice(beyond[beyond < peak].max() + 1, beyond[beyond > peak].min())
    wanted, parts = wanted[:, lobe], [component.projected[rows, lobe] for component in decomposition.components]
    likeness = [(correlations(p.mean(axis=1), wanted.mean(axis=1)), correlations(p, wanted).mean()) for p in parts]
    chosen, total, best = [], np.zeros_like(wanted), 0.0
    for number in sorted((n for n, pair in enumerate(likeness) if min(pair) > 0), key=lambda n: -np.prod(likeness[n])):
        if (r := float(correlations(total + parts[number], wanted).mean())) <= best:
            break
        chosen.append(number)
        total, best = total + parts[number], r
    return sorted(chosen)
