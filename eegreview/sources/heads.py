"""The heads that sources are fitted in. Each takes MNI millimetres and gives µV per nAm at the good electrodes."""

import copy
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.common.errors import InputError, listed
from eegreview.head.sphere import BRAIN_MM, Sphere
from eegreview.head.template import (
    CENTRE_MM,
    Affine,
    anatomy,
    electrode_pole_weights,
    pole_fields,
    radius_toward,
    scalp_places,
    sphere_to_mni,
)
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors

HeadKind = Literal["template", "sphere", "forward"]
_GRID_MM = 16
_SKULL_LIMITS = (0.001, 0.33)


@dataclass(frozen=True)
class HeadChoice:
    kind: HeadKind = "template"
    skull_s_per_m: float = 0.0125  # of the sphere
    path: str = ""  # of the forward file

    def __post_init__(self) -> None:
        if self.kind not in ("template", "sphere", "forward"):
            raise InputError(f"A head is template, sphere or forward, not {self.kind!r}")
        if not _SKULL_LIMITS[0] <= self.skull_s_per_m <= _SKULL_LIMITS[1]:
            raise InputError("The skull's conductivity must be from {} to {} S/m".format(*_SKULL_LIMITS))

    def __str__(self) -> str:
        if self.kind == "forward":
            return f"the head in {Path(self.path).name}"
        return (
            "the template head" if self.kind == "template" else f"a four-shell sphere, skull {self.skull_s_per_m:g} S/m"
        )


class Head(ABC):
    def __init__(self, sensors: Sensors) -> None:
        sensors.require(FEWEST_FOR_SPLINES, "A source model")
        self.sensors = sensors
        self.weights: Array | None = None
        self._plain = self

    def weighted(self, weights: Array) -> "Head":
        """The same head for data that has been multiplied by a matrix."""
        twin = copy.copy(self)
        twin.weights = weights
        vars(twin).pop("grid", None)
        return twin

    def weigh(self, values: Array) -> Array:
        return values if self.weights is None else np.tensordot(self.weights, values, 1)

    @abstractmethod
    def _fields(self, positions_mm: Array) -> Array: ...

    @abstractmethod
    def inside(self, positions_mm: Array) -> Array:
        """The positions, those outside the brain moved to its edge."""

    def holds(self, position_mm: Array, margin_mm: float = 3.0) -> bool:
        return bool(np.linalg.norm(self.inside(position_mm[None])[0] - position_mm) <= margin_mm)

    def fields(self, positions_mm: Array) -> Array:
        """(n_electrodes, n_positions, 3), referenced and corrected for artifacts as the data are."""
        fields = centred(self._fields(self.inside(positions_mm)))
        return self.weigh(np.tensordot(self.sensors.scalp_correction, fields, 1) if self.sensors.correction else fields)

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        """Places all over the brain, and their fields."""
        if self._plain is not self:
            return self._plain.grid[0], self.weigh(self._plain.grid[1])
        steps = np.arange(-6, 7) * _GRID_MM
        points = (
            np.stack(np.meshgrid(steps[1:-2] + _GRID_MM / 2, steps, steps[2:-1]), axis=-1).reshape(-1, 3) + CENTRE_MM
        )
        points = points[np.linalg.norm(self.inside(points) - points, axis=1) < 1e-6]
        return points, self.fields(points)

    @cached_property
    def cortex_fields(self) -> Array:
        return np.concatenate([self.fields(part) for part in np.array_split(anatomy().cortex, 8)], axis=1)


class TemplateHead(Head):
    def __init__(self, sensors: Sensors) -> None:
        super().__init__(sensors)
        self._by_pole = electrode_pole_weights(sensors.directions)

    def _fields(self, positions_mm: Array) -> Array:
        return np.tensordot(self._by_pole, pole_fields(anatomy().poles, positions_mm), 1)

    def inside(self, positions_mm: Array) -> Array:
        offsets = positions_mm - CENTRE_MM
        limits = radius_toward(positions_mm, anatomy().brain_radii) - 3
        return np.asarray(
            CENTRE_MM + unit_length(offsets) * np.minimum(np.linalg.norm(offsets, axis=1), limits)[:, None]
        )


class SphereHead(Head):
    """Carried to MNI space by the affine map that best puts the standard electrodes on the template's scalp."""

    def __init__(self, sensors: Sensors, skull_s_per_m: float) -> None:
        super().__init__(sensors)
        self._sphere, self._to_mni = Sphere(skull_s_per_m), sphere_to_mni()

    def _fields(self, positions_mm: Array) -> Array:
        return self._sphere.lead_field(self._to_mni.undo(positions_mm), self.sensors.directions) @ self._to_mni.rotation

    def inside(self, positions_mm: Array) -> Array:
        points = self._to_mni.undo(positions_mm)
        return self._to_mni.apply(
            unit_length(points) * np.minimum(np.linalg.norm(points, axis=1), BRAIN_MM - 1)[:, None]
        )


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


class ForwardHead(Head):
    """A user's MNE forward solution, interpolated between its source points."""

    _NEIGHBOURS = 20

    def __init__(self, sensors: Sensors, path: Path) -> None:
        import mne
        from scipy.spatial import KDTree

        super().__init__(sensors)
        forward = _read_forward(path)
        rows = {sensors.find(name): row for row, name in enumerate(forward["sol"]["row_names"])}
        if missing := [name for name in sensors.scalp if name not in rows]:
            raise InputError(f"{path.name} has no lead field for {listed(missing)}; mark them bad or use another head")
        picks = [rows[name] for name in sensors.scalp]
        if str(forward["src"][0].get("subject_his_id")).startswith("fsaverage"):
            to_mri = mne.transforms.invert_transform(forward["mri_head_t"])["trans"]
            to_mni = Affine(to_mri[:3, :3].T, 1000 * to_mri[:3, 3])
        else:  # the patient's own MRI is not in MNI space, so go by the electrodes
            places = np.array([1000 * forward["info"]["chs"][row]["loc"][:3] for row in picks])
            to_mni = Affine.fitted(places, scalp_places(sensors.directions))
        self._points = to_mni.apply(1000 * forward["source_rr"])
        if len(self._points) < self._NEIGHBOURS:
            raise InputError(f"{path.name} has too few source points to fit between them")
        self._gain = (forward["sol"]["data"][picks] * 1e-3).reshape(len(picks), -1, 3) @ to_mni.rotation
        self._tree = KDTree(self._points)
        self._reach_mm = max(6.0, float(np.median(self._tree.query(self._points, 2)[0][:, 1])))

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


@lru_cache(maxsize=4)
def head_for(choice: HeadChoice, sensors: Sensors) -> Head:
    if choice.kind == "forward":
        return ForwardHead(sensors, Path(choice.path))
    return TemplateHead(sensors) if choice.kind == "template" else SphereHead(sensors, choice.skull_s_per_m)
