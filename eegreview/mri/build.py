"""Makes a patient's head in two steps, so that the outlines can be checked before the long one."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.head import bem
from eegreview.head.affine import Affine
from eegreview.head.patient import Patient, Scan
from eegreview.head.template import CENTRE_MM, CONDUCTIVITIES, anatomy, check_skull, on_surface
from eegreview.head.ten_ten import with_electrodes
from eegreview.head.volume import Volume
from eegreview.mri.freesurfer import Subject
from eegreview.mri.outlines import find_outlines
from eegreview.mri.registration import register
from eegreview.mri.scans import read_scan

SKULL_S_PER_M = 0.016  # a twentieth of the brain's, in the middle of what is measured in adults
VERTICES = 1600  # on each shell; its maps are within 2% of those from 2,562, in a third of the time
_BOX_MM, _BOX_CENTRE_MM = np.array([200, 240, 210]), CENTRE_MM + np.array([0, 3, -3])
_WELL_SEEN = 0.95


def kept_of(name: str, t1: Volume, to_scanner: Affine, atlas: Volume | None = None) -> Scan:
    """Turned upright at 1 mm but not stretched, so that slices keep the patient's own shape."""
    turn = to_scanner.rotation
    to_mm = Affine(turn, to_scanner.apply(_BOX_CENTRE_MM) - (_BOX_MM - 1) / 2 @ turn)
    grey = t1.resampled(_BOX_MM.tolist(), to_mm).values
    levels = np.clip(255 * grey / np.percentile(grey[grey > grey.mean()], 98), 0, 255).astype(np.uint8)
    to_mni = to_mm.then(to_scanner.inverse)
    labels = atlas and atlas.resampled(_BOX_MM.tolist(), to_mm, nearest=True).moved(to_scanner.inverse)
    digest = hashlib.sha256(np.ascontiguousarray(t1.values).data).hexdigest()[:16]
    return Scan(name, digest, to_scanner, Volume(levels, to_mni), labels, t1.values.shape, t1.to_mm)


def outlined(
    path: Path, progress: Progress = unwatched, *, series: int | None = None, skull_s_per_m: float = SKULL_S_PER_M
) -> Patient:
    """With its shells and electrodes, but no lead field yet."""
    check_skull(skull_s_per_m)
    subject, name = Subject.at(path), path.absolute().name
    t1, notes = read_scan(subject.t1_path if subject else path, series, stage(progress, 0, 0.3))
    found = register(t1, name, stage(progress, 0.3, 0.8), subject.to_scanner if subject else None)
    if found.unlike_side:
        notes.append(
            f"The {found.unlike_side} half of the brain is unlike the template. A cavity or a hole in the skull is not "
            "part of the head model, and misplaces sources near it by more than their radius."
        )
    progress(0.8)
    if not (radii := subject.shells(found.to_scanner) if subject else None):
        outlines = find_outlines(t1.moved(found.to_scanner.inverse), name)
        radii = outlines.brain_radii, outlines.skull_radii, outlines.scalp_radii
        notes += ["The subject has no surfaces in bem/, so the shells were fitted to its T1."] * bool(subject)
        if outlines.scalp_seen < _WELL_SEEN:
            notes.append(f"{1 - outlines.scalp_seen:.0%} of the scalp is not in the scan, and is estimated.")
    progress(0.9)
    fiducials = subject.fiducials(found.to_scanner) if subject else None
    head = replace(
        anatomy(),
        brain_radii=radii[0],
        skull_radii=radii[1],
        scalp_radii=radii[2],
        fiducials=on_surface(anatomy().fiducials, radii[2]) if fiducials is None else fiducials,
        pole_weights=np.empty((0, 0)),
        to_own=found.to_scanner,
    )
    scan = kept_of(name, t1, found.to_scanner, subject.atlas() if subject else None)
    return Patient(scan, with_electrodes(head), skull_s_per_m, found.likeness, tuple(notes))


def completed(patient: Patient, progress: Progress = unwatched) -> Patient:
    brain, _, scalp = CONDUCTIVITIES
    try:
        head, _ = bem.solved(patient.anatomy, VERTICES, progress, (brain, patient.skull_s_per_m, scalp))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"The shells of {patient.scan.name} cannot be solved: {str(error)[:200]}") from error
    return replace(patient, anatomy=head)
