"""Everyday faults, and disease that must not be taken for one, to add to real recordings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from planted import cortex, patch

from eegreview.common.arrays import Array
from eegreview.montage.sensors import Sensors
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import UNFILTERED, Filters, filter_whole
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array
from eegreview.recording.recording import Recording
from eegreview.simulate.waveforms import bump, heartbeat, spike_and_wave


@dataclass(frozen=True)
class Scalp:
    names: list[str]
    data: Array
    rate_hz: float

    @classmethod
    def of(cls, path: Path, unit: str | None = None) -> "Scalp":
        recording = replace(open_recording(path), unit=unit)
        sensors, (piece,) = Sensors(recording.channels), Filtered(recording, UNFILTERED).between(0, np.inf)
        return cls(list(sensors.scalp), sensors.potentials @ piece.data, piece.rate_hz)

    @property
    def t(self) -> Array:
        return np.arange(self.data.shape[1]) / self.rate_hz

    @property
    def recording(self) -> Recording:
        return from_array(self.data, self.names, self.rate_hz)

    def row(self, name: str) -> Array:
        return self.data[self.names.index(name)]

    def with_row(self, name: str, values: Array) -> "Scalp":
        if name not in self.names:
            return replace(self, names=[*self.names, name], data=np.vstack([self.data, values]))
        return replace(self, data=np.where(np.array(self.names)[:, None] == name, values, self.data))

    def plus(self, field: Array, course: Array) -> "Scalp":
        return replace(self, data=self.data + np.outer(field, course))

    def noise(self, rng: np.random.Generator, low_hz: float, high_hz: float) -> Array:
        values = filter_whole(rng.normal(size=len(self.t)), Filters(low_hz, high_hz), self.rate_hz)
        return values / values.std()

    def train(self, shape: Callable[[Array], Array], times_s: Array) -> Array:
        return np.sum([shape(self.t - time_s) for time_s in times_s], axis=0)


def spare_input(eeg: Scalp, rng: np.random.Generator, heart_uv: float = 300) -> Array:
    beats_s = np.cumsum(rng.normal(0.8, 0.04, int(1.3 * eeg.t[-1])))
    return heart_uv * eeg.train(heartbeat, beats_s) + 30 * np.sin(120 * np.pi * eeg.t) + 5 * eeg.noise(rng, 0.3, 30)


def with_fault(eeg: Scalp, fault: str, name: str, rng: np.random.Generator, start_s: float = 0.0) -> Scalp:
    own, t = eeg.row(name), eeg.t
    pops_s = np.cumsum(rng.uniform(1, 7, int(t[-1])))
    faulty = {
        "flat": lambda: rng.normal(0, 0.3, len(t)),
        "railed": lambda: np.clip(own + 6000 * eeg.noise(rng, 0.1, 1), -3200, 3200),
        "loose": lambda: own + rng.uniform(70, 200) * eeg.noise(rng, 0.3, rng.uniform(3, 12)),
        "noisy": lambda: own + 150 * eeg.noise(rng, 15, 45),
        "mains": lambda: own + rng.uniform(120, 1000) * np.sin(2 * np.pi * rng.choice([50, 60]) * t),
        "popping": lambda: own + 250 * eeg.train(lambda s: (s > 0) * np.exp(-np.abs(s) / 0.15), pops_s),
        "not on the head": lambda: spare_input(eeg, rng, rng.uniform(300, 1000)),
    }[fault]()
    return eeg.with_row(name, np.where(t >= start_s, faulty, own))


def with_disease(eeg: Scalp, disease: str, rng: np.random.Generator) -> Scalp:
    """From a cortical patch, at up to five times the usual size of such a finding."""
    known = [name for name in eeg.names if name in cortex()["electrodes"]]
    eeg = replace(eeg, names=known, data=np.array([eeg.row(name) for name in known]))
    field, t, size_uv = patch(rng, known)[0], eeg.t, rng.uniform(60, 300)
    if disease == "breach":  # the skull passes three times as much there, and fast rhythms best
        name = eeg.names[np.abs(field).argmax()]
        own = filter_whole(eeg.row(name) - np.median(eeg.data, axis=0), Filters(1, 25), eeg.rate_hz)
        return eeg.with_row(name, eeg.row(name) + 2 * own + 20 * eeg.noise(rng, 16, 24)).plus(
            field, 30 * eeg.noise(rng, 7, 11)
        )
    course = {
        "spikes": lambda: eeg.train(spike_and_wave, rng.uniform(0, t[-1], int(t[-1] / 3))),
        "periodic": lambda: eeg.train(spike_and_wave, np.cumsum(rng.normal(0.9, 0.05, int(t[-1] * 1.2)))),
        "seizure": lambda: np.sin(2 * np.pi * (7 * t - 2 * t**2 / t[-1])) * bump(t, t[-1] / 2, t[-1] / 5),
        "slowing": lambda: 0.5 * eeg.noise(rng, 0.7, 3),
    }[disease]()
    return eeg.plus(field, size_uv * course)


FAULTS = ("flat", "railed", "loose", "noisy", "mains", "popping", "not on the head")
DISEASES = ("spikes", "periodic", "seizure", "slowing", "breach")
