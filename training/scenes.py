"""Draws scenes: a real person's EEG, changed as another's might differ, with simulated events added."""

from functools import cache

import disease
import numpy as np
from fields import Rng, peaking_at_one
from mimics import MIMICS
from people import MIRRORED, TEN_TWENTY, Person, discharge_labels, recordings
from scene import UNKNOWN, Scene, log_uniform
from scipy.signal import resample

from eegreview.common.arrays import Array
from eegreview.head import splines
from eegreview.head.electrodes import directions
from eegreview.montage.source25 import NAMES
from eegreview.recording.thinned import RATE_HZ, Samples, band_passed
from eegreview.spikes.detector.network import KINDS

PLACES = directions([*TEN_TWENTY, *(name for name in NAMES if name not in TEN_TWENTY)])
_DISEASES = {
    disease.sporadic: 0.30,
    disease.periodic: 0.24,
    disease.spike_wave: 0.07,
    disease.rhythmic_delta: 0.09,
    disease.seizure: 0.05,
    disease.polyspikes: 0.02,
}


@cache
def people(*, held_out: bool = False) -> list[Person]:
    return [Person.read(path) for path in recordings(held_out=held_out)]


def _excerpt(
    rng: Rng, person: Person, seconds: int, slower: float, near_s: float | None = None
) -> tuple[Samples, float]:
    """Played `slower`, perhaps mirrored or inverted; and where it starts. A short clip is continued by reflection."""
    data, count = person.versions[rng.integers(len(person.versions))], 64 * round(seconds * RATE_HZ / slower / 64)
    spare = data.shape[1] - count
    first = (
        rng.integers(max(0, spare) + 1)
        if near_s is None
        else int(np.clip(near_s * RATE_HZ - count / 2, 0, max(0, spare)))
    )
    data = np.pad(data[:, first : first + count], [(0, 0), (0, max(0, -spare))], mode="reflect")
    data = data if count == seconds * RATE_HZ else resample(data, seconds * RATE_HZ, axis=1)
    return (data[MIRRORED] if rng.random() < 0.5 else data) * np.float32(rng.choice([-1, 1])), first / RATE_HZ


@cache
def _turning(count: int, turn: int) -> Samples:
    """From the 19 electrodes to the first `count` of PLACES, on a head that is turned a little, or not at all."""
    rng = np.random.default_rng(turn)
    axis = rng.normal(0, 0.22, 3) * bool(turn)
    moved = PLACES[:count] + np.cross(axis, PLACES[:count])
    return splines.interpolation(PLACES[:19], moved / np.linalg.norm(moved, axis=1, keepdims=True)).astype(np.float32)


def _scene_on(rng: Rng, data: Samples, count: int, turned: float) -> Scene:
    data = _turning(count, int(rng.integers(1, 60)) if rng.random() < turned else 0) @ (data - data.mean(axis=0))
    data *= np.float32(log_uniform(rng, 0.5, 2)) * rng.lognormal(0, 0.04, (count, 1)).astype(np.float32)
    scene = Scene(rng, PLACES[:count], data)
    scene.background[19:] += scene.noise(count, 0.5, 30, 0.7)[19:] * 0.5 * scene.usual_uv()
    return scene


def _slow_down(scene: Scene) -> None:
    """Toward the EEG of a patient in intensive care: irregular delta, and little that is fast."""
    rng = scene.rng
    slow = scene.fields.scattered(12) @ scene.noise(12, 0.5, log_uniform(rng, 2, 9), rng.uniform(0.3, 1.0))
    slow *= np.exp(rng.uniform(0, 0.4) * scene.noise(1, 0.05, 0.6))
    scene.background *= np.float32(rng.uniform(0.15, 0.8))
    scene.background += slow * (scene.usual_uv() * log_uniform(rng, 0.5, 2) / slow.std())
    scene.measure()


def _add_rhythms(scene: Scene) -> None:
    """Toward an adult who rests, sleeps or is sedated: alpha and spindles that wax and wane, and little muscle."""
    rng, fields = scene.rng, scene.fields
    if rng.random() < 0.6:
        scene.background = band_passed(scene.background, 0, passed_hz := rng.uniform(5, 16), 3 * passed_hz)
        scene.measure()
    for _ in range(rng.integers(1, 3)):
        hz, width_hz = rng.uniform(7.5, 14), log_uniform(rng, 0.15, 1.5)
        front, up = (-0.9, 0.25) if rng.random() < 0.55 else (rng.uniform(-0.3, 0.9), 0.7)
        maps = [fields.blob((side * 0.4, front, up), rng.uniform(0.3, 0.7)) for side in (-1, 1)]
        maps += [0.5 * peaking_at_one(field) for field in fields.scattered(3).T]
        cosine, sine = scene.noise(10, 0.01, width_hz).reshape(2, 5, -1)
        waves = cosine * np.cos(2 * np.pi * hz * scene.t) + sine * np.sin(2 * np.pi * hz * scene.t)
        waves *= np.exp(rng.uniform(0, 0.6) * scene.noise(1, 0.03, 0.4))
        sizes = rng.lognormal(0, 0.4, 5) * log_uniform(rng, 0.6, 3) * scene.usual_uv()
        scene.background += (np.array(maps).T * sizes) @ waves
    scene.measure()


