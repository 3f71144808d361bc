"""MEG sensors around a head. Lengths are millimetres in MNE's head frame: x right, y to the nasion, z up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, Mask

ORIGIN_MM = (0.0, 0.0, 40.0)  # of the sphere, by Neuromag's and MNE's convention
_AT_ONCE = 20_000  # pairs of a point and a source, which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Helmet:
    labels: tuple[str, ...]  # without the reference sensors
    is_planar: Mask  # those are in fT/cm, and the rest in fT
    places_mm: Array
    normals: Array
    points_mm: Array  # at which the field is summed over the coils, the references' too
    point_normals: Array
    weights: Array  # from the field at the points to the sensors, with any compensation
    projectors: Array  # maps that the file says to remove, (n_projectors, n_sensors), in the sensors' units
    fiducials_mm: Array | None  # left ear, nasion, right ear
    scalp_mm: Array  # digitised points
    doubts: tuple[str, ...] = ()
    info: Any = None  # MNE's own description, for saving an average

    @cached_property
    def _sparse_weights(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array(self.weights)

    def sphere_fields(self, sources_mm: Array, origin_mm: Array) -> Array:
        """Per nAm along x, y and z: (n_sensors, n_sources, 3)."""
        parts = np.array_split(sources_mm - origin_mm, 1 + len(sources_mm) * len(self.points_mm) // _AT_ONCE)
        points, weights = self.points_mm - origin_mm, self._sparse_weights
        return np.concatenate([sphere_fields(points, self.point_normals, weights, p) for p in parts], axis=1)


def sphere_fields(points: Array, normals: Array, weights: Any, sources: Array) -> Array:
    """Sarvas's (1987) formula in fT per nAm, for places from the centre, summed with the `weights`."""
    radii, both = np.linalg.norm(points, axis=1, keepdims=True), points @ sources.T
    apart = np.sqrt(np.maximum(radii**2 - 2 * both + (sources**2).sum(axis=1), 1.0))
    along = (radii**2 - both) / apart
    f = apart * (radii * apart + radii**2 - both)
    slope = (apart**2 / radii + along + 2 * apart + 2 * radii) * (points * normals).sum(axis=1, keepdims=True)
    slope -= (apart + 2 * radii + along) * (normals @ sources.T)
    slope /= f**2
    summed = [weights @ (normals[:, [axis]] / f - points[:, [axis]] * slope) for axis in range(3)]
    return np.asarray(1e5 * np.cross(sources, np.stack(summed, axis=-1)))
