"""The heads that sources are fitted in."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.patient import ENDING, Patient, read_head
from eegreview.head.sphere import BRAIN_MM, Sphere
from eegreview.head.template import electrode_pole_weights, inside_the_skull, pole_fields, sphere_to_mni
from eegreview.montage.meg_sensors import MegSensors
from eegreview.montage.sensors import Sensors
from eegreview.sources.forward import ForwardHead, forward_choice
from eegreview.sources.head import Head
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.meg_head import MegHead


class ShellHead(Head):
    """The template, or the patient's own."""

    def __init__(self, choice: HeadChoice, sensors: Sensors, patient: Patient | None = None) -> None:
        super().__init__(choice, sensors, patient.anatomy if patient else None)
        self.scan, self.is_own = patient.scan if patient else None, bool(patient)
        self._by_pole = electrode_pole_weights(self.directions, self.anatomy)
        self._to_mni = self.anatomy.to_own.rotation.T

    def _fields(self, positions_mm: Array) -> Array:
        fields = pole_fields(self.anatomy.poles, self.anatomy.to_own.apply(positions_mm))
        return np.asarray(np.tensordot(self._by_pole, fields, 1) @ self._to_mni)

    def inside(self, positions_mm: Array) -> Array:
        return inside_the_skull(positions_mm, self.anatomy)


class SphereHead(Head):
    """Carried to MNI space by the affine map that best puts the standard electrodes on the template's scalp."""

    def __init__(self, choice: HeadChoice, sensors: Sensors) -> None:
        super().__init__(choice, sensors)
        self._sphere, self._to_mni = Sphere(choice.skull_s_per_m), sphere_to_mni()

    def _fields(self, positions_mm: Array) -> Array:
        return self._sphere.lead_field(self._to_mni.undo(positions_mm), self.directions) @ self._to_mni.rotation

    def inside(self, positions_mm: Array) -> Array:
        points = self._to_mni.undo(positions_mm)
        return self._to_mni.apply(
            unit_length(points) * np.minimum(np.linalg.norm(points, axis=1), BRAIN_MM - 1)[:, None]
        )


def choice_of(path: Path, subject: Path | None = None) -> HeadChoice:
    """For a patient's head or a forward file."""
    if path.suffix.lower() != ENDING:
        return forward_choice(path, subject)
    return HeadChoice("patient", path=str(path.absolute()), digest=read_head(path).scan.digest)


def with_corrections(choice: HeadChoice, before: HeadChoice) -> HeadChoice:
    """The same scan at another path keeps what the reader did to its electrodes."""
    return replace(before, path=choice.path) if choice.digest and choice.digest == before.digest else choice


def found_again(choice: HeadChoice, folder: Path) -> HeadChoice:
    """A patient's head that has moved along with the review."""
    name = choice.path.replace("\\", "/").rpartition("/")[2]
    has_moved = choice.kind == "patient" and not Path(choice.path).exists() and (folder / name).is_file()
    return replace(choice, path=str((folder / name).absolute())) if has_moved else choice


def _patient(choice: HeadChoice) -> Patient:
    if not (path := Path(choice.path)).is_file():
        raise InputError(f"The patient's head, {path.name}, is not there: put it back, or choose it or another head")
    patient = read_head(path)
    if choice.digest not in ("", patient.scan.digest):
        raise InputError(f"{path.name} now holds another scan than this model was made in: choose the head again")
    return patient


@lru_cache(maxsize=4)
def _head(choice: HeadChoice, sensors: Sensors, patient: Patient | None) -> Head:
    if isinstance(sensors, MegSensors):
        return MegHead(choice, sensors, patient)
    if choice.kind == "forward":
        return ForwardHead(choice, sensors)
    return SphereHead(choice, sensors) if choice.kind == "sphere" else ShellHead(choice, sensors, patient)


def head_for(choice: HeadChoice, sensors: Sensors) -> Head:
    return _head(choice, sensors, _patient(choice) if choice.kind == "patient" else None)
