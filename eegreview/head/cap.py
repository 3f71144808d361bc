"""Fits measured electrodes to a scalp. Ear points are often taken wrongly, so the scalp's shape can overrule them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.head.affine import IDENTITY, Affine
from eegreview.head.electrodes import directions
from eegreview.head.template import Anatomy, height_above, scalp_places

# Each of these is a standard deviation: how far that part of the fit may be expected to miss.
_SCALP_MM, _NASION_MM, _EAR_MM, _NAME_MM = 3.0, 3.0, 4.0, 8.0
_TURN_DEGREES, _UNMARKED_TURN_DEGREES = 25.0, 3.0  # with landmarks or names, and with only the axes to go by
_SIZE, _SHAPE, _OWN_SIZE, _OWN_SHAPE = 0.3, 0.035, 0.03, 0.005  # as shares, on the template and on the patient's head
_SCALP_POINTS, _NAMES = 10, 4  # neighbours err alike, so no cap counts as more independent points than these
_EARS_LOW_MM, _EARS_ASTRAY_MM = 10, 16  # by their shape alone, true ear points seem up to 13 mm high, but never low
_POOR_GAP_MM = 6


def _are_astray(ears_off_mm: Array) -> bool:
    return bool(ears_off_mm[2] < -_EARS_LOW_MM or np.linalg.norm(ears_off_mm[1:]) > _EARS_ASTRAY_MM)


@dataclass(frozen=True, eq=False)
class CapFit:
    to_mni: Affine  # from the frame of the measurements
    places: Array  # in MNI, not yet put down on the scalp
    gaps_mm: Array  # above it
    fiducials: Array | None  # in MNI
    ears_off_mm: Array  # from the head's own, by its shape: to the right, forward and up
    ears_used: bool

    @property
    def gap_mm(self) -> float:
        return float(np.sqrt((self.gaps_mm**2).mean()))

    @property
    def doubts(self) -> list[str]:
        _, forward, up = self.ears_off_mm
        way = ("low", "high")[int(up > 0)] if abs(up) > abs(forward) else ("far back", "far forward")[int(forward > 0)]
        off_mm = float(np.hypot(forward, up))
        action = "they are used as taken" if self.ears_used else "the electrodes were fitted to the scalp without them"
        ears = f"The ear points seem to have been taken {off_mm:.0f} mm too {way}; {action}."
        gap = f"The measured electrodes fit this scalp badly: {self.gap_mm:.0f} mm off it on average."
        return [ears] * _are_astray(self.ears_off_mm) + [gap] * (self.gap_mm > _POOR_GAP_MM)


def sphere_through(points: Array) -> tuple[Array, float, float]:
    """The best sphere's centre and radius, and the points' relative scatter about it."""
    centre = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1))[0][:3]
    radii = np.linalg.norm(points - centre, axis=1)
    return centre, float(radii.mean()), float(radii.std() / radii.mean())


def to_head_frame(fiducials: Array) -> Affine:
    """MNE's: x runs from the left ear to the right, y from that line to the nasion, and z up."""
    left, nasion, right = fiducials
    x = unit_length(right - left)
    origin = left + x * (x @ (nasion - left))
    axes = np.column_stack([x, y := unit_length(nasion - origin), np.cross(x, y)])
    return Affine(axes, -origin @ axes)


def fit_cap(
    points: Array, fiducials: Array | None, names: Mapping[int, str], head: Anatomy, *, ears_as_taken: bool = False
) -> CapFit:
    """For points in mm with x right, y to the nose and z up. `names` are the standard ones, by row.

    The template is of no patient's size, so the cap is stretched to it. On the patient's own head it is only moved.
    """
    from scipy.optimize import least_squares
    from scipy.spatial.transform import Rotation

    centre, radius, _ = sphere_through(points)
    middle, usual, _ = sphere_through(head.to_own.apply(head.node_places[head.nodes[:, 2] > -0.3]))
    is_own, axes = head.to_own is not IDENTITY, to_head_frame(head.to_own.apply(head.fiducials)).matrix.T
    size = 1.0 if is_own and 0.85 < usual / radius < 1.15 else usual / radius  # some files are in no known unit
    targets = scalp_places(directions(names.values()), head)
    turn = _TURN_DEGREES if names or fiducials is not None else _UNMARKED_TURN_DEGREES
    stretch = [_OWN_SIZE, *[_OWN_SHAPE] * 3] if is_own and size == 1 else [_SIZE, *[_SHAPE] * 3]
    expected = np.r_[[turn] * 3, [30] * 3, stretch]

    def to_mni(p: Array) -> Affine:
        turned = Rotation.from_rotvec(p[:3], degrees=True).as_matrix()
        matrix = turned * size * np.exp(p[6] + p[7:]) @ axes
        return Affine(matrix, middle + p[3:6] - centre @ matrix).then(head.to_own.inverse)

    def misfit(p: Array, ear_weight: float) -> Array:
        placed = to_mni(p).apply(points)
        parts = [
            p / expected,
            height_above(placed, head.scalp_radii) / _SCALP_MM * min(1, _SCALP_POINTS / len(placed)) ** 0.5,
        ]
        if names:
            parts.append((placed[list(names)] - targets).ravel() / _NAME_MM * min(1, _NAMES / len(names)) ** 0.5)
        if fiducials is not None:
            left, nasion, right = to_mni(p).apply(fiducials) - head.fiducials
            both = (left + right) * [1, ear_weight, ear_weight]
            parts += [nasion / _NASION_MM, (left - right) / 2 / _EAR_MM * [0.3, 1, 1], both / 2 / _EAR_MM]
        return np.concatenate(parts)

    def solved(ear_weight: float) -> Affine:
        return to_mni(least_squares(misfit, np.zeros(len(expected)), x_scale=expected, ftol=1e-5, args=(ear_weight,)).x)

    found = solved(0)
    off = np.zeros(3) if fiducials is None else (found.apply(fiducials) - head.fiducials)[::2].mean(axis=0)
    ears_used = fiducials is not None and (ears_as_taken or not _are_astray(off))
    found = solved(10 if ears_as_taken else 1) if ears_used else found
    places = found.apply(points)
    moved = None if fiducials is None else found.apply(fiducials)
    return CapFit(found, places, height_above(places, head.scalp_radii), moved, off, ears_used)
