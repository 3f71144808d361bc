"""One series of DICOM images as a volume, placed by each slice's own position."""

import re
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, listed
from eegreview.common.progress import Progress, stage
from eegreview.head.affine import Affine
from eegreview.head.volume import Volume
from eegreview.mri.extra import library

_TO_RAS = np.array([-1.0, -1.0, 1.0])  # DICOM's x points left, and its y backward
_FEWEST_SLICES = 30
_UNEVEN = 0.2  # of the spacing: a slice that far from its place means that another is missing
_T1_NAMES = re.compile(r"t1|mp.?rage|bravo|spgr|tfe|tfl", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Slice:
    path: Path
    frame: int
    header: Any

    def value(self, group: str, name: str) -> Any:
        """An enhanced file holds it for this frame or for all; a classic one, for the file."""
        groups = [*self.header.get("PerFrameFunctionalGroupsSequence", [])[self.frame : self.frame + 1]]
        groups += self.header.get("SharedFunctionalGroupsSequence", [])
        return next((entry[group][0] for entry in groups if entry.get(group)), self.header).get(name)

    @property
    def corner(self) -> Array:
        return np.array(self.value("PlanePositionSequence", "ImagePositionPatient") or (), dtype=np.float64)

    @property
    def cosines(self) -> Array:
        return np.array(self.value("PlaneOrientationSequence", "ImageOrientationPatient") or (), dtype=np.float64)


def is_dicom(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(132)[128:] == b"DICM"


def _all_series(folder: Path, deep: bool, progress: Progress) -> list[list[_Slice]]:
    pydicom, found = library("pydicom"), defaultdict(list)
    paths = sorted(path for path in (folder.rglob if deep else folder.glob)("*") if path.is_file())
    for number, path in enumerate(paths):
        progress(number / len(paths))
        if is_dicom(path) and "Rows" in (header := pydicom.dcmread(path, stop_before_pixels=True)):
            for frame in range(int(header.get("NumberOfFrames") or 1)):
                piece = _Slice(path, frame, header)
                # A reformatted series may begin with a picture of its planes, which lies another way.
                key = header.get("SeriesInstanceUID"), header.Rows, header.Columns, *piece.cosines.round(2)
                found[key].append(piece)
    return list(found.values())


def _title(series: list[_Slice]) -> str:
    header = series[0].header
    return f"{header.get('SeriesNumber', '?')} ({header.get('SeriesDescription') or 'no name'}, {len(series)} slices)"


def _chosen(path: Path, found: list[list[_Slice]], number: int | None) -> list[_Slice]:
    """The series that was asked for or that holds the file, or else the fullest T1."""
    if not found:
        raise InputError(f"{path.name} holds no DICOM images, and is not a FreeSurfer subject")
    if path.is_dir() and len(patients := {str(s[0].header.get("PatientID") or "") for s in found}) > 1:
        raise InputError(f"{path.name} holds scans of {len(patients)} patients; choose the folder of one")
    if number is not None:
        offered = [series for series in found if series[0].header.get("SeriesNumber") == number]
    else:
        offered = [series for series in found if path.is_dir() or any(piece.path == path for piece in series)]
    if not (volumes := [series for series in offered if len(series) >= _FEWEST_SLICES]):
        raise InputError(f"{path.name} gives no series of a whole head; the series are {listed(map(_title, found))}")

    def merit(series: list[_Slice]) -> tuple[bool, bool, bool, int]:
        header = series[0].header
        is_t1 = bool(_T1_NAMES.search(f"{header.get('SeriesDescription')} {header.get('ProtocolName')}"))
        return header.get("Modality") == "MR", is_t1, "DERIVED" not in header.get("ImageType", ()), len(series)

    return max(volumes, key=merit)


def _stacked(name: str, series: list[_Slice], progress: Progress) -> Volume:
    spacing = series[0].value("PixelMeasuresSequence", "PixelSpacing")
    if not spacing or any(piece.corner.size != 3 or piece.cosines.size != 6 for piece in series):
        raise InputError(f"{name} lacks its orientation, so left cannot be told from right; export it again")
    along_row, down_column = series[0].cosines.reshape(2, 3)
    normal = np.cross(along_row, down_column)
    copies = {(piece.header.get("SOPInstanceUID"), piece.frame, *piece.corner): piece for piece in series}
    series = sorted(copies.values(), key=lambda piece: float(piece.corner @ normal))
    corners = np.array([piece.corner for piece in series])
    step = (corners[-1] - corners[0]) / max(1, len(series) - 1)
    if not np.linalg.norm(np.diff(corners, axis=0) - step, axis=1).max(initial=0) < _UNEVEN * np.linalg.norm(step):
        raise InputError(f"The slices of {name} are not evenly spaced: some are missing, or are there twice")
    frames = lru_cache(maxsize=1)(lambda path: library("pydicom").dcmread(path).pixel_array)
    values = np.empty((len(series), series[0].header.Rows, series[0].header.Columns), np.float32)
    for number, piece in enumerate(series):
        progress(number / len(series))
        slope, intercept = (
            piece.value("PixelValueTransformationSequence", f"Rescale{n}") for n in ("Slope", "Intercept")
        )
        stored = frames(piece.path).reshape(-1, *values.shape[1:])[piece.frame]
        values[number] = stored * float(slope or 1) + float(intercept or 0)
    axes = np.array([along_row * float(spacing[1]), down_column * float(spacing[0]), step])
    return Volume(values.T, Affine(axes * _TO_RAS, corners[0] * _TO_RAS))


def read_dicom(path: Path, number: int | None, progress: Progress) -> tuple[Volume, list[str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _all_series(path if path.is_dir() else path.parent, path.is_dir(), stage(progress, 0, 0.4))
            series = _chosen(path, found, number)
            volume = _stacked(path.name, series, stage(progress, 0.4, 1))
    except (ValueError, TypeError, LookupError, AttributeError, RuntimeError, EOFError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"Cannot read the DICOM files of {path.name}: {' '.join(str(error).split())[:200]}") from error
    others = listed(_title(other) for other in found if other is not series and len(other) >= _FEWEST_SLICES)
    return volume, [f"Series {_title(series)} was used, not {others}."] * bool(others and number is None)
