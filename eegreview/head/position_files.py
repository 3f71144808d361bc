"""Electrode positions from BESA .elp, .sfp, ASA .elc, BIDS electrodes.tsv and plain tables."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.common.tables import parse_number, read_table, read_text
from eegreview.head.electrodes import from_angles
from eegreview.head.positions import Positions

_FIDUCIALS = {
    "lpa": ("lpa", "fidt9", "leftear", "left", "ear_l"),
    "nasion": ("nas", "nasion", "fidnz", "nz"),
    "rpa": ("rpa", "fidt10", "rightear", "right", "ear_r"),
}
_BIDS_AXES = {"captrak": "RAS", "elektaneuromag": "RAS", "mni": "RAS", "fsaverage": "RAS", "acpc": "RAS"}
_BIDS_AXES |= {"ctf": "ALS", "eeglab": "ALS", "4dbti": "ALS", "kityokogawa": "ALS"}
Points = list[tuple[str, Array]]


def _positions(path: Path, points: Points, axes: str | None, *, are_angles: bool = False) -> Positions:
    if not points:
        raise InputError(f"{path.name} holds no electrode positions")
    known = {label: point for label, point in points if point.any()}
    if len(dict(points)) < len(points):
        labels = [label for label, _ in points]
        raise InputError(f"{path.name} gives {max(labels, key=labels.count)} more than one position")
    by_name = {label.casefold(): point for label, point in known.items()}
    fiducials = {key: by_name[name] for key, names in _FIDUCIALS.items() for name in names[::-1] if name in by_name}
    return Positions(known, fiducials, axes, are_angles)


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    """Words parted by white space, semicolons, or commas where those cannot be decimal."""
    lines = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        line = line.partition("#")[0].partition("//")[0].replace('"', "")
        words = re.split(r"[\s;:]+", line.strip(" \t;"))
        if len(words) < 3 or any(word.endswith(",") for word in words):
            words = re.split(r"[\s;:,]+", line.strip(" \t;,"))
        if any(words):
            lines.append((number, words))
    return lines


def _numbers(path: Path, line: int, words: Sequence[str], count: int) -> Array:
    values = [parse_number(word) for word in words]
    if len(values) != count or None in values:
        raise InputError(f"{path.name}, line {line}: expected {count} numbers, not {' '.join(words)[:60]!r}")
    return np.array(values, dtype=np.float64)


def _read_elp(path: Path, _labels: Sequence[str]) -> Positions:
    points = []
    for line, words in _lines(path):
        has_type = len(words) > 3 and words[0].upper() in ("EEG", "SCP", "POL", "PGR", "ICR", "MEG", "REF", "FID")
        if not has_type or words[0].upper() in ("EEG", "SCP", "REF"):
            label, *angles = words[has_type:]
            points.append((label, from_angles(*_numbers(path, line, angles[:2], 2))))
    return _positions(path, points, "RAS", are_angles=True)


def _read_sfp(path: Path, _labels: Sequence[str]) -> Positions:
    rows = [(line, words) for line, words in _lines(path) if words[0].casefold() != "headshape"]
    return _positions(path, [(words[0], _numbers(path, line, words[1:], 3)) for line, words in rows], None)


def _read_elc(path: Path, _labels: Sequence[str]) -> Positions:
    section, rows, labels = "", [], []
    for line, words in _lines(path):
        if (
            words[0]
            .casefold()
            .startswith(("positions", "labels", "number", "unit", "reference", "headshape", "polygons"))
        ):
            section = words[0].casefold()
        elif section == "positions":
            rows.append(_numbers(path, line, words[-3:], 3))
        elif section == "labels":
            labels += words
    if len(labels) != len(rows):
        raise InputError(f"{path.name} has {len(rows)} positions but {len(labels)} labels")
    return _positions(path, list(zip(labels, rows, strict=True)), None)


def _with_bids_system(path: Path, positions: Positions) -> Positions:
    sidecar = path.with_name(path.name.replace("electrodes.tsv", "coordsystem.json"))
    if sidecar == path or not sidecar.exists():
        return positions
    try:
        content = json.loads(read_text(sidecar))
        system = str(content.get("EEGCoordinateSystem", "")).casefold()
        same_frame = str(content.get("AnatomicalLandmarkCoordinateSystem", system)).casefold() == system
        given = content.get("AnatomicalLandmarkCoordinates", {}) if same_frame else {}
        landmarks = [(name, np.array(point, dtype=np.float64).reshape(3)) for name, point in given.items()]
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{sidecar.name} cannot be read: {error}") from error
    fiducials = _positions(sidecar, landmarks, None).fiducials if landmarks else positions.fiducials
    return Positions(
        positions.points, fiducials, next((a for key, a in _BIDS_AXES.items() if system.startswith(key)), None)
    )


def _read_table(path: Path, labels: Sequence[str]) -> Positions:
    """With a header of name, x, y, z; or bare, as a label and three numbers, or three numbers in channel order."""
    lines = _lines(path)
    if lines and all(parse_number(word) is not None for word in lines[0][1][-3:]) and len(lines[0][1]) >= 3:
        if len(lines[0][1]) > 3:
            return _read_sfp(path, labels)
        if len(lines) != len(labels):
            raise InputError(f"{path.name} has {len(lines)} positions without labels, for {len(labels)} EEG channels")
        return _positions(
            path, [(label, _numbers(path, *row, 3)) for label, row in zip(labels, lines, strict=True)], None
        )
    table = read_table(path, lambda cells: {"x", "y", "z"} < set(map(str.casefold, cells)), "name, x, y and z")
    header = [cell.casefold() for cell in table.header]
    name = next((i for i, cell in enumerate(header) if cell in ("name", "label", "labels", "electrode", "channel")), 0)
    points = [
        (cells[name], np.array([table.number(line, cells[header.index(axis)]) for axis in "xyz"]))
        for line, cells in table.rows
        if cells[header.index("x")].casefold() not in ("", "n/a")
    ]
    return _with_bids_system(path, _positions(path, points, None))


READERS: dict[str, Callable[[Path, Sequence[str]], Positions]] = {
    ".elp": _read_elp,
    ".sfp": _read_sfp,
    ".elc": _read_elc,
    ".tsv": _read_table,
    ".csv": _read_table,
    ".txt": _read_table,
}


def read_positions(path: Path, eeg_labels: Sequence[str]) -> Positions:
    """The labels, in the recording's order, are for files that have none."""
    return by_ending(path, READERS, "a file of electrode positions")(path, eeg_labels)
