"""What the check can compare in a recording: which electrodes, and each with which neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, Indices, Mask
from eegreview.head.electrodes import OFF_SCALP
from eegreview.montage.sensors import Sensors

_NEIGHBOURS = 6
_FIELD_WIDTH = 0.4  # 1 − cosine of the angle, about 53°, over which a brain source's field falls to a third
_MOST_SMOOTH = 16
_OWN_SHARE = 0.03  # of an electrode's variance that no neighbour shares


@dataclass(frozen=True, eq=False)
class Wiring:
    picks: list[int]  # the EEG channels
    channel_names: list[str]
    names: list[str]  # the electrodes
    weights: Array  # (n_electrodes, n_picks): each electrode against its group's reference
    groups: Indices  # electrodes of one group share a reference; a bipolar file has a group for each web of chains
    directions: Array

    @classmethod
    def of(cls, sensors: Sensors) -> "Wiring":
        picks = [row for row, channel in enumerate(sensors.channels) if channel.kind == "eeg"]
        voltages = {name: voltage for name in sensors.electrodes if (voltage := sensors.voltage(name))}
        weights = np.array([weights[picks] for _, weights in voltages.values()]).reshape(len(voltages), len(picks))
        groups = np.unique([root for root, _ in voltages.values()], return_inverse=True)[1]
        channel_names = [sensors.channels[pick].name for pick in picks]
        return cls(picks, channel_names, list(voltages), weights, groups, sensors.directions_of(voltages))

    @cached_property
    def comparable(self) -> Mask:
        """(n_electrodes, n_electrodes): whether the difference of two is known."""
        return np.asarray((self.groups[:, None] == self.groups) & ~np.eye(len(self.names), dtype=bool))

    @cached_property
    def on_scalp(self) -> Mask:
        """Ears and mastoids lie far from the rest and pick up the heart, so they cannot be judged by their field."""
        return np.array([name not in (*OFF_SCALP, "M1", "M2") for name in self.names], dtype=bool)

    @cached_property
    def channel_rows(self) -> dict[int, int]:
        """For each channel that stands for one electrode, that electrode's row."""
        return {n: self.names.index(name) for n, name in enumerate(self.channel_names) if name in self.names}

    def neighbours(self, usable: Mask) -> list[Indices]:
        """Each electrode's nearest among the usable ones, nearest first."""
        allowed = self.comparable & usable & self.on_scalp
        order = np.argsort(np.where(allowed, -self.directions @ self.directions.T, np.inf), axis=1, kind="stable")
        return [row[: min(_NEIGHBOURS, count)] for row, count in zip(order, allowed.sum(axis=1), strict=True)]

    def precision(self, usable: Mask) -> Array:
        """The inverse covariance of smooth fields, blind to each group's reference: (n_usable, n_usable)."""
        places, groups = self.directions[usable], self.groups[usable]
        together = groups[:, None] == groups
        covariance = np.exp((places @ places.T - 1) / _FIELD_WIDTH) + _OWN_SHARE * np.eye(len(places))
        return np.asarray(np.linalg.inv((covariance + 1e4) * together))

    def centring(self, usable: Mask) -> Array:
        """Each usable electrode less the mean of its group's: (n_usable, n_usable)."""
        together = self.groups[usable][:, None] == self.groups[usable]
        return np.asarray(np.eye(len(together)) - together / together.sum(axis=1, keepdims=True))

    def rough_patterns(self, usable: Mask) -> Array:
        """The maps that change too fast between neighbours for the brain to make much of: (n_patterns, n_usable)."""
        _, patterns = np.linalg.eigh(self.precision(usable))
        references = len(np.unique(self.groups[usable]))
        return np.asarray(patterns[:, references + min(_MOST_SMOOTH, (len(patterns) - references) // 2) :].T)
