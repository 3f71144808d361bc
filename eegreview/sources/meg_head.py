"""A head as MEG sees it: a sphere, or the inner skull of the template or the patient."""

from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.affine import Affine
from eegreview.head.cap import CapFit, fit_cap, to_head_frame
from eegreview.head.helmet import Helmet
from eegreview.head.patient import Patient
from eegreview.head.template import CENTRE_MM, Anatomy, inside_the_skull, on_surface, pole_fields, vertex_normals
from eegreview.montage.meg_sensors import MegSensors
from eegreview.sources.head import Head
from eegreview.sources.head_choice import HeadChoice

RADIAL = "MEG does not see radial currents: a source on a crown may be missed, and only tangential moments are given."
_SPHERE_MM = 90.0
_FEWEST_POINTS, _MOST_POINTS = 15, 300  # of a digitised head
_SIZES = (0.75, 1.1)  # of a head beside the template
_CLEAR_MM = 8  # a sensor that is nearer to the brain cannot be where the file says


def _registration(helmet: Helmet, anatomy: Anatomy, is_own: bool) -> Affine:
    """From MNI to the head frame: by the digitised scalp above the ears if there is one, else by the fiducials."""
    upper = helmet.scalp_mm[helmet.scalp_mm[:, 2] > 10]
    if len(upper) >= _FEWEST_POINTS:
        points = upper[:: 1 + len(upper) // _MOST_POINTS]
        return fit_cap(points, helmet.fiducials_mm, {}, anatomy).to_mni.inverse
    own = anatomy.to_own.apply(anatomy.fiducials)
    to_head = anatomy.to_own.then(to_head_frame(own))
    if is_own or helmet.fiducials_mm is None:
        return to_head
    size = (
        np.linalg.norm(helmet.fiducials_mm, axis=1).sum() / np.linalg.norm(to_head_frame(own).apply(own), axis=1).sum()
    )
    return to_head.then(Affine(np.clip(size, *_SIZES) * np.eye(3), np.zeros(3)))


class MegHead(Head):
    """Its fields have two directions: the weakest, which in a sphere is the radial one, is taken out."""

    def __init__(self, choice: HeadChoice, sensors: MegSensors, patient: Patient | None = None) -> None:
        if choice.kind == "forward":
            raise InputError("MEG is fitted in the sphere, the template or the patient's head, and not a forward file")
        super().__init__(choice, sensors, patient.anatomy if patient else None)
        self.scan, self.is_own, self.meg = patient.scan if patient else None, bool(patient), sensors
        self._to_head = _registration(sensors.helmet, self.anatomy, self.is_own)
        self._is_sphere, self.scale = choice.kind == "sphere", self._to_head.scale
        self._origin_mm = np.array(choice.origin_mm) if self._is_sphere else self._to_head.apply(CENTRE_MM)
        self._rotation = self._to_head.rotation.T
        self._poles = self._to_head.apply(self.anatomy.to_own.undo(self.anatomy.poles))
        self._by_pole = None if self._is_sphere else self._skull_correction()

    def _skull_correction(self) -> Array:
        """After Nolte (2003): the sphere's lead field, plus the gradient that keeps it from crossing the skull."""
        skull = self._to_head.apply(on_surface(CENTRE_MM + self.anatomy.rays, self.anatomy.brain_radii))
        normals = vertex_normals(skull, self.anatomy.faces)
        crossing = np.einsum("svx,vx->vs", self.meg.helmet.sphere_fields(skull, self._origin_mm), normals)
        by_pole = np.einsum("pvx,vx->vp", pole_fields(self._poles, skull), normals)
        return np.asarray(-np.linalg.lstsq(by_pole, crossing, rcond=1e-5)[0].T)

    @cached_property
    def cap(self) -> CapFit | None:
        return None

    @cached_property
    def directions(self) -> Array:
        """Of the places that a field is mapped at."""
        return self.meg.mapped(self.meg.balance, is_field=False)[0]

    @cached_property
    def electrode_places(self) -> Array:
        return self._to_head.undo(self.meg.helmet.places_mm[self.meg.rows])

    @cached_property
    def to_head_frame(self) -> Affine | None:
        return self._to_head

    def from_head_frame(self, places_mm: Array) -> Array:
        return self._to_head.undo(places_mm)

    @property
    def is_registered(self) -> bool:
        return self.meg.helmet.fiducials_mm is not None or len(self.meg.helmet.scalp_mm) >= _FEWEST_POINTS

    @property
    def doubts(self) -> list[str]:
        places = self.electrode_places
        touches = np.linalg.norm(places - inside_the_skull(places, self.anatomy), axis=1).min() < _CLEAR_MM
        misfit = "MEG sensors lie inside this head: it is the wrong size, or the head's place in the helmet is wrong."
        return [*self.meg.placing_doubts, *[misfit] * bool(touches)]

    def is_beyond_the_brain(self, position_mm: Array) -> bool:
        return bool(np.linalg.norm(position_mm - inside_the_skull(position_mm[None], self.anatomy)) > _CLEAR_MM)

    def whole_fields(self, positions_mm: Array) -> Array:
        places = self._to_head.apply(positions_mm)
        fields = self.meg.helmet.sphere_fields(places, self._origin_mm)
        if self._by_pole is not None:
            fields += np.tensordot(self._by_pole, pole_fields(self._poles, places), 1)
        return np.asarray(fields @ self._rotation)

    @staticmethod
    def _weakest(fields: Array) -> Array:
        return np.asarray(np.linalg.eigh(np.einsum("spi,spj->pij", fields, fields))[1][..., 0])

    def _fields(self, positions_mm: Array) -> Array:
        fields = self.whole_fields(positions_mm)
        unseen = self._weakest(fields)
        return np.asarray(fields - np.einsum("spx,px->sp", fields, unseen)[..., None] * unseen)

    def fields(self, positions_mm: Array) -> Array:
        return self.weigh(self.meg.as_seen(self._fields(self.inside(positions_mm))))

    def seen_axes(self, position_mm: Array, axes: Array) -> Array:
        (unseen,) = self._weakest(self.whole_fields(self.inside(position_mm[None])))
        parts = np.vstack([axes, np.eye(3)]) @ (np.eye(3) - np.outer(unseen, unseen))
        first = unit_length(next(part for part in parts if np.linalg.norm(part) > 1e-3))
        second = np.cross(unseen, first)
        return np.array([first, second * (1 if second @ parts[1] >= 0 else -1)])[: len(axes)]

    def inside(self, positions_mm: Array) -> Array:
        if not self._is_sphere:
            return inside_the_skull(positions_mm, self.anatomy)
        offsets = self._to_head.apply(positions_mm) - self._origin_mm
        radii = np.minimum(np.linalg.norm(offsets, axis=1), _SPHERE_MM)
        return self._to_head.undo(self._origin_mm + unit_length(offsets) * radii[:, None])
