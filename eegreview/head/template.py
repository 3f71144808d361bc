"""The template head, from fsaverage. Lengths are MNI millimetres. `packaging/make_anatomy.py` makes its file."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, Indices, unit_length
from eegreview.common.files import resource
from eegreview.head import splines
from eegreview.head.electrodes import directions, standard_81
from eegreview.head.sphere import SCALP_MM

CENTRE_MM = np.array([0.0, -20.0, 10.0])
CONDUCTIVITIES = (0.33, 0.0125, 0.33)  # brain, skull, scalp


@dataclass(frozen=True, eq=False)
class Anatomy:
    rays: Array  # unit vectors from the centre; the surfaces have a vertex on each
    faces: Indices
    scalp_radii: Array
    brain_radii: Array  # of the inner skull
    fiducials: Array  # left ear, nasion, right ear
    nodes: Array  # directions on the standard sphere ...
    node_places: Array  # ... and where an electrode there lies on this scalp
    poles: Array
    pole_weights: Array  # (n_nodes, n_poles)
    cortex: Array  # the vertices that carry sources, left hemisphere first
    normals: Array  # outward
    cortex_faces: Indices
    pial: Array  # a finer surface, for drawing
    pial_faces: Indices
    pial_sources: Indices  # the nearest of `cortex` for each vertex
    pial_depth: Array  # positive in sulci


@cache
def anatomy() -> Anatomy:
    with np.load(resource("anatomy/template.npz")) as file:
        arrays: dict[str, Any] = {
            name: a.astype(np.float64 if a.dtype.kind == "f" else np.intp) for name, a in file.items()
        }
    return Anatomy(**arrays)


def vertex_normals(vertices: Array, faces: Indices) -> Array:
    corners, normals = vertices[faces], np.zeros(vertices.shape)
    np.add.at(normals, faces, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    return unit_length(normals)


def radius_toward(points_mm: Array, radii: Array) -> Array:
    """How far a surface is from the centre in each point's direction; smooth, so that fits can slide along it."""
    weights = np.exp(np.maximum(600 * (unit_length(points_mm - CENTRE_MM) @ anatomy().rays.T - 1), -60))
    return np.asarray(weights @ radii / weights.sum(axis=1))


def scalp_places(electrodes: Array) -> Array:
    """For directions on the standard sphere."""
    return splines.interpolation(anatomy().nodes, electrodes, noisy=False) @ anatomy().node_places


def standard_directions(points_mm: Array) -> Array:
    """The inverse of `scalp_places`, for points on or near the scalp."""
    known = unit_length(anatomy().node_places - CENTRE_MM)
    return unit_length(splines.interpolation(known, unit_length(points_mm - CENTRE_MM), noisy=False) @ anatomy().nodes)


def electrode_pole_weights(electrodes: Array) -> Array:
    """What turns `pole_fields` into µV per nAm at directions on the standard sphere."""
    return splines.interpolation(anatomy().nodes, electrodes, noisy=False) @ anatomy().pole_weights


def pole_fields(poles_mm: Array, sources_mm: Array) -> Array:
    """Each dipole's voltage at each pole in an endless medium, up to a constant: (n_poles, n_sources, 3).

    By reciprocity an electrode's lead field is the gradient of a function that is harmonic inside the skull, so a
    weighted sum of these reproduces the boundary-element solution anywhere in the brain, with no grid.
    """
    offsets = poles_mm[:, None] - sources_mm
    squares = np.einsum("psx,psx->ps", offsets, offsets)
    return np.asarray(offsets * (100 / (squares * np.sqrt(squares)))[..., None])


@dataclass(frozen=True, eq=False)
class Affine:
    matrix: Array
    shift: Array

    @classmethod
    def fitted(cls, points: Array, targets: Array) -> "Affine":
        solution = np.linalg.lstsq(np.column_stack([points, np.ones(len(points))]), targets)[0]
        return cls(solution[:3], solution[3])

    def apply(self, points: Array) -> Array:
        return np.asarray(points @ self.matrix + self.shift)

    def undo(self, points: Array) -> Array:
        return np.asarray((points - self.shift) @ np.linalg.inv(self.matrix))

    @property
    def rotation(self) -> Array:
        """For orientations, which must stay perpendicular: `vectors @ rotation`."""
        left, _, right = np.linalg.svd(self.matrix)
        return np.asarray(left @ right)


@cache
def sphere_to_mni() -> Affine:
    electrodes = directions(standard_81())
    return Affine.fitted(SCALP_MM * electrodes, scalp_places(electrodes))
