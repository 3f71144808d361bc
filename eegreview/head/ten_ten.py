"""Puts the 10-10 electrodes on a scalp as a technologist does, by shares of the arcs between four landmarks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.head import splines
from eegreview.head.electrodes import directions
from eegreview.head.template import CENTRE_MM, Anatomy, height_above, on_surface

_MIDLINE = "Nz Fpz AFz Fz FCz Cz CPz Pz POz Oz Iz".split()
_CORONAL = "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10".split()
_RING = "Fpz Fp1 AF7 F7 FT7 T7 TP7 P7 PO7 O1 Oz", "Fpz Fp2 AF8 F8 FT8 T8 TP8 P8 PO8 O2 Oz"
_LOWER_RING = "Nz N1 AF9 F9 FT9 T9 TP9 P9 PO9 O9 Iz", "Nz N2 AF10 F10 FT10 T10 TP10 P10 PO10 O10 Iz"
_ROWS = (
    "F7 F5 F3 F1 Fz F2 F4 F6 F8",
    "FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8",
    "TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8",
    "P7 P5 P3 P1 Pz P2 P4 P6 P8",
)
_INION_MM = np.array([0.0, -119.0, -27.0])  # MNI; published heads have it from 23 to 30 mm below the origin
_TO_PREAURICULAR_MM = np.array([[0, 3, 0], [0, 0, 0], [0, 3, 0]])  # fsaverage's ear points lie behind the tragus
Height = Callable[[Array], Array]


def _arc(height: Height, start: Array, via: Array, stop: Array, count: int) -> Array:
    """Evenly spaced points where the plane through three points cuts the scalp."""
    middle, along = (start + stop) / 2, unit_length(start - stop)
    across = unit_length(via - middle - along * (along @ (via - middle)))
    angles = np.linspace(0, np.pi, 61)[:, None]
    rays, lengths = np.cos(angles) * along + np.sin(angles) * across, np.full(angles.shape, 80.0)
    for _ in range(8):
        lengths -= 0.9 * height(middle + lengths * rays)[:, None]
    points = middle + lengths * rays
    covered = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    return np.column_stack([np.interp(np.linspace(0, covered[-1], count), covered, axis) for axis in points.T])


def measured_out(head: Anatomy) -> dict[str, Array]:
    """In MNI. The tape runs over the head's own size and shape."""
    to_own, landmarks = head.to_own, np.vstack([head.fiducials + _TO_PREAURICULAR_MM, _INION_MM])

    def height(points: Array) -> Array:
        return height_above(to_own.undo(points), head.scalp_radii)

    left, nasion, right, inion = to_own.apply(on_surface(landmarks, head.scalp_radii))
    vertex = to_own.apply(CENTRE_MM + np.array([0, 0, 90]))
    for _ in range(3):
        midline = _arc(height, nasion, vertex, inion, len(_MIDLINE))
        coronal = _arc(height, left, midline[5], right, len(_CORONAL))
        vertex = coronal[5]
    places = dict(zip(_MIDLINE + _CORONAL, [*midline, *coronal], strict=True))
    for names in map(str.split, (*_RING, *_LOWER_RING, *_ROWS)):
        ends = places[names[0]], places[names[len(names) // 2]], places[names[-1]]
        places = dict(zip(names, _arc(height, *ends, len(names)), strict=True)) | places
    return {name: to_own.undo(place) for name, place in places.items()}


def with_electrodes(head: Anatomy) -> Anatomy:
    """With its nodes carried to its scalp, by the warp that the named electrodes define."""
    named = measured_out(head)
    rays = splines.interpolation(directions(named), head.nodes) @ unit_length(np.array([*named.values()]) - CENTRE_MM)
    return replace(head, node_places=on_surface(CENTRE_MM + rays, head.scalp_radii))
