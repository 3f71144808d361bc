"""The demo: five minutes of EEG from dipoles in the four-shell head."""

import datetime
from collections.abc import Callable
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.files import replacing, user_folder
from eegreview.head.electrodes import directions
from eegreview.head.sphere import SCALP_MM, Sphere
from eegreview.montage.source25 import NAMES
from eegreview.recording.recording import Recording
from eegreview.simulate import propagation, waveforms

NOTICE = "This is a simulated recording, not a patient."
PATIENT = "Simulated_by_eegreview"
RATE_HZ, DURATION_S = 256, 300
ELECTRODES = (*NAMES, "A1", "A2")
_TIMES_S = np.arange(RATE_HZ * DURATION_S, dtype=np.float64) / RATE_HZ
_HZ = np.fft.rfftfreq(len(_TIMES_S), 1 / RATE_HZ).astype(np.float64)
Place = tuple[float, float, float]
# Position in mm, direction of the inward current, moment in nAm and delay in s.
TEMPORAL_FOCUS = (((-50.0, 22.0, -14.0), (0.8, -0.45, 0.4), 560.0, 0.0),)


def _map(position_mm: Place, orientation: Place) -> Array:
    field = Sphere().lead_field(np.array([position_mm]), directions(ELECTRODES))
    return np.asarray(field[:, 0] @ unit_length(orientation))


def _train(shape: Callable[[Array], Array], times_s: Array, sizes: Array) -> Array:
    course = np.zeros_like(_TIMES_S)
    for time_s, size in zip(times_s, sizes, strict=True):
        near = slice(max(0, int((time_s - 1) * RATE_HZ)), int((time_s + 1) * RATE_HZ))
        course[near] += size * shape(_TIMES_S[near] - time_s)
    return course


def _background(rng: np.random.Generator) -> Array:
    outward = unit_length(rng.normal(size=(260, 3)))
    outward = outward[outward[:, 2] > -0.4]
    field = Sphere().lead_field(outward * rng.uniform(45, 66, (len(outward), 1)), directions(ELECTRODES))
    maps = np.einsum("esx,sx->es", field, unit_length(outward + 0.7 * rng.normal(size=outward.shape)))
    spectrum = _HZ / np.hypot(_HZ, 0.7) / np.hypot(_HZ, 3) / np.hypot(1, _HZ / 40)
    spectrum *= 1 + 0.6 * waveforms.bump(_HZ, 19, 4)
    return np.asarray(maps @ waveforms.shaped_noise(rng, len(outward), spectrum) * 10)


def _rhythms(rng: np.random.Generator, eyes_closed: Array) -> Array:
    alpha = [(x, y, z) for x in (-16.0, 16.0) for y, z in ((-60.0, 0.0), (-54.0, 18.0))]
    maps = np.array([_map(place, (place[0] / 2, place[1], place[2] + 10)) for place in alpha]).T
    courses = waveforms.shaped_noise(rng, len(alpha) + 1, waveforms.bump(_HZ, 10, 0.45))
    scalp = maps @ (courses[1:] + courses[0]) * (5 + 17 * eyes_closed)
    for x in (-42.0, 42.0):
        mu = waveforms.shaped_noise(rng, 1, waveforms.bump(_HZ, 11, 0.4))
        scalp += _map((x, -4.0, 42.0), (x / 60, 0.5, 0.7))[:, None] * mu * 22
    return np.asarray(scalp)


def spike_times() -> dict[str, Array]:
    slots = np.arange(3.4, DURATION_S - 3, 4.1)
    slots += np.random.default_rng(1).uniform(-1.2, 1.2, len(slots))
    return {"temporal": np.delete(slots, np.s_[1::3]), "frontal": slots[1::3]}


def _spikes(rng: np.random.Generator) -> Array:
    scalp = np.zeros((len(ELECTRODES), len(_TIMES_S)))
    for times_s, nodes in zip(spike_times().values(), (TEMPORAL_FOCUS, propagation.NODES), strict=True):
        sizes = np.r_[1.2, rng.uniform(0.55, 1.25, len(times_s) - 1)]
        for position, orientation, moment, delay_s in nodes:
            course = _train(waveforms.spike_and_wave, times_s + delay_s, sizes * moment)
            scalp += np.outer(_map(position, orientation), course)
    return scalp


def simulate() -> tuple[Array, Array]:
    """The electrodes' voltages against a point between Fz and Cz, and the ECG, in µV."""
    rng = np.random.default_rng(0)
    eyes_closed = 0.5 + 0.5 * np.tanh(40 * np.sin(2 * np.pi * (_TIMES_S - 8) / 80))
    scalp = _background(rng) + _rhythms(rng, eyes_closed) + _spikes(rng)
    blinks = np.cumsum(rng.uniform(2.5, 7, 100)) - 1
    blinks = blinks[np.interp(blinks, _TIMES_S, eyes_closed, right=1) < 0.1]
    # The eyes lie outside the skull, so their field falls off with plain distance.
    offsets = directions(ELECTRODES)[:, None] * SCALP_MM - np.array([[-30, 70, -35], [30, 70, -35]])
    eyes = (offsets[..., 2] / np.linalg.norm(offsets, axis=2) ** 3).sum(axis=1)
    scalp += np.outer(eyes / eyes.max(), _train(waveforms.blink, blinks, rng.uniform(90, 140, len(blinks))))
    beats = np.cumsum(0.86 + 0.04 * np.sin(np.arange(340.0)) + rng.normal(0, 0.01, 340))
    ecg = _train(waveforms.heartbeat, beats, np.full(len(beats), 1100.0))
    scalp += np.outer(directions(ELECTRODES) @ [-0.004, -0.002, -0.002], ecg) + rng.normal(0, 0.7, scalp.shape)
    reference = scalp[[ELECTRODES.index("Fz"), ELECTRODES.index("Cz")]].mean(axis=0)
    return scalp - reference + rng.normal(0, 0.5, len(ecg)), ecg + rng.normal(0, 6, len(ecg))


def write_demo(path: Path) -> None:
    import edfio

    scalp, ecg = simulate()
    labels = [f"EEG {name}-Ref" for name in ELECTRODES] + ["ECG"]
    signals = [
        edfio.EdfSignal(data, RATE_HZ, label=label, physical_dimension="uV", physical_range=(-3200, 3200))
        for label, data in zip(labels, [*scalp, ecg], strict=True)
    ]
    notes = [edfio.EdfAnnotation(0, None, "Simulated recording")]
    for number, onset in enumerate(range(8, DURATION_S, 40)):
        notes.append(edfio.EdfAnnotation(onset, None, "Eyes open" if number % 2 else "Eyes closed"))
    edf = edfio.Edf(
        signals,
        patient=edfio.Patient(name=PATIENT),
        recording=edfio.Recording(startdate=datetime.date(2020, 1, 1)),
        starttime=datetime.time(10),
        annotations=notes,
    )
    with replacing(path) as scratch:
        edf.write(scratch)


def is_demo(recording: Recording) -> bool:
    return recording.stored_patient.endswith(PATIENT)


def kept(name: str, write: Callable[[Path], None]) -> Path:
    """Made once and kept, so that marks on it are there the next time."""
    path = user_folder() / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path)
    return path


def demo_file() -> Path:
    return kept("simulated-demo.edf", write_demo)
