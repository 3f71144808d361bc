"""What every head does: it takes MNI millimetres and gives µV per nAm at the good electrodes."""

import copy
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.head.affine import Affine
from eegreview.head.cap import CapFit, fit_cap, to_head_frame
from eegreview.head.electrodes import electrode_named
from eegreview.head.patient import Scan
from eegreview.head.positions import FEWEST_NAMED
from eegreview.head.template import CENTRE_MM, Anatomy, anatomy, scalp_places, standard_directions
from eegreview.head.volume import Volume
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors
from eegreview.sources.head_choice import HeadChoice

_GRID_MM = 16
_SCALP_RADIUS_MM = 90
NOT_MNI = (
    "The forward file's FreeSurfer subject is not known, so positions and region names are only roughly the "
    "template's, and may be 30 mm from MNI. Those in the file's head frame are exact."
)


class Head(ABC):
    is_mni = True  # False where positions are only roughly the template's
    is_own = False  # whether it was made from this patient

    def __init__(self, choice: HeadChoice, sensors: Sensors, shape: Anatomy | None = None) -> None:
        sensors.require(FEWEST_FOR_SPLINES, "A source model")
        self.choice, self.sensors, self.anatomy = choice, sensors, shape or anatomy()
        self.scale = self.anatomy.to_own.scale  # true millimetres to one of MNI
        self.weights: Array | None = None
        self._plain = self

    @cached_property
    def scan(self) -> Scan | None:
        return None

    @property
    def atlas(self) -> Volume | None:
        return self.scan.atlas if self.scan else None

    @property
    def frame(self) -> str:
        return "MNI" if self.is_mni else "Approx."

    @property
    def doubts(self) -> list[str]:
        return [*([*self.sensors.placing_doubts, *self.cap.doubts] if self.cap else ()), *[NOT_MNI] * (not self.is_mni)]

    @cached_property
    def cap(self) -> CapFit | None:
        """The measured electrodes on this scalp, in the order of `sensors.digitised`."""
        if not (measured := self.sensors.digitised):
            return None
        points, fiducials = (
            np.array([own.point_mm for own in measured.values()]),
            next(iter(measured.values())).fiducials_mm,
        )
        names = {row: name for row, name in enumerate(measured) if electrode_named(name)}
        return fit_cap(
            points,
            np.array(fiducials) if fiducials else None,
            names if len(names) >= FEWEST_NAMED else {},
            self.anatomy,
            ears_as_taken=self.choice.ears_as_taken,
        )

    @cached_property
    def directions(self) -> Array:
        """Of the good electrodes on the standard sphere, as this head and the reader place them."""
        from scipy.spatial.transform import Rotation

        found = dict(zip(self.sensors.scalp, self.sensors.directions, strict=True))
        if self.cap:
            found |= zip(self.sensors.digitised, standard_directions(self.cap.places, self.anatomy), strict=True)
        right, forward, turn = np.divide(self.choice.cap_shift_mm, _SCALP_RADIUS_MM)
        return np.asarray(Rotation.from_rotvec([-forward, right, -turn]).apply([found[n] for n in self.sensors.scalp]))

    @cached_property
    def electrode_places(self) -> Array:
        return scalp_places(self.directions, self.anatomy)

    @cached_property
    def to_head_frame(self) -> Affine | None:
        """From MNI to MNE's head frame: that of the digitised fiducials, or else of those on the patient's scan."""
        if self.cap and self.cap.fiducials is not None:
            points = np.array(
                [self.sensors.digitised[n].point_mm for n in self.sensors.scalp if n in self.sensors.digitised]
            )
            if not any(self.choice.cap_shift_mm):
                return self.cap.to_mni.inverse
            return Affine.fitted(
                self.electrode_places[[n in self.sensors.digitised for n in self.sensors.scalp]], points
            )
        to_own = self.anatomy.to_own
        return to_own.then(to_head_frame(to_own.apply(self.anatomy.fiducials))) if self.scan else None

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

    def seen_axes(self, position_mm: Array, axes: Array) -> Array:
        """A source's dipoles, as far as these sensors can see them."""
        return axes

    def is_beyond_the_brain(self, position_mm: Array) -> bool:
        """Only a sphere for MEG lets a source be."""
        return False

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
