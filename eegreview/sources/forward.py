"""A user's own MNE forward solution as a head."""

import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError, listed
from eegreview.head.affine import Affine
from eegreview.head.patient import Scan
from eegreview.head.template import scalp_places
from eegreview.montage.sensors import Sensors
from eegreview.mri.build import kept_of
from eegreview.mri.freesurfer import Subject
from eegreview.mri.scans import read_image
from eegreview.sources.head import Head
from eegreview.sources.head_choice import HeadChoice


def _read_forward(path: Path) -> Any:
    import mne

    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            forward = mne.read_forward_solution(path, verbose="error")
            forward = mne.pick_types_forward(forward, meg=False, eeg=True, exclude=[])
            return mne.convert_forward_solution(forward, surf_ori=False, force_fixed=False, verbose="error")
    except Exception as error:  # MNE meets a damaged file with errors of many kinds
        raise InputError(
            f"Cannot read {path.name} as a forward solution for EEG with free orientations: {error}"
        ) from error


def _subject_name(forward: Any) -> str:
    return str(forward["src"][0].get("subject_his_id") or "")


def _registered(folder: Path) -> tuple[Subject, Affine]:
    if not ((subject := Subject.at(folder)) and subject.to_scanner):
        raise InputError(f"{folder} is not a FreeSurfer subject with mri/T1.mgz and mri/transforms/talairach.xfm")
    return subject, subject.to_scanner


def forward_choice(path: Path, folder: Path | None = None) -> HeadChoice:
    """With the FreeSurfer subject that it was made from, if that is given or can be found."""
    name = _subject_name(_read_forward(path))
    if folder is None and name != "fsaverage" and (found := Subject.named(name, path.absolute())) and found.to_scanner:
        folder = found.folder
    if folder and name not in ("", (folder := _registered(folder.absolute())[0].folder).name):
        raise InputError(f"{path.name} was made for the subject {name}, not {folder.name}")
    return HeadChoice("forward", path=str(path.absolute()), subject=str(folder or ""))


class ForwardHead(Head):
    """Interpolated between its source points."""

    _NEIGHBOURS = 20

    def __init__(self, choice: HeadChoice, sensors: Sensors) -> None:
        from scipy.spatial import KDTree

        super().__init__(choice, sensors)
        forward = _read_forward(path := Path(choice.path))
        rows = {sensors.find(name): row for row, name in enumerate(forward["sol"]["row_names"])}
        if missing := [name for name in sensors.scalp if name not in rows]:
            raise InputError(f"{path.name} has no lead field for {listed(missing)}; mark them bad or use another head")
        picks = [rows[name] for name in sensors.scalp]
        to_mri = Affine.from_4x4(forward["mri_head_t"]["trans"] * [1, 1, 1, 1000]).inverse
        places = np.array([1000 * forward["info"]["chs"][row]["loc"][:3] for row in picks])
        if choice.subject:
            subject, to_scanner = _registered(Path(choice.subject))
            to_mni = to_mri.then(subject.surface_to_scanner).then(to_scanner.inverse)
        elif _subject_name(forward) == "fsaverage":
            to_mni = to_mri
        else:
            to_mni, self.is_mni = Affine.fitted(places, scalp_places(sensors.directions)), False
        self.is_own = _subject_name(forward) not in ("", "fsaverage")
        self.to_head_frame, self.electrode_places = to_mni.inverse, to_mni.apply(places)
        self.cap, self.scale = None, to_mni.inverse.scale
        self._points = to_mni.apply(1000 * forward["source_rr"])
        if len(self._points) < self._NEIGHBOURS:
            raise InputError(f"{path.name} has too few source points to fit between them")
        self._gain = (forward["sol"]["data"][picks] * 1e-3).reshape(len(picks), -1, 3) @ to_mni.rotation
        self._tree = KDTree(self._points)
        self._reach_mm = max(6.0, float(np.median(self._tree.query(self._points, 2)[0][:, 1])))

    @cached_property
    def scan(self) -> Scan | None:
        if not self.choice.subject:
            return None
        subject, to_scanner = _registered(Path(self.choice.subject))
        return kept_of(subject.folder.name, read_image(subject.t1_path), to_scanner, subject.atlas())

    def _fields(self, positions_mm: Array) -> Array:
        """A weighted linear fit to the nearest points, which varies smoothly with the position."""
        distances, nearest = self._tree.query(positions_mm, self._NEIGHBOURS)
        weights = (1 - distances / (distances[:, -1:] + 1e-6)) ** 2 / (distances**2 + 0.01)
        design = np.concatenate([np.ones((*nearest.shape, 1)), self._points[nearest] - positions_mm[:, None]], axis=2)
        normal = np.einsum("pk,pki,pkj->pij", weights / weights.sum(axis=1, keepdims=True), design, design)
        first_row = np.linalg.inv(normal + np.diag([0, 0.05, 0.05, 0.05]))[:, 0]
        shares = np.einsum("pi,pki->pk", first_row, design) * weights / weights.sum(axis=1, keepdims=True)
        return np.asarray(np.einsum("pk,epkx->epx", shares, self._gain[:, nearest]))

    def inside(self, positions_mm: Array) -> Array:
        distances, nearest = self._tree.query(positions_mm)
        anchors = self._points[nearest]
        return np.asarray(
            anchors + unit_length(positions_mm - anchors) * np.minimum(distances, self._reach_mm)[:, None]
        )
