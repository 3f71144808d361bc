"""Writes a picture on the voxels of the patient's own scan, or of the MNI152 template."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.files import by_ending, replacing
from eegreview.head.patient import Scan
from eegreview.head.volume import TO_MNI152, template_volume
from eegreview.mri.extra import library

ENDINGS = (".nii.gz", ".nii")


def check_name(path: Path) -> None:
    by_ending(path, dict.fromkeys(ENDINGS), "a NIfTI file")
    library("nibabel")


def write_nifti(path: Path, scan: Scan | None, picture: Callable[[Array], Array]) -> None:
    """`picture` gives values at MNI points (n, 3)."""
    check_name(path)
    template = template_volume("t1")
    shape, to_mm = (
        (scan.shape, scan.voxels_to_scanner) if scan else (template.values.shape, template.to_mm.then(TO_MNI152))
    )
    to_mni = to_mm.then((scan.to_scanner if scan else TO_MNI152).inverse)
    plane = to_mni.apply(np.indices((1, *shape[1:]), dtype=np.float64).reshape(3, -1).T)
    values = np.array([picture(plane + index * to_mni.matrix[0]) for index in range(shape[0])], dtype=np.float32)
    image = library("nibabel").Nifti1Image(values.reshape(shape), to_mm.as_4x4)
    image.set_sform(to_mm.as_4x4, "scanner" if scan else "mni")
    image.set_qform(to_mm.as_4x4, "scanner" if scan else "mni")
    image.header.set_xyzt_units("mm")
    image.header["descrip"] = "eegreview, scanner coordinates" if scan else "eegreview, template: not for navigation"
    with replacing(path) as scratch:
        image.to_filename(scratch)
