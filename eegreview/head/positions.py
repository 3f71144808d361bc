"""Measured electrode positions, as directions on the standard sphere, where every montage and head can use them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.affine import Affine
from eegreview.head.cap import fit_cap, sphere_through, to_head_frame
from eegreview.head.electrodes import OFF_SCALP, directions
from eegreview.head.template import anatomy, scalp_places, standard_directions

Direction = tuple[float, float, float]
FIDUCIALS = ("lpa", "nasion", "rpa")
_AXES = {"R": (1, 0, 0), "L": (-1, 0, 0), "A": (0, 1, 0), "P": (0, -1, 0), "S": (0, 0, 1), "I": (0, 0, -1)}
FEWEST_NAMED = 12
_USUAL_RADIUS_MM, _INCH_MM = 90, 25.4
_DISAGREE = "The fiducials disagree with the electrodes' names, perhaps about left and right. The names were believed."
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


@dataclass(frozen=True)
class Digitised:
    """In mm, with x right, y to the nose and z up. With fiducials, that is MNE's head frame."""

    point_mm: Direction
    fiducials_mm: tuple[Direction, ...] = ()  # left ear, nasion, right ear
    doubt: str = ""


@dataclass(frozen=True)
class Placement:
    direction: Direction
    digitised: Digitised | None = None  # for heads to make their own fit


def _by_names(points: Array, names: Mapping[int, str]) -> Affine:
    """To MNI. Standard names among the electrodes settle the axes, the unit and the handedness."""
    targets = scalp_places(directions(names.values()))
    to_mni = Affine.fitted(points[list(names)], targets)
    errors = np.linalg.norm(to_mni.apply(points[list(names)]) - targets, axis=1)
    if errors.max() > _MISPLACED_MM:
        name = list(names.values())[errors.argmax()]
        raise InputError(f"The position of {name} is far from where an electrode of that name belongs")
    return to_mni


def _fiducials(positions: Positions) -> Array | None:
    """Not those that a program has put on a circle in place of measured ones."""
    if not set(FIDUCIALS) <= set(positions.fiducials):
        return None
    fiducials = np.array([positions.fiducials[name] for name in FIDUCIALS])
    left, nasion, right = fiducials
    if not np.linalg.norm(np.cross(right - left, nasion - left)) > 0:
        return None
    radii = np.linalg.norm(fiducials, axis=1)
    is_made_up = positions.axes and np.ptp(radii) < 1e-4 * radii.max() and np.count_nonzero(fiducials) == 3
    return None if is_made_up else fiducials


def _upright(points: Array, positions: Positions) -> tuple[Array, Array | None]:
    """The points and any fiducials, with x right, y to the nose and z up."""
    if (fiducials := _fiducials(positions)) is not None:
        to_head = to_head_frame(fiducials)
        if to_head.apply(points)[:, 2].mean() <= 0:
            raise InputError("The electrodes lie below the fiducials: left and right may be swapped in the positions")
        return to_head.apply(points), to_head.apply(fiducials)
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


def _upright_by_names(points: Array, positions: Positions, names: Mapping[int, str]) -> tuple[Array, Array | None]:
    """The names decide. Fiducials are kept if they tell the same story."""
    to_mni, fiducials = _by_names(points, names), _fiducials(positions)
    off = np.inf if fiducials is None else np.linalg.norm(to_mni.apply(fiducials) - anatomy().fiducials, axis=1).max()
    if off < _MISPLACED_MM and np.linalg.det(to_mni.matrix) > 0:
        return _upright(points, positions)
    return points @ to_mni.rotation @ to_head_frame(anatomy().fiducials).matrix, None


def _as_tuples(points: Array, digits: int) -> list[Direction]:
    return [(x, y, z) for x, y, z in points.round(digits).tolist()]


def _fitted(points: Array, fiducials: Array | None, names: Mapping[int, str], doubt: str = "") -> list[Placement]:
    wanted = _USUAL_RADIUS_MM / sphere_through(points)[1]
    mm_per_unit = min((10.0 ** round(np.log10(wanted)), _INCH_MM), key=lambda unit: abs(np.log(unit / wanted)))
    points, fiducials = mm_per_unit * points, None if fiducials is None else mm_per_unit * fiducials
    found = standard_directions(fit_cap(points, fiducials, names, anatomy()).places)
    landmarks = () if fiducials is None else tuple(_as_tuples(fiducials, 2))
    pairs = zip(_as_tuples(found, 5), _as_tuples(points, 2), strict=True)
    return [Placement(direction, Digitised(point, landmarks, doubt)) for direction, point in pairs]


def to_placements(positions: Positions, standard_names: Mapping[str, str]) -> dict[str, Placement]:
    """By label; empty where the positions only repeat the standard ones. `standard_names` is by label too."""
    labels, points = list(positions.points), np.array(list(positions.points.values())).reshape(-1, 3)
    if len(points) < 4 or np.linalg.matrix_rank(points - points.mean(axis=0), 1e-3 * np.abs(points).max()) < 3:
        raise InputError(
            "Positions are needed for at least four of the recording's electrodes, and in three dimensions"
        )
    named = {row: standard_names.get(label, OFF_SCALP[0]) for row, label in enumerate(labels)}
    names = {row: name for row, name in named.items() if name not in OFF_SCALP}
    centre, _, scatter = sphere_through(points)
    if positions.are_angles:
        found = list(map(Placement, _as_tuples(points, 5)))
    elif scatter < _IDEAL_SCATTER and len(names) > _IDEAL_NAMED * len(labels):
        return {}  # an ideal cap says nothing about the patient, and some put T7 20° too high
    elif len(names) >= FEWEST_NAMED:
        upright, fiducials = _upright_by_names(points, positions, names)
        found = _fitted(
            upright, fiducials, names, _DISAGREE * (fiducials is None and _fiducials(positions) is not None)
        )
    elif scatter < _IDEAL_SCATTER:
        found = list(map(Placement, _as_tuples(unit_length(_upright(points - centre, positions)[0]), 5)))
    else:
        found = _fitted(*_upright(points, positions), {})
    return dict(zip(labels, found, strict=True))
