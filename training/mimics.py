"""Simulated things that look like discharges and are not: artifacts, and the sharp transients of normal EEG."""

from collections.abc import Callable

import numpy as np
from fields import peaking_at_one
from scene import Scene, log_uniform

from eegreview.common.arrays import Array
from eegreview.simulate.waveforms import blink, bump, heartbeat


def _plant(
    scene: Scene, kind: str, times_s: Array, field: Array, wave: Callable[[Array], Array], uneven: float = 0.25
) -> None:
    """A third are upside down, as in an inverted file."""
    field = field * (-1 if scene.rng.random() < 1 / 3 else 1)
    for time_s in times_s:
        size, stretch = scene.rng.lognormal(0, [uneven, uneven / 3])
        scene.add(time_s, lambda t, size=size, stretch=stretch: size * np.outer(field, wave(t / stretch)))
        scene.name(time_s, kind)


def _steady(scene: Scene, period_s: float, jitter: float) -> Array:
    return np.cumsum(period_s * scene.rng.lognormal(0, jitter, int(scene.seconds / period_s * 1.3) + 2)) - 1


def _size_uv(scene: Scene, low: float, high: float) -> float:
    return log_uniform(scene.rng, low, high) * scene.usual_uv()


def heart(scene: Scene) -> None:
    rng, places = scene.rng, scene.fields.places
    axis = np.array([-0.8, -0.5, -0.1]) + rng.normal(0, 0.35, 3)
    field = peaking_at_one(places @ axis * (1.2 - rng.uniform(0, 0.7) * places[:, 2]) + rng.normal(0, 0.1, len(places)))
    width, s_wave = rng.uniform(0.8, 1.7), rng.uniform(0, 0.7)
    times_s = _steady(scene, rng.uniform(0.42, 1.25), rng.choice([0.015, 0.04, 0.15]))
    _plant(
        scene,
        "heart",
        times_s,
        field * _size_uv(scene, 2, 10),
        lambda t: heartbeat(t / width) - s_wave * bump(t / width, 0.03, 0.012),
        0.06,
    )


def blinks(scene: Scene) -> None:
    rng, width = scene.rng, log_uniform(scene.rng, 0.6, 1.6)
    field = sum(
        scene.fields.blob((side * 0.35, 0.9, -0.3), rng.uniform(0.36, 0.48)) * rng.uniform(0.85, 1) for side in (-1, 1)
    )
    times_s = scene.times(0.3, 0.4) if rng.random() < 0.6 else _steady(scene, log_uniform(rng, 0.3, 1.5), 0.25)
    rebound = rng.uniform(0, 0.5)
    _plant(
        scene,
        "eye",
        times_s,
        peaking_at_one(field) * _size_uv(scene, 5, 35),
        lambda t: blink(t / width) - rebound * bump(t / width, 0.25, 0.12),
    )


def glances(scene: Scene) -> None:
    """A lateral rectus spike, then the step of the eye's own dipole."""
    rng, blob = scene.rng, scene.fields.blob
    left, right = (blob((side * 0.75, 0.62, -0.25), 0.4) for side in (-1, 1))
    step_uv, spike_uv, lasting_s = (
        _size_uv(scene, 2, 10) * (rng.random() < 0.85),
        _size_uv(scene, 2.5, 9),
        rng.uniform(0.12, 0.3),
    )
    width_s = rng.uniform(0.003, 0.009)
    for time_s in scene.times(0.5):
        side = rng.choice([-1, 1])
        twitch = -peaking_at_one(blob((side * 0.8, 0.58, -0.15), rng.uniform(0.2, 0.36))) * spike_uv
        turn = side * peaking_at_one(right - left) * step_uv

        def render(t: Array, twitch: Array = twitch, turn: Array = turn) -> Array:
            step = np.clip(t / 0.04, 0, 1) * np.exp(-np.maximum(t, 0) / lasting_s)
            return np.outer(twitch, bump(t, 0, width_s) - 0.4 * bump(t, 2.5 * width_s, width_s)) + np.outer(turn, step)

        scene.add(time_s, render)
        scene.name(time_s, "eye")


def muscle(scene: Scene) -> None:
    """Twitches of single motor units, bursts, or chewing."""
    rng, rows = scene.rng, len(scene.fields.places)
    centre = [(-1, 0.1, 0), (1, 0.1, 0), (0.3, 0.9, 0.1), (-0.3, 0.9, 0.1), (0, -1, 0)][rng.integers(5)]
    field = scene.fields.blob(centre, rng.uniform(0.2, 0.6))
    field = (field + (rng.random() < 0.5) * scene.fields.blob(np.array(centre) * [-1, 1, 1], 0.4)) / field.max()
    times_s = (
        scene.times(log_uniform(rng, 0.2, 2), 0.15)
        if rng.random() < 0.7
        else _steady(scene, rng.uniform(0.5, 1.1), 0.1)
    )
    if rng.random() < 0.35:
        width_s = rng.uniform(0.002, 0.005)
        _plant(
            scene,
            "muscle",
            times_s,
            field * rng.normal(1, 0.5, rows) * _size_uv(scene, 5, 25),
            lambda t: bump(t, 0, width_s) - 0.8 * bump(t, 2.5 * width_s, width_s),
        )
        return
    envelope = bump(scene.t[None], times_s[:, None], log_uniform(rng, 0.025, 0.4)).sum(axis=0)
    scene.added += field[:, None] * envelope * scene.noise(rows, rng.uniform(12, 25), 60) * _size_uv(scene, 1.5, 10)
    for time_s in times_s:
        scene.name(time_s, "muscle")


