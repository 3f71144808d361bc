"""Everything that a fitted model can be saved as."""

from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.head.volume import Volume
from eegreview.mri import nifti
from eegreview.sources import model_files
from eegreview.sources.head import NOT_MNI, Head
from eegreview.sources.solution import Solution
from eegreview.sources.uncertainty import radii_mm

ENDINGS = (*model_files.WRITERS, *nifti.ENDINGS)
_AT_SOURCE, _AT_RADIUS, _FIXED_RADIUS_MM = 100, 10, 3.0
_IN_TEMPLATE = "The NIfTI file is in the MNI152 template's coordinates, not this patient's: it is not for navigation."


def check_name(path: Path) -> None:
    by_ending(path, dict.fromkeys(ENDINGS), "a source model")


def _cautions(head: Head) -> list[str]:
    if not head.is_mni:
        raise InputError(f"There is no scan to put a NIfTI file on. {NOT_MNI}")
    return [] if head.scan else [_IN_TEMPLATE]


def write_image(path: Path, head: Head, image: Volume) -> list[str]:
    """Returns warnings."""
    cautions = _cautions(head)
    nifti.write_nifti(path, head.scan, lambda points: _AT_SOURCE * image.at(points))
    return cautions


def write_solution(path: Path, solution: Solution, results: dict[str, Any] | None = None) -> list[str]:
    """In a NIfTI file each source is a ball of its radius, brightest at the middle. Returns warnings."""
    check_name(path)
    if not path.name.lower().endswith(nifti.ENDINGS):
        model_files.write_model(path, solution.model, results)
        return []
    head, radii = solution.head, radii_mm(solution)
    cautions, to_true = _cautions(head), head.scan.to_scanner.matrix if head.scan else np.eye(3)

    def balls(points: Array) -> Array:
        values = np.zeros(len(points))
        for source in (source for source in solution.model.sources if source.position_mm):
            share = np.linalg.norm((points - source.place) @ to_true, axis=1) / radii.get(source.name, _FIXED_RADIUS_MM)
            values = np.maximum(values, np.interp(share, (0, 1), (_AT_SOURCE, _AT_RADIUS), right=0))
        return values

    nifti.write_nifti(path, head.scan, balls)
    return cautions
