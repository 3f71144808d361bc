"""A patient's head, and the file that keeps it: NumPy's zip of arrays, with a header in JSON."""

import json
import zipfile
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.files import by_ending, parse_versioned, replacing
from eegreview.head.affine import Affine
from eegreview.head.template import Anatomy, anatomy
from eegreview.head.volume import Volume

VERSION, ENDING = 1, ".head"
_OWN = ("brain_radii", "skull_radii", "scalp_radii", "fiducials", "nodes", "node_places", "poles", "pole_weights")


@dataclass(frozen=True, eq=False)
class Scan:
    """What is kept of an MRI. Both volumes are in MNI, and their axes are those of the upright head."""

    name: str
    digest: str  # tells this scan from every other
    to_scanner: Affine  # from MNI
    t1: Volume
    atlas: Volume | None  # the patient's own labels
    shape: tuple[int, ...]  # of the file as it was, for exports on the same voxels ...
    voxels_to_scanner: Affine  # ... and where those lie


@dataclass(frozen=True, eq=False)
class Patient:
    scan: Scan
    anatomy: Anatomy
    skull_s_per_m: float
    likeness: float  # to the template
    notes: tuple[str, ...]  # what was assumed


def check_name(path: Path) -> None:
    by_ending(path, {ENDING: None}, "a head")


def write_head(path: Path, patient: Patient) -> None:
    check_name(path)
    scan = patient.scan
    header = {
        "format": "eegreview-head",
        "version": VERSION,
        "scan": scan.name,
        "digest": scan.digest,
        "shape": scan.shape,
        "skull_s_per_m": patient.skull_s_per_m,
        "likeness": patient.likeness,
        "notes": patient.notes,
    }
    arrays: dict[str, Any] = {name: getattr(patient.anatomy, name).astype(np.float32) for name in _OWN}
    arrays |= {"mni_to_scanner": scan.to_scanner.as_4x4, "voxels_to_scanner": scan.voxels_to_scanner.as_4x4}
    for name, volume in (("t1", scan.t1), ("atlas", scan.atlas)):
        arrays |= {name: volume.values, f"{name}_to_mni": volume.to_mm.as_4x4} if volume else {}
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, header=json.dumps(header), **arrays)


def _parsed(header: dict[str, Any], arrays: dict[str, Any]) -> Patient:
    def volume(name: str) -> Volume:
        return Volume(arrays[name], Affine.from_4x4(arrays[f"{name}_to_mni"]))

    to_scanner, voxels = (Affine.from_4x4(arrays[f"{name}_to_scanner"]) for name in ("mni", "voxels"))
    atlas, shape = volume("atlas") if "atlas" in arrays else None, tuple(map(int, header["shape"]))
    scan = Scan(str(header["scan"]), str(header["digest"]), to_scanner, volume("t1"), atlas, shape, voxels)
    head = replace(anatomy(), to_own=to_scanner, **{name: arrays[name].astype(np.float64) for name in _OWN})
    return Patient(scan, head, float(header["skull_s_per_m"]), float(header["likeness"]), tuple(header["notes"]))


@lru_cache(maxsize=2)
def _read(path: Path, _changed: tuple[int, int]) -> Patient:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
            arrays = dict(stored)
        header = str(arrays["header"])
    except (ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path.name} is damaged or is not an eegreview head file") from error
    return parse_versioned(header, path.name, "head", VERSION, lambda content: _parsed(content, arrays))


def read_head(path: Path) -> Patient:
    state = path.stat()
    return _read(path, (state.st_mtime_ns, state.st_size))
