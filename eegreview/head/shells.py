"""Surfaces as a radius on each ray from the head's centre."""

import numpy as np

from eegreview.common.arrays import Array, Indices, unit_length
from eegreview.head.template import CENTRE_MM, ray_weights

_THINNEST_SKULL_MM, THICKEST_SKULL_MM, _THINNEST_SCALP_MM = 3.5, 8.0, 3.5
NECK_MM = 45  # the scalp is cut off this far beyond the inner skull


def ray_lengths(vertices_mm: Array, faces: Indices, rays: Array) -> Array:
    """From the centre to where each ray first meets a surface; 150 mm for one that does not."""
    from scipy.spatial import KDTree

    corners = (vertices_mm - CENTRE_MM)[faces]
    near = KDTree(unit_length(corners.mean(axis=1))).query(rays, 40)[1]
    shares = np.einsum("rkij,rj->rki", np.linalg.pinv(corners.transpose(0, 2, 1))[near], rays)
    return np.asarray(1 / (shares.sum(axis=2) * (shares > -1e-9).all(axis=2)).max(axis=1, initial=1 / 150))


def neighbours(rays: Array, degrees: float) -> Array:
    return ray_weights(rays, rays, np.radians(degrees) ** -2)


def nested(brain: Array, skull: Array | None, scalp: Array) -> tuple[Array, Array, Array]:
    """Inner skull, outer skull and scalp, far enough apart to be solved. An unknown outer skull lies half-way."""
    scalp = np.clip(scalp, brain + _THINNEST_SKULL_MM + _THINNEST_SCALP_MM, brain + NECK_MM)
    thickness = np.minimum((scalp - brain) / 2, 7) if skull is None else skull - brain
    most = np.minimum(scalp - brain - _THINNEST_SCALP_MM, THICKEST_SKULL_MM)
    return brain, brain + np.clip(thickness, _THINNEST_SKULL_MM, most), scalp
