"""Images of the whole brain's volume, where a deep source can show at its depth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, Mask
from eegreview.common.errors import InputError
from eegreview.head.affine import Affine
from eegreview.head.template import CENTRE_MM
from eegreview.head.volume import Volume
from eegreview.sources.head import Head
from eegreview.sources.images import refined, smoothest, solved
from eegreview.sources.solution import Solution, in_window

_STEP_MM, _HALF_STEPS = 7, np.array([11, 14, 12])
_LOWEST_MM = -58  # MNI z: below it there is only the medulla
_LOADING = 0.05  # of the data's variance; without it the head's error would make the beamformer cancel the source


@dataclass(frozen=True, eq=False)
class _Grid:
    inside: Mask
    to_mm: Affine
    fields: Array  # (n_electrodes, n_points, 3)

    @cached_property
    def smoothing(self) -> tuple[Any, Any]:
        """The mean over each point and its six neighbours, and a solver for the Laplacian. Outside, all is zero."""
        from scipy import sparse
        from scipy.sparse.linalg import splu
        from scipy.spatial import KDTree

        tree = KDTree(np.argwhere(self.inside))
        near = (tree.sparse_distance_matrix(tree, 1.1).tocsr() > 0).astype(np.float64)
        same = sparse.identity(near.shape[0])
        return (near + same) / 7, splu((same - near / 6).tocsc())


@lru_cache(maxsize=2)
def _grid(head: Head) -> _Grid:
    to_mm = Affine(_STEP_MM * np.eye(3), CENTRE_MM - _STEP_MM * _HALF_STEPS)
    indices = np.indices(tuple(2 * _HALF_STEPS + 1), dtype=np.float64)
    points = to_mm.apply(indices.reshape(3, -1).T)
    kept = np.concatenate([np.linalg.norm(head.inside(p) - p, axis=1) < 1e-6 for p in np.array_split(points, 16)])
    kept &= points[:, 2] > _LOWEST_MM
    fields = np.concatenate([head.fields(part) for part in np.array_split(points[kept], 8)], axis=1)
    return _Grid(kept.reshape(indices.shape[1:]), to_mm, fields)


def _loreta(solution: Solution, data: Array) -> Array:
    grid = _grid(solution.head)
    return smoothest(grid.fields, grid.smoothing[1], data, np.ones(grid.fields.shape[1]))


def _clara(solution: Solution, data: Array) -> Array:
    grid = _grid(solution.head)
    return refined(grid.fields, *grid.smoothing, data)


def _beamformer(solution: Solution, data: Array) -> Array:
    """Minimum variance with unit noise gain, each point at its best orientation."""
    head = solution.fitting_head
    fields, data = head.weigh(_grid(solution.head).fields).swapaxes(0, 1), head.weigh(data)
    covariance = data @ data.T / (data**2).sum()
    filtered = np.linalg.inv(covariance + _LOADING * np.eye(len(data))) @ fields
    ratios = solved(filtered.swapaxes(1, 2) @ filtered, fields.swapaxes(1, 2) @ filtered)
    return np.asarray(np.linalg.eigvals(ratios).real.max(axis=1) - _LOADING)


VOLUME_IMAGES: dict[str, tuple[str, Callable[[Solution, Array], Array]]] = {
    "loreta": ("LORETA", _loreta),
    "clara": ("CLARA", _clara),
    "beamformer": ("Beamformer", _beamformer),
}


def volume_image(method: str, solution: Solution, window_s: tuple[float, float]) -> Volume:
    """Amplitudes in MNI space, the largest being 1. Of the solution, only the head and the data count."""
    data, grid = in_window(solution.data, window_s).data, _grid(solution.head)
    if not np.abs(data).max() > 1e-12:
        raise InputError("The average is flat at that time")
    power, values = VOLUME_IMAGES[method][1](solution, data), np.zeros(grid.inside.shape)
    values[grid.inside] = np.sqrt(np.maximum(power, 0) / power.max())
    return Volume(values, grid.to_mm)


def largest_at(image: Volume) -> Array:
    return image.to_mm.apply(np.array(np.unravel_index(image.values.argmax(), image.values.shape), dtype=np.float64))