def pops(scene: Scene) -> None:
    """On one electrode alone, whatever their shape; at times as steady as a ventilator or a pulse."""
    rng, rows = scene.rng, len(scene.fields.places)
    decay_s, width_s = log_uniform(rng, 0.02, 0.25), log_uniform(rng, 0.008, 0.08)
    waves = [
        lambda t: (t >= 0) * np.exp(-np.abs(t) / decay_s),
        lambda t: bump(t, 0, width_s) - 0.4 * bump(t, 3 * width_s, 2 * width_s),
    ]
    times_s = scene.times(0.3) if rng.random() < 0.7 else _steady(scene, rng.uniform(0.5, 2), 0.05)
    field = np.eye(rows)[rng.integers(rows)] * rng.choice([-1, 1]) * _size_uv(scene, 5, 40)
    _plant(scene, "electrode", times_s, field, waves[int(rng.random() < 0.35)])


def movements(scene: Scene) -> None:
    rng, rows = scene.rng, len(scene.fields.places)
    for time_s in scene.times(0.1):
        maps = rng.normal(size=(rows, 2)) * (rng.random((rows, 2)) < rng.uniform(0.2, 1))
        course = scene.noise(2, 0.5, log_uniform(rng, 2, 14)) * bump(scene.t, time_s, log_uniform(rng, 0.06, 0.8))
        scene.added += maps @ course * _size_uv(scene, 3, 40)


def vertex_waves(scene: Scene) -> None:
    rng, width_s = scene.rng, scene.rng.uniform(0.026, 0.06)
    field = -peaking_at_one(scene.fields.blob((0, rng.uniform(-0.1, 0.25), 1), rng.uniform(0.4, 0.7)))
    before, after = rng.uniform(0, 0.3), rng.uniform(0.1, 0.6)
    _plant(
        scene,
        "vertex wave",
        scene.times(0.25),
        field * _size_uv(scene, 4, 14),
        lambda t: (
            bump(t, 0, width_s)
            - before * bump(t, -2.3 * width_s, width_s)
            - after * bump(t, 2.8 * width_s, 1.7 * width_s)
        ),
    )


def posts(scene: Scene) -> None:
    rng, width_s = scene.rng, scene.rng.uniform(0.018, 0.04)
    field = sum(
        scene.fields.blob((side * 0.3, -0.95, 0), rng.uniform(0.3, 0.5)) * rng.uniform(0.7, 1) for side in (-1, 1)
    )
    times_s = np.concatenate(
        [t + np.arange(rng.integers(1, 6)) * rng.uniform(0.2, 0.3) for t in scene.times(0.25, 1.5)]
    )
    after = rng.uniform(0, 0.3)
    _plant(
        scene,
        "POSTS",
        times_s,
        peaking_at_one(field) * _size_uv(scene, 3, 9),
        lambda t: bump(t, 0, width_s) - after * bump(t, 2.5 * width_s, 1.3 * width_s),
    )


def wickets(scene: Scene) -> None:
    """Arches that wax and wane with no slow wave: temporal wickets, and mu."""
    rng = scene.rng
    centre = (rng.choice([-1, 1]), rng.uniform(-0.1, 0.4), 0 if rng.random() < 0.75 else 1)
    field, hz = -peaking_at_one(scene.fields.blob(centre, rng.uniform(0.35, 0.6))), rng.uniform(6, 11)
    length_s, arch = rng.uniform(0.9, 3.2) / hz, rng.uniform(0.15, 0.45)
    _plant(
        scene,
        "wicket",
        scene.times(0.25, 1),
        field * _size_uv(scene, 3, 10),
        lambda t: (
            bump(t, 0, min(length_s, 0.25))
            * (np.cos(2 * np.pi * hz * t) + arch * np.cos(4 * np.pi * hz * t))
            / (1 + arch)
        ),
    )


def small_sharp_spikes(scene: Scene) -> None:
    """Under 50 µV and 50 ms, with a broad field on either side and no slow wave."""
    rng, width_s, after = scene.rng, scene.rng.uniform(0.004, 0.008), scene.rng.uniform(0.2, 0.9)
    for side in rng.choice([-1, 1], 2):
        field = -peaking_at_one(scene.fields.blob((side, rng.uniform(0, 0.5), -0.2), rng.uniform(0.6, 1.1)))
        _plant(
            scene,
            "small sharp spike",
            scene.times(0.12),
            field * min(45, _size_uv(scene, 3, 7)),
            lambda t: bump(t, 0, width_s) - after * bump(t, 2.6 * width_s, 1.4 * width_s),
            0.15,
        )


def sleep(scene: Scene) -> None:
    """K-complexes and spindles."""
    rng, blob = scene.rng, scene.fields.blob
    width_s, hz = rng.uniform(0.08, 0.15), rng.uniform(11, 15)
    field = -peaking_at_one(blob((0, rng.uniform(0.3, 1), 0.8), rng.uniform(0.5, 0.9))) * _size_uv(scene, 4, 14)
    _plant(scene, "vertex wave", scene.times(0.1, 2), field, lambda t: bump(t, 0, width_s) - 0.7 * bump(t, 0.33, 0.16))
    field = peaking_at_one(blob((rng.normal(0, 0.2), rng.uniform(-0.3, 0.9), 0.8), 0.7)) * _size_uv(scene, 1.5, 5)
    _plant(scene, "background", scene.times(0.2, 1), field, lambda t: bump(t, 0.15, 0.22) * np.cos(2 * np.pi * hz * t))


MIMICS = (
    heart,
    heart,
    blinks,
    glances,
    muscle,
    muscle,
    pops,
    pops,
    movements,
    vertex_waves,
    posts,
    wickets,
    small_sharp_spikes,
    sleep,
)
