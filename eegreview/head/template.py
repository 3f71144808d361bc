"""The template head, from fsaverage. Lengths are MNI millimetres. `packaging/make_anatomy.py` makes its file."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, Indices, unit_length
from eegreview.common.errors import InputError
from eegreview.common.files import resource
from eegreview.head import splines
from eegreview.head.affine import IDENTITY, Affine
from eegreview.head.electrodes import directions, standard_81
from eegreview.head.sphere import SCALP_MM, even_directions

CENTRE_MM = np.array([0.0, -20.0, 10.0])
SKULL_LIMITS = (0.001, 0.33)
RAYS = 2562
_INSIDE_THE_BONE_MM = 3
_FLOOR = -60  # of an exponent; subnormal numbers are slow
CONDUCTIVITIES = (0.33, 0.0125, 0.33)  # brain, skull, scalp


@dataclass(frozen=True, eq=False)
class Anatomy:
    """A patient's has the template's rays, nodes and cortex, and all else of its own."""

    rays: Array  # unit vectors from the centre; the surfaces have a vertex on each
    faces: Indices
    scalp_radii: Array
    skull_radii: Array
    brain_radii: Array  # of the inner skull
    fiducials: Array  # left ear, nasion, right ear
    nodes: Array  # directions on the standard sphere ...
    node_places: Array  # ... and where an electrode there lies on this scalp
    poles: Array  # in the head's own frame
    pole_weights: Array  # (n_nodes, n_poles)
    cortex: Array  # the vertices that carry sources, left hemisphere first
    normals: Array  # outward
    cortex_faces: Indices
    pial: Array  # a finer surface, for drawing
    pial_faces: Indices
    pial_sources: Indices  # the nearest of `cortex` for each vertex
    pial_depth: Array  # positive in sulci
    to_own: Affine = IDENTITY  # from MNI to the frame in which this head has its true size


@cache
def anatomy() -> Anatomy:
    with np.load(resource("anatomy/template.npz")) as file:
        arrays: dict[str, Any] = {
            name: a.astype(np.float64 if a.dtype.kind == "f" else np.intp) for name, a in file.items()
        }
    return Anatomy(**arrays)


@cache
def _rays() -> Array:
    return even_directions(RAYS)


def check_skull(s_per_m: float) -> None:
    if not SKULL_LIMITS[0] <= s_per_m <= SKULL_LIMITS[1]:
        raise InputError("The skull's conductivity must be from {} to {} S/m".format(*SKULL_LIMITS))


def vertex_normals(vertices: Array, faces: Indices) -> Array:
    corners, normals = vertices[faces], np.zeros(vertices.shape)
    np.add.at(normals, faces, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    return unit_length(normals)


def ray_weights(seen_from: Array, rays: Array, sharpness: float) -> Array:
    """Gaussian in the angle, with rows that sum to 1. Fits ask at every step, so far rays are spared the `exp`."""
    weights = seen_from @ rays.T
    near = np.flatnonzero(weights > 1 + _FLOOR / sharpness)
    values = np.exp(sharpness * (weights.take(near) - 1))
    weights.fill(np.exp(_FLOOR))
    weights.put(near, values)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def toward(points_mm: Array) -> Array:
    """Weights of the rays that give a surface's radius in each point's direction; smooth, so that fits can slide."""
    return ray_weights(unit_length(points_mm - CENTRE_MM), _rays(), 600)


def height_above(points_mm: Array, radii: Array) -> Array:
    return np.asarray(np.linalg.norm(points_mm - CENTRE_MM, axis=1) - toward(points_mm) @ radii)


def on_surface(points_mm: Array, radii: Array) -> Array:
    return np.asarray(CENTRE_MM + unit_length(points_mm - CENTRE_MM) * (toward(points_mm) @ radii)[:, None])


def inside_the_skull(positions_mm: Array, head: Anatomy) -> Array:
    """The positions, those outside the brain moved to its edge."""
    offsets, limits = positions_mm - CENTRE_MM, toward(positions_mm) @ head.brain_radii - _INSIDE_THE_BONE_MM
    return np.asarray(CENTRE_MM + unit_length(offsets) * np.minimum(np.linalg.norm(offsets, axis=1), limits)[:, None])


def scalp_places(electrodes: Array, head: Anatomy | None = None) -> Array:
    """For directions on the standard sphere."""
    head = head or anatomy()
    return splines.interpolation(head.nodes, electrodes, noisy=False) @ head.node_places


def standard_directions(points_mm: Array, head: Anatomy | None = None) -> Array:
    """The inverse of `scalp_places`, for points on or near the scalp."""
    head = head or anatomy()
    known = unit_length(head.node_places - CENTRE_MM)
    return unit_length(splines.interpolation(known, unit_length(points_mm - CENTRE_MM), noisy=False) @ head.nodes)


def electrode_pole_weights(electrodes: Array, head: Anatomy | None = None) -> Array:
    """What turns `pole_fields` into µV per nAm at directions on the standard sphere."""
    head = head or anatomy()
    return splines.interpolation(head.nodes, electrodes, noisy=False) @ head.pole_weights


def pole_fields(poles_mm: Array, sources_mm: Array) -> Array:
    """Each dipole's voltage at each pole in an endless medium, up to a constant: (n_poles, n_sources, 3).

    By reciprocity an electrode's lead field is the gradient of a function that is harmonic inside the skull, so a
    weighted sum of these reproduces the boundary-element solution anywhere in the brain, with no grid.
    """
    offsets = poles_mm[:, None] - sources_mm
    squares = np.einsum("psx,psx->ps", offsets, offsets)
    return np.asarray(offsets * (100 / (squares * np.sqrt(squares)))[..., None])


@cache
def sphere_to_mni() -> Affine:
    electrodes = directions(standard_81())
    return Affine.fitted(SCALP_MM * electrodes, scalp_places(electrodes))