def _note_votes(scene: Scene, person: Person, start_s: float, slower: float) -> None:
    scene.runs[:] = UNKNOWN
    span = [(time_s - start_s) * slower for time_s in person.voted_s]
    if span[1] > 0:
        for kind, patterns in (("delta", ("lrda", "grda")), ("seizure", ("seizure",)), ("periodic", ("lpd", "gpd"))):
            share = person.share(*patterns)
            is_hidden = kind != "seizure" and person.share("seizure") > 0.3  # a seizure may be periodic or slow as well
            scene.note_run(kind, *span, UNKNOWN if is_hidden else share)
        if (sided := person.share("lpd", "gpd", "lrda", "grda")) >= 0.5:
            scene.note_run("generalised", *span, person.share("gpd", "grda") / sided)


def _patient(rng: Rng, seconds: int, count: int, held_out: bool) -> Scene:
    pool = [person for person in people(held_out=held_out) if person.votes]
    weights = np.array([(2 if p.name in discharge_labels() else 1) * p.versions[0].shape[1] ** 0.5 for p in pool])
    person, asked = pool[rng.choice(len(pool), p=weights / weights.sum())], log_uniform(rng, 0.8, 1.3)
    labels = discharge_labels().get(person.name)
    data, start_s = _excerpt(
        rng, person, seconds, asked, rng.uniform(*(labels["span_s"] if labels else person.voted_s))
    )
    slower = seconds * RATE_HZ / (64 * round(seconds * RATE_HZ / asked / 64))
    scene = _scene_on(rng, data, count, 0.6)
    scene.may_be_discharge[:] = not person.is_free_of_discharges
    if labels:
        own = {name: (np.array(times_s) - start_s) * slower for name, times_s in labels.items()}
        scene.may_be_discharge[scene.frames(*own["span_s"])] = False
        for name in ("sure_s", "unsure_s"):
            for time_s in own[name][own[name] > -0.1]:
                scene.note_discharge(time_s, 0, sure=name == "sure_s", before_s=0.13, after_s=0.16)
    _note_votes(scene, person, start_s, slower)
    if rng.random() < 0.5:
        other, _ = _excerpt(
            rng, rng.choice([p for p in people(held_out=held_out) if not p.votes]), seconds, rng.uniform(1, 1.6)
        )
        other = _turning(count, 0) @ (other - other.mean(axis=0))
        scene.background += other * np.float32(
            rng.uniform(0.2, 0.7) * scene.usual_uv() / np.median(np.abs(other)) / 1.5
        )
    return scene


def _free_of_discharges(rng: Rng, seconds: int, count: int, held_out: bool) -> Scene:
    is_patient = rng.random() < 0.15
    pool = [p for p in people(held_out=held_out) if p.is_free_of_discharges and bool(p.votes) == is_patient]
    weights = np.array([p.versions[0].shape[1] * (1 if p.name.startswith("child") else 2) for p in pool], dtype=float)
    slower = 1.0 if rng.random() < 0.3 else log_uniform(rng, 0.75, 1.4)
    scene = _scene_on(
        rng, _excerpt(rng, pool[rng.choice(len(pool), p=weights / weights.sum())], seconds, slower)[0], count, 0.3
    )
    if is_patient:
        scene.runs[:2] = UNKNOWN
    elif rng.random() < 0.33:
        _slow_down(scene)
    if rng.random() < 0.27:
        _add_rhythms(scene)
    scene.kinds[rng.integers(len(scene.kinds), size=2)] = KINDS.index("background")
    return scene


def draw(rng: Rng, seconds: int, count: int, *, held_out: bool = False) -> Scene:
    """On the first `count` of PLACES, which must be at least the 19."""
    if rng.random() < 0.16:
        scene = _patient(rng, seconds, count, held_out)
    else:
        scene = _free_of_discharges(rng, seconds, count, held_out)
        chances = [*_DISEASES.values(), 1 - sum(_DISEASES.values())]
        if add := [*_DISEASES, None][rng.choice(len(chances), p=chances)]:
            add(scene, 0)
        if add is disease.sporadic and rng.random() < 0.3:
            add(scene, 1)
    for _ in range(rng.poisson(0.55)):
        MIMICS[rng.integers(len(MIMICS))](scene)
    return scene


def wiring(rng: Rng, count: int) -> tuple[Array, bool]:
    """From a scene's electrodes to what a file holds, and whether that is referential: all, some, or pairs."""
    rows, chance = np.eye(count), rng.random()
    if chance < 0.06:
        chains = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
        return np.vstack(
            [-np.diff(rows[[TEN_TWENTY.index(name) for name in c.split()]], axis=0) for c in chains]
        ), False
    lost = rng.integers(1, 4) if chance < 0.22 else rng.integers(4, 12) if chance < 0.28 else 0
    return rows[np.sort(rng.permutation(count)[lost:])], True


def as_recorded(rng: Rng, scene: Scene, rows: Array) -> Samples:
    data = rows.astype(np.float32) @ scene.data()
    return band_passed(data, 0, passed_hz := rng.uniform(18, 35), passed_hz + 15) if rng.random() < 0.15 else data
