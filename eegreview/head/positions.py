"""Measured electrode positions, as directions on the standard sphere, where every montage and head can use them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.electrodes import OFF_SCALP, directions
from eegreview.head.template import CENTRE_MM, Affine, anatomy, radius_toward, scalp_places, standard_directions

Direction = tuple[float, float, float]
FIDUCIALS = ("lpa", "nasion", "rpa")
_AXES = {"R": (1, 0, 0), "L": (-1, 0, 0), "A": (0, 1, 0), "P": (0, -1, 0), "S": (0, 0, 1), "I": (0, 0, -1)}
_FEWEST_NAMED = 12
_MISPLACED_MM = 45  # about the spacing of the 10-20 system, so such an electrode bears its neighbour's name
_IDEAL_SCATTER, _IDEAL_NAMED = 0.005, 0.8  # of the radius, which no real head is so close to; and of the labels


class AxesUnknown(InputError):
    """Nothing in the positions tells the front from the side, and a guess could swap left and right."""


@dataclass(frozen=True)
class Positions:
    points: Mapping[str, Array]  # by label, in any unit
    fiducials: Mapping[str, Array] = field(default_factory=dict)
    axes: str | None = None  # where x, y and z point, such as "RAS", if the format or the user says
    are_angles: bool = False  # already on the standard sphere


def _sphere_centre(points: Array) -> tuple[Array, float, float]:
    """The best sphere's centre and radius, and the points' relative scatter about it."""
    centre = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1))[0][:3]
    radii = np.linalg.norm(points - centre, axis=1)
    return centre, float(radii.mean()), float(radii.std() / radii.mean())


def _frame_of(fiducials: Array) -> Array:
    """Rows that point right, to the nose and up."""
    left, nasion, right = fiducials
    x = unit_length(right - left)
    z = unit_length(np.cross(x, nasion - left))
    return np.array([x, np.cross(z, x), z])


def _by_names(points: Array, rows: list[int], names: list[str]) -> Array:
    """Standard names among the electrodes settle the axes, the unit and the handedness."""
    targets = scalp_places(directions(names))
    placed = Affine.fitted(points[rows], targets).apply(points)
    errors = np.linalg.norm(placed[rows] - targets, axis=1)
    if errors.max() > _MISPLACED_MM:
        raise InputError(
            f"The position of {names[errors.argmax()]} is far from where an electrode of that name belongs"
        )
    return placed


def _upright(points: Array, positions: Positions) -> tuple[Array, Array | None]:
    """The points and any fiducials, with x right, y to the nose and z up."""
    if set(FIDUCIALS) <= set(positions.fiducials):
        fiducials = np.array([positions.fiducials[name] for name in FIDUCIALS])
        frame = _frame_of(fiducials)
        if ((points - fiducials.mean(axis=0)) @ frame[2]).mean() <= 0:
            raise InputError("The electrodes lie below the fiducials: left and right may be swapped in the positions")
        return points @ frame.T, fiducials @ frame.T
    if positions.axes is None:
        raise AxesUnknown(
            "The positions have neither fiducials nor standard names: say where x, y and z point (--axes)"
        )
    frame = np.array([_AXES.get(letter, (0, 0, 0)) for letter in positions.axes.upper()], dtype=np.float64)
    if frame.shape != (3, 3) or not round(np.linalg.det(frame)):
        raise InputError(f"Axes are three of R/L, A/P and S/I, such as RAS or ALS, not {positions.axes!r}")
    points = points @ frame
    width, length, _ = np.ptp(points, axis=0)
    if width > 1.1 * length:
        raise AxesUnknown(
            f"With the axes {positions.axes} the head would be wider than it is long: check them (--axes)"
        )
    return points, None


def _by_shape(points: Array, fiducials: Array | None) -> Array:
    """Stretch and shift upright points onto the template's scalp."""
    from scipy.optimize import least_squares

    centre, radius, _ = _sphere_centre(points)
    template = anatomy()
    frame = _frame_of(template.fiducials)

    def placed(values: Array, p: Array) -> Array:
        return np.asarray(((values - centre) / radius * 92 * np.exp(p[:3] / 100) + p[3:]) @ frame + CENTRE_MM)

    def misfit(p: Array) -> Array:
        moved = placed(points, p)
        off = np.linalg.norm(moved - CENTRE_MM, axis=1) - radius_toward(moved, template.scalp_radii)
        landmarks = np.zeros(0) if fiducials is None else (placed(fiducials, p) - template.fiducials).ravel()
        return np.concatenate([off * np.sqrt(10 / len(off)), landmarks, 0.3 * p])

    return placed(points, least_squares(misfit, np.zeros(6)).x)


def to_directions(positions: Positions, standard_names: Mapping[str, str]) -> dict[str, Direction]:
    """By label; empty where the positions only repeat the standard ones. `standard_names` is by label too."""
    labels, points = list(positions.points), np.array(list(positions.points.values())).reshape(-1, 3)
    if len(points) < 4 or np.linalg.matrix_rank(points - points.mean(axis=0), 1e-3 * np.abs(points).max()) < 3:
        raise InputError(
            "Positions are needed for at least four of the recording's electrodes, and in three dimensions"
        )
    rows = [row for row, label in enumerate(labels) if standard_names.get(label, OFF_SCALP[0]) not in OFF_SCALP]
    centre, _, scatter = _sphere_centre(points)
    if positions.are_angles:
        found = points
    elif scatter < _IDEAL_SCATTER and len(rows) > _IDEAL_NAMED * len(labels):
        return {}  # an ideal cap says nothing about the patient, and some put T7 20° too high
    elif len(rows) >= _FEWEST_NAMED:
        found = standard_directions(_by_names(points, rows, [standard_names[labels[row]] for row in rows]))
    elif scatter < _IDEAL_SCATTER:
        found = unit_length(_upright(points - centre, positions)[0])
    else:
        found = standard_directions(_by_shape(*_upright(points, positions)))
    return {label: (x, y, z) for label, (x, y, z) in zip(labels, found.round(5).tolist(), strict=True)}
