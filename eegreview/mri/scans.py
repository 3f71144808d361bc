"""Reads a scan. Its `to_mm` leads to the scanner's coordinates, with x right, y to the nose and z up."""

import gzip
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.head.affine import Affine
from eegreview.head.volume import Volume
from eegreview.mri.dicom import is_dicom, read_dicom
from eegreview.mri.extra import library

ENDINGS = (".nii", ".nii.gz", ".mgz", ".mgh", ".dcm", ".ima")
_MM_PER = {"meter": 1000.0, "micron": 1e-3}
_COARSEST_MM, _SMALLEST_SPAN_MM = 4.0, 100  # thicker slices miss the skull; no head fits in less
_MGH_ORIENTED_AT = 28


def _mgh_is_oriented(path: Path) -> bool:
    """nibabel puts a default in the place of a missing orientation, and does not say so."""
    with (gzip.open if path.suffix.lower() == ".mgz" else Path.open)(path, "rb") as file:
        return bool(struct.unpack_from(">h", file.read(32), _MGH_ORIENTED_AT)[0] > 0)


def _orientation(path: Path, image: Any) -> Affine:
    header, mm_per = image.header, 1.0
    if hasattr(header, "get_sform"):
        stated = [form for form, code in (header.get_sform(coded=True), header.get_qform(coded=True)) if code]
        if len({np.sign(np.linalg.det(form)) for form in stated}) > 1:
            raise InputError(f"{path.name} has two orientations (sform and qform) that disagree about left and right")
        mm_per = _MM_PER.get(header.get_xyzt_units()[0], 1.0)
    else:
        stated = [image.affine] if hasattr(header, "get_vox2ras_tkr") and _mgh_is_oriented(path) else []
    if not stated or not np.isfinite(stated[0]).all() or not np.linalg.det(stated[0]):
        raise InputError(f"{path.name} lacks its orientation, so left cannot be told from right; export it again")
    return Affine.from_4x4(stated[0] * mm_per)


def read_image(path: Path) -> Volume:
    """NIfTI or MGZ."""
    nibabel = library("nibabel")
    path.stat()
    try:
        with warnings.catch_warnings(action="ignore"):
            image = nibabel.load(path)
            if len(image.shape) < 3 or np.prod(image.shape[3:]) > 1:
                raise InputError(f"{path.name} is not one volume: its shape is {' x '.join(map(str, image.shape))}")
            return Volume(image.get_fdata(dtype=np.float32).reshape(image.shape[:3]), _orientation(path, image))
    except InputError:
        raise
    except Exception as error:  # nibabel meets a damaged file with errors of many kinds
        raise InputError(f"Cannot read {path.name} as NIfTI, MGZ or DICOM: {str(error)[:200]}") from error


def read_scan(path: Path, series: int | None = None, progress: Progress = unwatched) -> tuple[Volume, list[str]]:
    """A file, or a folder of DICOM files or any one of them; and what was assumed."""
    if path.name.endswith(".head") and path.is_file():
        raise InputError(f"{path.name} is a head already: give it to --head, or open it as one")
    if path.is_dir() or is_dicom(path):
        scan, notes = read_dicom(path, series, progress)
    elif series is not None:
        raise InputError(f"{path.name} is not DICOM, and has no series to choose from")
    else:
        scan, notes = read_image(path), []
    steps, spans = scan.to_mm.steps, scan.to_mm.steps * scan.values.shape
    if spans.min() < _SMALLEST_SPAN_MM:
        raise InputError("{} is no whole head: it spans {:.0f} x {:.0f} x {:.0f} mm".format(path.name, *spans))
    if steps.max() > _COARSEST_MM:
        raise InputError(f"{path.name} has slices {steps.max():.1f} mm apart; a head needs a 3D T1 of about 1 mm")
    return Volume(np.nan_to_num(scan.values, posinf=0, neginf=0), scan.to_mm), notes
