"""The parts of a decomposed average, and how much of it they explain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.recording.signals import Signals


@dataclass(frozen=True, eq=False)
class Component:
    waveform: Array  # peaks at 1
    map: Array  # µV at that peak
    latency_s: float
    sigma_s: float  # a standard deviation
    is_raw: bool = False  # a piece of the data that no shape fitted; it does not count as explained

    @classmethod
    def from_waveform(cls, times_s: Array, waveform: Array, scalp_map: Array, *, is_raw: bool = False) -> "Component":
        """For a waveform of any shape: its peak, and the spread of its magnitude."""
        peak = np.abs(waveform).argmax()
        middle = np.average(times_s, weights=np.abs(waveform))
        sigma_s = np.sqrt(np.average((times_s - middle) ** 2, weights=np.abs(waveform)))
        return cls(waveform / waveform[peak], scalp_map * waveform[peak], float(times_s[peak]), float(sigma_s), is_raw)

    @property
    def peak_row(self) -> int:
        return int(np.abs(self.map).argmax())

    @property
    def amplitude_uv(self) -> float:
        return float(self.map[self.peak_row])

    @property
    def projected(self) -> Array:
        return np.outer(self.map, self.waveform)


def correlations(first: Array, second: Array) -> Array:
    """Pearson's r along the last axis; 0 where either is flat."""
    return np.asarray((unit_length(centred(first, -1)) * unit_length(centred(second, -1))).sum(axis=-1))


def explained_variance(model: Array, data: Array) -> float:
    """The mean over channels of the squared correlation of model and data. Flat channels do not count."""
    live = np.ptp(data, axis=1) > 0
    return float(np.mean(correlations(model[live], data[live]) ** 2))


@dataclass(frozen=True, eq=False)
class Decomposition:
    data: Signals  # less its baseline
    names: Sequence[str]  # of the rows
    components: tuple[Component, ...]  # largest first
    baseline_s: tuple[float, float]

    def model(self, numbers: Iterable[int] | None = None) -> Signals:
        """The sum of the chosen components, or of all that are not raw."""
        chosen = (
            [c for c in self.components if not c.is_raw] if numbers is None else [self.components[n] for n in numbers]
        )
        return replace(self.data, data=sum((c.projected for c in chosen), np.zeros_like(self.data.data)))

    @cached_property
    def cumulative(self) -> Array:
        """Explained variance with the first 1, 2, ... components."""
        model, shares = np.zeros_like(self.data.data), []
        for component in self.components:
            model += component.projected * (not component.is_raw)
            shares.append(explained_variance(model, self.data.data))
        return np.array(shares)

    @property
    def explained(self) -> float:
        return float(self.cumulative[-1]) if self.components else 0.0

    @cached_property
    def shares(self) -> Array:
        """Each component's share of the components' summed squares."""
        energies = np.array([(component.projected**2).sum() for component in self.components])
        return np.asarray(energies / energies.sum()) if self.components else energies
