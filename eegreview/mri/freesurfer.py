"""What a FreeSurfer subject's folder holds."""

import os
import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.head.affine import Affine
from eegreview.head.shells import NECK_MM, neighbours, nested, ray_lengths
from eegreview.head.template import anatomy
from eegreview.head.volume import Volume
from eegreview.mri.extra import library
from eegreview.mri.scans import read_image

_T1_NAMES = ("T1.mgz", "orig.mgz")


@dataclass(frozen=True)
class Subject:
    folder: Path

    @classmethod
    def at(cls, folder: Path) -> "Subject | None":
        return cls(folder) if any((folder / "mri" / name).is_file() for name in _T1_NAMES) else None

    @classmethod
    def named(cls, name: str, near: Path) -> "Subject | None":
        """Beside or above a file that was made from it, or in FreeSurfer's usual folder."""
        homes = [*near.parents[:3], Path(os.environ.get("SUBJECTS_DIR") or near.parent)]
        folders = [home / between / name for home in homes for between in ("", "subjects")]
        return next(filter(None, map(cls.at, folders)), None) if name else None

    @property
    def t1_path(self) -> Path:
        return next(path for name in _T1_NAMES if (path := self.folder / "mri" / name).is_file())

    @cached_property
    def surface_to_scanner(self) -> Affine:
        header = library("nibabel").load(self.t1_path).header
        return Affine.from_4x4(header.get_vox2ras_tkr()).inverse.then(Affine.from_4x4(header.get_vox2ras()))

    @cached_property
    def to_scanner(self) -> Affine | None:
        """From MNI, if the subject has been registered."""
        if not (path := self.folder / "mri" / "transforms" / "talairach.xfm").is_file():
            return None
        numbers = re.findall(r"[-+]?[\d.]+(?:e[-+]?\d+)?", path.read_text("latin-1").partition("Linear_Transform")[2])
        try:
            return Affine.from_4x4(np.array(numbers, dtype=np.float64).reshape(3, 4)).inverse
        except ValueError as error:
            raise InputError(f"The talairach.xfm of {self.folder.name} holds no transform") from error

    def atlas(self) -> Volume | None:
        if not (path := self.folder / "mri" / "aparc+aseg.mgz").is_file():
            return None
        labels = read_image(path)
        return Volume(labels.values.astype(np.uint16), labels.to_mm)

    def shells(self, to_scanner: Affine) -> tuple[Array, Array, Array] | None:
        """The radii of the surfaces that MNE's tools made, if all three are there."""
        paths = [self.folder / "bem" / f"{name}.surf" for name in ("inner_skull", "outer_skull", "outer_skin")]
        if not all(path.is_file() for path in paths):
            return None
        to_mni, rays, radii = self.surface_to_scanner.then(to_scanner.inverse), anatomy().rays, []
        for path in paths:
            try:
                with warnings.catch_warnings(action="ignore"):
                    vertices, faces = library("nibabel").freesurfer.read_geometry(path)
            except (ValueError, IndexError) as error:
                raise InputError(f"Cannot read {path.name} of {self.folder.name} as a surface") from error
            radii.append(ray_lengths(to_mni.apply(vertices), faces, rays))
        near = neighbours(rays, 2)
        return nested(*(near @ np.minimum(own, radii[0] + NECK_MM) for own in radii))

    def fiducials(self, to_scanner: Affine) -> Array | None:
        """In MNI: left ear, nasion, right ear."""
        import mne

        for path in sorted((self.folder / "bem").glob("*fiducials.fif"))[:1]:
            try:
                points = {
                    point["ident"]: 1000 * point["r"] for point in mne.io.read_fiducials(path, verbose="error")[0]
                }
                return to_scanner.undo(self.surface_to_scanner.apply(np.array([points[n] for n in (1, 2, 3)])))
            except Exception as error:  # MNE meets a damaged file with errors of many kinds
                raise InputError(f"Cannot read three fiducials from {path.name}") from error
        return None
