"""A simulated EEG with MEG, and in it the right frontal propagation of Scherg et al. 2019, Figures 12 and 13."""

import datetime
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.files import replacing
from eegreview.head.cap import to_head_frame
from eegreview.head.helmet import ORIGIN_MM
from eegreview.head.sphere import even_directions
from eegreview.head.template import anatomy
from eegreview.montage.meg_sensors import meg_of
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import NAMES
from eegreview.recording.helmets import with_meg
from eegreview.recording.labels import identify
from eegreview.simulate import waveforms
from eegreview.simulate.demo import PATIENT, kept
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for

RATE_HZ, DURATION_S = 256, 180
_MAGNETOMETERS, _HELMET_MM = 102, (105.0, 122.0, 118.0)
# MNI mm, direction, nAm and delay in s. The paper's order and delays, in places of our own: it gives none.
NODES = {
    "onset in a sulcus": ((44.0, 14.0, 28.0), (0.1, 0.95, -0.3), 260.0, -0.014),
    "upward": ((34.0, 4.0, 54.0), (-0.7, -0.5, -0.2), 300.0, 0.0),
    "other side": ((-38.0, 22.0, 36.0), (0.55, -0.1, 0.8), 210.0, 0.02),
}
_TIMES_S = np.arange(RATE_HZ * DURATION_S, dtype=np.float64) / RATE_HZ


def spike_times() -> Array:
    slots = np.arange(3.0, DURATION_S - 3, 3.0)
    return slots + np.random.default_rng(2).uniform(-0.8, 0.8, len(slots))


def _info() -> Any:
    import mne

    names = [f"MEG{number:03}" for number in range(1, _MAGNETOMETERS + 1)]
    info = mne.create_info([*names, *NAMES, "ECG"], RATE_HZ, ["mag"] * len(names) + ["eeg"] * len(NAMES) + ["ecg"])
    spread = even_directions(170)
    outward = spread[spread[:, 2] > np.minimum(spread[:, 1] / 2, 0.2) - 0.3][:_MAGNETOMETERS]  # open for the face
    for channel, direction in zip(info["chs"], outward, strict=False):
        across = unit_length(np.cross(direction, [0.3, 0.1, 1.0]))
        channel["loc"][:] = np.r_[
            (ORIGIN_MM + direction * _HELMET_MM) / 1000, across, np.cross(direction, across), direction
        ]
    left, nasion, right = to_head_frame(anatomy().fiducials).apply(anatomy().fiducials) / 1000
    with info._unlock():
        info["dig"] = mne.channels.make_dig_montage(nasion=nasion, lpa=left, rpa=right, coord_frame="head").dig
    info["dev_head_t"], info["subject_info"] = mne.Transform("meg", "head"), {"last_name": PATIENT}
    return info.set_meas_date(datetime.datetime(2020, 1, 1, 10, tzinfo=datetime.UTC))


def _currents(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Places, directions and waveforms in nAm: the background, alpha, and the spikes."""
    hz, head = np.fft.rfftfreq(len(_TIMES_S), 1 / RATE_HZ).astype(np.float64), anatomy()
    points = np.r_[rng.choice(len(head.cortex), 300), rng.choice(np.flatnonzero(head.cortex[:, 1] < -80), 8)]
    background = 9 * waveforms.shaped_noise(rng, 300, hz / np.hypot(hz, 0.7) / np.hypot(hz, 3) / np.hypot(1, hz / 40))
    alpha = 25 * waveforms.shaped_noise(rng, 8, waveforms.bump(hz, 10, 0.5))
    sizes = rng.uniform(0.8, 1.3, len(spike_times()))
    spikes = [
        moment
        * sum(
            size * waveforms.spike_and_wave(_TIMES_S - t - delay_s, 0.8)
            for t, size in zip(spike_times(), sizes, strict=True)
        )
        for _, _, moment, delay_s in NODES.values()
    ]
    places, axes = (np.array([node[part] for node in NODES.values()]) for part in (0, 1))
    return (
        np.vstack([head.cortex[points], places]),
        np.vstack([head.normals[points], unit_length(axes)]),
        np.vstack([background, alpha, spikes]),
    )


def write_meg_demo(path: Path) -> None:
    import mne

    info, rng = _info(), np.random.default_rng(0)
    labels = [""] * _MAGNETOMETERS + [*NAMES, "ECG"]
    sensors = Sensors(with_meg(identify(labels, ["uV"] * len(labels), [RATE_HZ] * len(labels))[0], info)[0])
    places, axes, waves = _currents(rng)
    meg, eeg = (
        np.einsum("epx,px->ep", head_for(HeadChoice(), s).fields(places), axes) @ waves
        for s in (meg_of(sensors), sensors)
    )
    ecg = waveforms.heartbeat((_TIMES_S + 0.4) % 0.87 - 0.4)
    offsets = (helmet := meg_of(sensors).helmet).places_mm - (-30, 40, -300)
    heart = (np.cross((0.7, 0.3, -0.6), offsets) * helmet.normals).sum(axis=1) / np.linalg.norm(offsets, axis=1) ** 3
    meg += 1200 * np.outer(heart / np.abs(heart).max(), ecg) + rng.normal(0, 35, meg.shape)
    data = np.vstack([meg * 1e-15, (eeg + rng.normal(0, 0.8, eeg.shape)) * 1e-6, ecg * 1.1e-3])
    with replacing(path) as scratch:
        mne.io.RawArray(data, info, verbose="error").save(scratch, overwrite=True, verbose="error")


def meg_demo_file() -> Path:
    return kept("demo_meg_raw.fif", write_meg_demo)
