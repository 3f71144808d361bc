"""Electrode names, and their directions from the centre of the spherical head.

x points right, y to the nose and z up. `resources/electrodes.tsv` holds BESA angles in degrees for the midline
and left half of the 81 standard electrodes; the right half mirrors it, and the 10-05 names lie between.
"""

import re
from collections.abc import Iterable
from functools import cache
from typing import Literal

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.files import resource

Side = Literal["left", "right", "midline"]

OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "FP3": "AF3", "FP4": "AF4", "SPH1": "Sp1", "SPH2": "Sp2"}
EARS, SPHENOIDALS = ("A1", "A2"), ("Sp1", "Sp2")
OFF_SCALP = (*EARS, *SPHENOIDALS)  # in no average, map or source montage

# Near FT9 and TP9 but not on them, so that a cap with both keeps a solvable spline.
_OUTSIDE_THE_GRID = {"T1": (-112, -23), "M1": (-120, 22), "A1": (-128, 0), "N1": (-115, -72), "Sp1": (-128, -22)}
_COLUMNS = ("z", "1h", "1", "3h", "3", "5h", "5", "7h", "7", "9h", "9")
_ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O")
_ROWS_BETWEEN = ("AFp", "AFF", "FFC", "FCC", "CCP", "CPP", "PPO", "POO")
# The first and last rows are short and have names of their own.
_END_ROWS = {"Fp7": "Fp1", "Fp3": "Fp1h", "Fp9h": "NFp1", "Fp9": "N1"}
_END_ROWS |= {"O7": "O1", "O3": "O1h", "O9h": "OI1", "O9": "O9"}
_MIDPOINTS = {
    "I1": ("O9", "O9"), "I1h": ("Iz", "O9"), "OIz": ("Oz", "Iz"), "OI1h": ("OIz", "OI1"),
    "N1h": ("Nz", "N1"), "NFpz": ("Nz", "Fpz"), "NFp1h": ("NFpz", "NFp1"),
}  # fmt: skip
_OFF_MIDLINE = 0.04  # of the radius, about 3 mm: less than the nearest named electrode


def from_angles(theta: float, phi: float) -> Array:
    """The unit vector for BESA angles in degrees."""
    t, p = np.radians([theta, phi])
    return np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])


def _with_right_half(left: dict[str, Array]) -> dict[str, Array]:
    def partner(name: str) -> str:
        return re.sub(r"\d+", lambda number: str(int(number[0]) + 1), name)

    return {partner(name): place * [-1, 1, 1] for name, place in left.items()} | left


@cache
def _standard_left() -> dict[str, Array]:
    rows = (line.split() for line in resource("electrodes.tsv").read_text().splitlines()[1:])
    return {name: from_angles(float(theta), float(phi)) for name, theta, phi in rows}


def _grid_name(row: str, column: str) -> str:
    if row in ("Fp", "O") and column != "z":
        return _END_ROWS.get(row + column, "")
    return (row.replace("C", "T") if column[0] in "79" else row) + column


def _filled_row(row: str, known: dict[str, Array]) -> Array:
    names = [_grid_name(row, column) for column in _COLUMNS]
    given = [index for index, name in enumerate(names) if name in known]
    places = np.array([known[names[index]] for index in given])
    return unit_length(np.column_stack([np.interp(range(len(names)), given, axis) for axis in places.T]))


@cache
def _all_directions() -> dict[str, Array]:
    left = _standard_left() | {name: from_angles(*angles) for name, angles in _OUTSIDE_THE_GRID.items()}
    rows = np.array([_filled_row(row, left) for row in _ROWS])
    grid = np.concatenate([rows, unit_length(rows[:-1] + rows[1:])])
    for row, places in zip(_ROWS + _ROWS_BETWEEN, grid, strict=True):
        for column, place in zip(_COLUMNS, places, strict=True):
            if name := _grid_name(row, column):
                left.setdefault(name, place)
    for name, (first, second) in _MIDPOINTS.items():
        left[name] = unit_length(left[first] + left[second])
    return _with_right_half(left)


@cache
def _spellings() -> dict[str, str]:
    return {name.upper(): name for name in _all_directions()} | OLD_NAMES


def electrode_named(text: str) -> str | None:
    """The modern name for any spelling of an electrode (`t3` is T7), or None."""
    return _spellings().get(text.strip().upper())


def standard_81() -> list[str]:
    return sorted(_with_right_half(_standard_left()))


def directions(names: Iterable[str]) -> Array:
    """Unit vectors to standard electrodes, (n, 3)."""
    return np.array([_all_directions()[name] for name in names]).reshape(-1, 3)


def side_of(places: Array) -> Side:
    """The side that all of these directions (n, 3) lie on, those on the midline apart."""
    left, right = (places[:, 0] < -_OFF_MIDLINE).any(), (places[:, 0] > _OFF_MIDLINE).any()
    return "midline" if left == right else "left" if left else "right"
