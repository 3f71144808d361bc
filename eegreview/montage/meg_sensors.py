"""A recording's good MEG sensors, in the place of its scalp electrodes, so that every analysis takes either."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.electrodes import Side, side_of
from eegreview.head.helmet import ORIGIN_MM, Helmet, sphere_fields
from eegreview.head.sphere import even_directions
from eegreview.montage.sensors import Modality, Sensors
from eegreview.recording.channels import FEMTOTESLA

PLANAR_CM = 4.0  # a planar gradiometer times this length is about as large, and as noisy, as a magnetometer
_LAYER, _LAYER_SOURCES, _SMOOTHING = 0.6, 400, 1e-4  # dipoles that a field is carried through to other places


@dataclass(frozen=True)
class MegSensors(Sensors):
    """`scalp` names the good sensors, and `referenced` gives them less the file's projectors."""

    modality: ClassVar[Modality] = "meg"

    @cached_property
    def helmet(self) -> Helmet:
        if (helmet := next((channel.helmet for channel in self.channels if channel.helmet), None)) is None:
            raise InputError("There is no MEG with sensors of known place here")
        return helmet

    @cached_property
    def columns(self) -> dict[str, int]:
        """The channel of each of the helmet's sensors that is there."""
        known = set(self.helmet.labels)
        return {c.name: column for column, c in enumerate(self.channels) if c.kind == "meg" and c.name in known}

    @cached_property
    def electrodes(self) -> list[str]:
        return list(self.columns)

    @cached_property
    def scalp(self) -> list[str]:
        return [name for name in self.columns if name not in self.bad]

    def rows_of(self, names: Iterable[str]) -> list[int]:
        """In the helmet."""
        rows = {label: row for row, label in enumerate(self.helmet.labels)}
        return [rows[name] for name in names]

    @cached_property
    def rows(self) -> list[int]:
        return self.rows_of(self.scalp)

    @cached_property
    def balance(self) -> Array:
        return np.where(self.helmet.is_planar[self.rows], PLANAR_CM, 1.0)

    @property
    def unit(self) -> str:
        return FEMTOTESLA

    def require(self, fewest: int, what: str) -> None:
        if len(self.scalp) < fewest:
            raise InputError(f"{what} needs at least {fewest} good MEG sensors; there are {len(self.scalp)}")

    def directions_of(self, electrodes: Iterable[str]) -> Array:
        return unit_length(self.helmet.places_mm[self.rows_of(electrodes)] - ORIGIN_MM)

    @cached_property
    def virtual(self) -> list[str]:
        return []

    def side(self, names: Iterable[str]) -> Side:
        return side_of(self.directions_of(name for name in names if name in self.columns))

    @property
    def placing_doubts(self) -> list[str]:
        return list(self.helmet.doubts)

    @cached_property
    def potentials(self) -> Array:
        return np.eye(len(self.channels))[[self.columns[name] for name in self.scalp]]

    @cached_property
    def projector(self) -> Array:
        """Made for the good sensors alone, as MNE makes it."""
        vectors = self.helmet.projectors[:, self.rows]
        if not len(vectors := vectors[vectors.any(axis=1)]):
            return np.eye(len(self.rows))
        basis, sizes, _ = np.linalg.svd(unit_length(vectors).T, full_matrices=False)
        basis = basis[:, sizes > 0.01 * sizes[0]]
        return np.asarray(np.eye(len(basis)) - basis @ basis.T)

    @cached_property
    def referenced(self) -> Array:
        self.require(2, "MEG")
        return np.asarray(self.projector @ self.potentials)

    def as_seen(self, fields: Array) -> Array:
        """From the helmet's sensors, along the first axis, to the rows of `referenced`."""
        own = fields[self.rows]
        return np.tensordot(self.projector, own, 1) if len(self.helmet.projectors) else own

    def normal_field(self, directions: Array) -> Array:
        """From the good sensors to virtual magnetometers on the helmet, in these directions from the centre."""
        offsets = self.helmet.places_mm - ORIGIN_MM
        distances = np.linalg.norm(offsets, axis=1)
        nearness = np.exp(60 * (directions @ unit_length(offsets).T - 1)) + 1e-300
        places = directions * (nearness @ distances / nearness.sum(axis=1))[:, None]
        layer = _LAYER * distances.min() * even_directions(_LAYER_SOURCES)
        wanted = sphere_fields(places, directions, np.eye(len(places)), layer).reshape(len(places), -1)
        given = self.as_seen(self.helmet.sphere_fields(layer + ORIGIN_MM, np.array(ORIGIN_MM)))
        given = self.balance[:, None] * given.reshape(len(given), -1)
        gram = given @ given.T
        gram += _SMOOTHING * np.trace(gram) / len(gram) * np.eye(len(gram))
        return np.asarray(np.linalg.solve(gram, given @ wanted.T).T * self.balance)

    @cached_property
    def _sites(self) -> tuple[Array, Array]:
        """Their directions, and each one's share of each sensor: Neuromag has two or three at a site."""
        is_near = self.directions @ self.directions.T > 0.9999
        firsts = np.unique(is_near.argmax(axis=1))
        return self.directions[firsts], is_near[firsts] / is_near[firsts].sum(axis=1, keepdims=True)

    @cached_property
    def _to_sites(self) -> Array:
        return self.normal_field(self._sites[0])

    def mapped(self, values: Array, *, is_field: bool = True) -> tuple[Array, Array]:
        """A planar gradiometer's own value makes no map, so with those the field is worked out."""
        has_planar = self.helmet.is_planar[self.rows].any()
        return self._sites[0], (self._to_sites if is_field and has_planar else self._sites[1]) @ values


def has_meg(sensors: Sensors) -> bool:
    return any(channel.helmet for channel in sensors.channels)


def has_eeg(sensors: Sensors) -> bool:
    return not has_meg(sensors) or any(channel.kind in ("eeg", "intracranial") for channel in sensors.channels)


@lru_cache(maxsize=8)
def _made(key: Sensors) -> MegSensors:
    return MegSensors(key.channels, key.bad, faults=key.faults)


def meg_of(sensors: Sensors) -> MegSensors:
    """What is wrong with an electrode is nothing to the MEG, which is then the same object throughout."""
    if not has_meg(sensors):
        raise InputError("This needs MEG, and there is none here")
    own = {channel.name for channel in sensors.channels if channel.kind == "meg"}
    return _made(Sensors(sensors.channels, sensors.bad & own, faults=tuple(f for f in sensors.faults if f[0] in own)))


def of_modality(sensors: Sensors, modality: Modality | None) -> Sensors:
    """By default the EEG, where there is any."""
    if modality not in (None, "eeg", "meg"):
        raise InputError(f"The modality is eeg or meg, not {modality!r}")
    if modality == "eeg" and (sensors.modality == "meg" or not has_eeg(sensors)):
        raise InputError("This needs EEG, and there is only MEG here")
    return meg_of(sensors) if modality == "meg" or not has_eeg(sensors) else sensors
