"""The resolution metrics of Hauk et al. 2019, Table 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from eegreview.common.arrays import Array, Indices, Mask
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.head.template import anatomy
from eegreview.sources.estimators import Resolution

Function = Literal["psf", "ctf"]
_CHUNK = 256


@cache
def _neighbours() -> Indices:
    """Six for each point of the cortex; a point with five repeats one."""
    faces = anatomy().cortex_faces
    starts, ends = faces.ravel(), np.roll(faces, 1, axis=1).ravel()
    order, counts = np.argsort(starts, kind="stable"), np.bincount(starts)
    return np.asarray(ends[order][(np.cumsum(counts) - counts)[:, None] + np.arange(counts.max()) % counts[:, None]])


@cache
def _areas() -> Array:
    corners = anatomy().cortex[anatomy().cortex_faces]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    return np.asarray(np.bincount(anatomy().cortex_faces.ravel(), np.repeat(areas, 3)) / (3 * areas.sum()))


@dataclass(frozen=True, eq=False)
class _Functions:
    sizes: Array  # absolute values: (n_functions, n_places)
    places: Array
    targets: Array

    @cached_property
    def squared_distances(self) -> Array:
        squares = (
            (self.targets**2).sum(axis=1)[:, None] + (self.places**2).sum(axis=1) - 2 * self.targets @ self.places.T
        )
        return np.asarray(np.maximum(squares, 0))

    @property
    def above_half(self) -> Mask:
        return np.asarray(self.sizes > 0.5 * self.sizes.max(axis=1, keepdims=True))

    def error(self, found: Array) -> Array:
        return np.asarray(np.linalg.norm(found - self.targets, axis=1))

    def centre_error(self, weights: Array) -> Array:
        return self.error(weights @ self.places / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))

    def peaks_error(self) -> Array:
        """The centre of the local maxima above half height; the folds of the cortex make countless lower ones."""
        is_peak = self.above_half
        for neighbour in _neighbours().T:
            is_peak &= self.sizes >= self.sizes[:, neighbour]
        return self.centre_error(self.sizes * is_peak)

    def deviation(self) -> Array:
        power = self.sizes**2
        moments = np.einsum("fp,fp->f", power, self.squared_distances)
        return np.asarray(np.sqrt(moments / np.maximum(power.sum(axis=1), 1e-300)))


@dataclass(frozen=True)
class Metric:
    title: str
    unit: str
    measure: Callable[[_Functions], Array]
    needs_cortex: bool = False  # so it does not apply to a point's spread over a montage's traces


METRICS = {
    "peak_error_mm": Metric("Peak error", "mm", lambda f: f.error(f.places[f.sizes.argmax(axis=1)])),
    "centre_error_mm": Metric("Centre-of-gravity error", "mm", lambda f: f.centre_error(f.sizes)),
    "peaks_centre_error_mm": Metric("Peaks' centre error", "mm", _Functions.peaks_error, needs_cortex=True),
    "spatial_deviation_mm": Metric("Spatial deviation", "mm", _Functions.deviation),
    "largest_radius_mm": Metric(
        "Radius at half height", "mm", lambda f: np.sqrt((f.squared_distances * f.above_half).max(axis=1))
    ),
    "relative_area": Metric(
        "Area at half height", "of the cortex", lambda f: f.above_half @ _areas(), needs_cortex=True
    ),
    "relative_peak": Metric("Peak amplitude", "of the largest", lambda f: f.sizes.max(axis=1)),
    "relative_overall": Metric("Overall amplitude", "of the largest", lambda f: f.sizes.sum(axis=1)),
}


def metrics(
    resolution: Resolution, function: Function, names: Sequence[str], progress: Progress = unwatched
) -> dict[str, Array]:
    """For each point's PSF, or each output's CTF. R is never held whole."""
    filters, gain, cortex = resolution.filters, resolution.gain, anatomy().cortex
    left, right = (filters, gain) if function == "ctf" else (gain.T, filters.T)
    places, targets = (cortex, resolution.targets_mm) if function == "ctf" else (resolution.targets_mm, cortex)
    if len(places) != len(cortex) and any(METRICS[name].needs_cortex for name in names):
        raise InputError("That measure needs a spread over the cortex, and a montage spreads a point over its traces")
    parts: dict[str, list[Array]] = {name: [] for name in names}
    for first in range(0, len(left), _CHUNK):
        progress(first / len(left))
        chunk = _Functions(np.abs(left[first : first + _CHUNK] @ right), places, targets[first : first + _CHUNK])
        for name, values in parts.items():
            values.append(METRICS[name].measure(chunk))
    whole = {name: np.concatenate(values) for name, values in parts.items()}
    return {name: v / (v.max() or 1) if METRICS[name].unit == "of the largest" else v for name, v in whole.items()}
