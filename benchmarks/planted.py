"""Recordings with known spikes: those in shared/data/planted, and as many more as are wanted.

New cases put cortical patches of the boundary-element head in shared/data/headmodel, which the product never
uses, on real backgrounds from shared/data/rest or on a simulated one.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from scipy import signal

from eegreview.common.arrays import Array, centred, robust_spread
from eegreview.head.template import scalp_places
from eegreview.marks.files import read_marks
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import NAMES
from eegreview.quality.check import check_signal
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.choices import Choices, apply_check
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import ROUTINE, UNFILTERED, filter_whole
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array
from eegreview.recording.recording import Recording
from eegreview.simulate.waveforms import blink, bump, shaped_noise, spike_and_wave

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RATE_HZ = 256


@dataclass(frozen=True)
class Focus:
    label: str
    times_s: Array
    amplitudes_uv: Array
    marks_s: Array  # up to 20 ms off
    positions_mm: Array

    @property
    def three_marks_s(self) -> list[float]:
        """The first three that are at least of the median size, as a reader paging from the start might mark."""
        return self.marks_s[self.amplitudes_uv >= np.median(self.amplitudes_uv)][:3].tolist()


@dataclass(frozen=True)
class Case:
    name: str
    recording: Recording
    foci: list[Focus]

    @property
    def sensors(self) -> Sensors:
        return Sensors(self.recording.channels)

    @cached_property
    def eeg(self) -> CheckedEEG:
        return checked(self.recording)


def checked(recording: Recording) -> CheckedEEG:
    return apply_check(recording, Sensors(recording.channels), check_signal(recording), Choices())


def given_cases() -> Iterator[Case]:
    for path in sorted((DATA / "planted").glob("*.edf")):
        marks = read_marks(path.with_suffix(".marks.tsv"), open_recording(path)).marks
        foci = [
            Focus(
                label,
                np.array(truth["times_s"]),
                np.array(truth["amplitudes_uv"]),
                np.array([mark.onset_s for mark in marks if mark.label == label]),
                np.array([node["position_mm"] for node in truth["nodes"]]),
            )
            for label, truth in json.loads(path.with_suffix(".truth.json").read_text()).items()
        ]
        yield Case(path.stem, open_recording(path), foci)


def healthy() -> list[Recording]:
    return [open_recording(path) for path in sorted((DATA / "rest").glob("*.edf"))]


@cache
def cortex() -> dict[str, Array]:
    return dict(np.load(DATA / "headmodel" / "cortex_leadfield.npz"))


def gain(electrodes: list[str]) -> Array:
    names = cortex()["electrodes"].tolist()
    return centred(cortex()["gain"][[names.index(name) for name in electrodes]].astype(float))


def patch(rng: np.random.Generator, electrodes: list[str], among: int = 6) -> tuple[Array, Array]:
    """The map of inward current in the most visible of some random 12 mm patches, peaking at 1; and its centre."""
    field, places = gain(electrodes), cortex()["position_mm"]
    centres = places[rng.integers(len(places), size=among)]
    near = np.linalg.norm(places - centres[:, None], axis=2) < 12
    near &= np.sign(places[:, 0]) == np.sign(centres[:, :1])
    maps = -field @ near.T
    best = np.abs(maps).max(axis=0).argmax()
    return maps[:, best] / np.abs(maps[:, best]).max(), places[near[best]].mean(axis=0)


def background(rng: np.random.Generator, number: int) -> tuple[list[str], Array]:
    if number % 4 < 3:
        recording = healthy()[number % 4]
        sensors = Sensors(recording.channels)
        (piece,) = Filtered(recording, UNFILTERED).between(0, recording.duration_s - 1)
        names = [name for name in sensors.scalp if name in NAMES and name[-1] not in "90"]
        data = (sensors.potentials @ piece.data)[[sensors.scalp.index(name) for name in names]]
        return names, signal.resample_poly(data, RATE_HZ, round(piece.rate_hz), axis=1)
    hz = np.fft.rfftfreq(180 * RATE_HZ, 1 / RATE_HZ)
    field = gain(list(NAMES))[:, rng.integers(20_484, size=300)]
    data = field @ shaped_noise(rng, 300, 1 / np.hypot(hz, 2) ** 0.8)
    data += 3 * field[:, :8] @ shaped_noise(rng, 8, bump(hz, 10, 0.7))
    return list(NAMES), data * 11 / data.std() + rng.normal(0, 1.5, data.shape)


def new_case(number: int) -> Case:
    """One or two foci, each with a waveform of its own and amplitudes spread around four times the background."""
    rng = np.random.default_rng(number)
    names, data = background(rng, number)
    times = np.arange(data.shape[1]) / RATE_HZ
    slots = np.arange(2, times[-1] - 2, 1.9)
    slots = rng.permutation(slots + rng.uniform(-0.3, 0.3, len(slots)))
    foci, usual_uv = [], 4 * np.median(robust_spread(filter_whole(centred(data), ROUTINE, RATE_HZ), axis=1))
    for index, peaks in enumerate(np.array_split(slots[: int(len(slots) * 0.8)], 2)[: 1 + (number % 3 == 0)]):
        peaks, (scalp, position) = np.sort(peaks), patch(rng, names, among=1)
        rise, trough, wave = rng.uniform(0.008, 0.022), rng.uniform(0.1, 0.6), rng.uniform(0, 0.5)
        amplitudes = usual_uv * rng.lognormal(0, 0.35, len(peaks))
        for peak, amplitude in zip(peaks, amplitudes, strict=True):
            t = (times - peak) / rng.lognormal(0, 0.08)
            shape = np.where(t < 0, bump(t, 0, rise), bump(t, 0, 1.3 * rise))
            shape += wave * bump(t, 0.12 + 4 * rise, 0.055) - trough * bump(t, 4.5 * rise, 1.6 * rise)
            data += np.outer(scalp, amplitude * shape)
        foci.append(
            Focus(f"focus {index + 1}", peaks, amplitudes, peaks + rng.uniform(-0.02, 0.02, len(peaks)), position[None])
        )
    return Case(f"new {number}", from_array(data, names, RATE_HZ), foci)


def hits(found_s: Array, true_s: Array, within_s: float = 0.06) -> int:
    """How many true spikes have something found near them."""
    return int((np.abs(true_s[:, None] - found_s).min(axis=1, initial=np.inf) < within_s).sum())


def with_blinks(case: Case) -> tuple[Recording, Array, Array]:
    """A 150 µV blink every six seconds, from two eye dipoles in an endless medium; their times; and their map."""
    sensors = case.sensors
    offsets = scalp_places(sensors.directions)[:, None] - np.array([[-32, 58, -36], [32, 58, -36]])
    eyes = (offsets @ [0, 0.4, 0.9] / np.linalg.norm(offsets, axis=2) ** 3).sum(axis=1)
    eyes *= 150 / eyes.max()
    piece = Filtered(case.recording, UNFILTERED).between(0, case.recording.duration_s)[0].through(sensors.potentials)
    times_s = np.arange(3.3, case.recording.duration_s - 2, 6.1)
    data = piece.data + np.outer(eyes, sum(blink(piece.times_s - time_s) for time_s in times_s))
    return from_array(data, sensors.scalp, piece.rate_hz), times_s, eyes


def with_spikes(recording: Recording, scalp_map: Array, times_s: Array) -> Recording:
    (piece,) = Filtered(recording, UNFILTERED).between(0, recording.duration_s)
    data = piece.data + np.outer(scalp_map, sum(spike_and_wave(piece.times_s - time_s) for time_s in times_s))
    return from_array(data, [channel.label for channel in recording.channels], piece.rate_hz)
