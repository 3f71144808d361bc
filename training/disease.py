"""Simulated discharges and runs. Their ranges are wide, since real ones are more varied than any model of them."""

from dataclasses import dataclass, replace

import numpy as np
from fields import Rng, peaking_at_one
from scene import UNKNOWN, Scene, log_uniform

from eegreview.common.arrays import Array

_FAINTEST_SPORADIC, _FAINTEST_PERIODIC = 3.0, 2.0  # times the background; a fainter one is neither asked for nor wrong
_UPSIDE_DOWN = 0.4  # many files are inverted, and a source in a sulcus has both signs


@dataclass(frozen=True)
class Discharge:
    """Phases, each with a size, a time, a rise and a fall, and a map of its own. The first is the peak."""

    phases: Array  # (n, 4)
    maps: Array  # (n_electrodes, n)
    cusp: float  # 2 is a Gaussian; less is more pointed

    @classmethod
    def drawn(
        cls, rng: Rng, maps: list[Array], rise_s: float, *, period_s: float | None = None, intricate: float = 0.15
    ) -> "Discharge":
        fall_s = rise_s * rng.uniform(0.8, 1.6)
        trough_s, trough_width_s = fall_s * rng.uniform(2.0, 3.6), fall_s * rng.uniform(1.0, 2.2)
        wave_width_s = rng.uniform(0.04, 0.11)
        wave = [
            rng.uniform(0.1, 0.8) * (rng.random() < 0.85),
            trough_s + trough_width_s + wave_width_s * rng.uniform(1, 2),
            wave_width_s,
            wave_width_s * rng.uniform(0.9, 1.5),
        ]
        if period_s:  # spike-and-wave: the wave fills the cycle
            wave = [rng.uniform(0.35, 1.5), period_s * rng.uniform(0.4, 0.56), *(period_s * rng.uniform(0.11, 0.19, 2))]
        phases = [
            [1, 0, rise_s, fall_s],
            [-rng.uniform(0.05, 0.9), trough_s, 0.8 * trough_width_s, trough_width_s],
            wave,
            [-rng.uniform(0, 0.6) * (rng.random() < 0.5), -rise_s * rng.uniform(2, 3.2), 1.2 * rise_s, rise_s],
        ]
        if rise_s > 0.035 and rng.random() < 0.4:  # a notch leads into a blunt wave, as in a triphasic one
            phases += [[-rng.uniform(0.15, 0.6), -rise_s * rng.uniform(1.5, 2.4), 0.015, 0.02]]
        if rng.random() < intricate:
            apart_s = rng.uniform(0.05, 0.1)
            for place in rng.choice([-2, -1, 1, 2, 3], rng.integers(1, 4), replace=False):
                size, width_s = rng.uniform(0.25, 0.85), apart_s * rng.uniform(0.12, 0.2)
                phases += [
                    [size, place * apart_s, width_s, width_s],
                    [-size * rng.uniform(0.3, 1), (place + 0.45) * apart_s, width_s, 1.3 * width_s],
                ]
        spread = rng.uniform(0, 1) ** 2 * (rng.random() < 0.7)
        own = [
            maps[0],
            *(peaking_at_one(maps[0] + 1.5 * spread * rng.random() * maps[rng.integers(1, 3)]) for _ in phases[1:]),
        ]
        return cls(
            np.array(phases), np.array(own).T * (-1 if rng.random() < _UPSIDE_DOWN else 1), rng.uniform(1.4, 2.2)
        )

    def plant(self, scene: Scene, time_s: float, size_uv: float, variety: float) -> None:
        rng, (sizes, places, rises, falls) = scene.rng, self.phases.T[..., None]
        stretch, sizes = rng.lognormal(0, 0.5 * variety), sizes * rng.lognormal(0, variety, sizes.shape)
        maps = self.maps * rng.lognormal(0, 0.4 * variety, (len(self.maps), 1))
        if scene.is_generalised:  # now one side leads, now the other
            maps = maps * (1 + rng.normal(0, variety) * scene.fields.places[:, :1])

        def render(t: Array) -> Array:
            t = t / stretch - places
            waves = sizes * np.exp(-0.5 * np.abs(t / np.where(t < 0, rises, falls)) ** self.cusp)
            return size_uv / sizes[0] * maps @ waves

        scene.add(time_s, render)

    @property
    def extent_s(self) -> dict[str, float]:
        """How far from the peak another sharp phase may be taken for it."""
        sharp_s = self.phases[(self.phases[:, 2] < 0.03) & (np.abs(self.phases[:, 0]) > 0.5), 1]
        sharp_s = np.append(sharp_s, 0)
        return {"before_s": max(0.1, 0.04 - sharp_s.min()), "after_s": max(0.1, 0.04 + sharp_s.max())}


def sporadic(scene: Scene, focus: int) -> None:
    rng = scene.rng
    maps = scene.source(0.12, 0.2)
    discharge = Discharge.drawn(rng, maps, log_uniform(rng, 0.008, 0.03), intricate=0.1)
    typical, variety = log_uniform(rng, 3.3, 8) if rng.random() < 0.8 else log_uniform(rng, 8, 30), rng.uniform(0, 0.25)
    for time_s in scene.times(log_uniform(rng, 0.05, 0.5)):
        size = typical * rng.lognormal(0, 0.25)
        discharge.plant(scene, time_s, size * scene.usual_uv(maps[0]), variety)
        scene.note_discharge(time_s, focus, sure=size > _FAINTEST_SPORADIC, **discharge.extent_s)


def polyspikes(scene: Scene, focus: int) -> None:
    rng, maps, hz = scene.rng, scene.source(0.7), scene.rng.uniform(9, 22)
    spike, size_uv = (
        Discharge.drawn(rng, maps, rng.uniform(0.11, 0.17) / hz, intricate=0),
        log_uniform(rng, 4, 20) * scene.usual_uv(maps[0]),
    )
    alone = replace(spike, phases=spike.phases[:2], maps=spike.maps[:, :2])
    for start_s in scene.times(0.15, 2):
        times_s = start_s + np.cumsum(rng.lognormal(0, 0.08, rng.integers(3, 15)) / hz)
        for number, time_s in enumerate(times_s, 1):
            (spike if number == len(times_s) else alone).plant(scene, time_s, size_uv * rng.lognormal(0, 0.2), 0.1)
            scene.note_discharge(time_s, focus, sure=number == len(times_s))


def _series(rng: Rng, span: tuple[float, float], period_s: float, jitter: float, slowing: float = 0.0) -> Array:
    count = int((span[1] - span[0]) / period_s * 1.5) + 2
    steps = period_s * rng.lognormal(0, jitter, count) * (1 + slowing * (np.arange(count) * 1.5 / count - 0.5))
    times_s = span[0] + np.cumsum(steps) - steps[0]
    return times_s[times_s <= span[1]]


def periodic(scene: Scene, focus: int) -> None:
    """Lateralised or generalised. Repetition makes a discharge of a wave too blunt to be one on its own."""
    rng, hz = scene.rng, log_uniform(scene.rng, 0.45, 2.6)
    maps = scene.source(0.45)
    rise_s = min(log_uniform(rng, 0.014, 0.11), 0.085 / hz)
    discharge = Discharge.drawn(rng, maps, rise_s, intricate=0.35 * (hz < 1.6))
    typical = log_uniform(rng, 2.5, 8) if rng.random() < 0.75 else log_uniform(rng, 8, 40)
    variety, uneven = rng.uniform(0.05, 0.4), rng.uniform(0.08, 0.4)
    times_s = _series(rng, scene.span(6 / hz, 0.75), 1 / hz, rng.uniform(0.03, 0.3))
    for time_s in times_s[rng.random(len(times_s)) > rng.choice([0, 0.15])]:
        size = typical * rng.lognormal(0, uneven)
        discharge.plant(scene, time_s, size * scene.usual_uv(maps[0]), variety)
        scene.note_discharge(time_s, focus, sure=size > _FAINTEST_PERIODIC, **discharge.extent_s)
    scene.note_run("periodic", times_s[0], times_s[-1])
    scene.note_run("seizure", times_s[0], times_s[-1], UNKNOWN if hz > 1.8 else 0)
    if rng.random() < 0.5:  # the sick region is slow between its discharges, too
        slowing = scene.noise(3, 0.5, rng.uniform(2, 6), 0.5) * rng.uniform(0.2, 0.9) * scene.usual_uv(maps[0])
        scene.added += np.array(maps).T @ slowing


def spike_wave(scene: Scene, focus: int) -> None:
    rng, hz = scene.rng, scene.rng.uniform(1.8, 5.5)
    maps = scene.source(0.5, 0.5)
    rise_s = min(log_uniform(rng, 0.007, 0.022), 0.07 / hz)
    discharge = Discharge.drawn(
        rng, maps, rise_s, period_s=1 / hz if rng.random() < 0.75 else None, intricate=0.2 * (hz < 3.2)
    )
    size_uv, variety = log_uniform(rng, 3, 25) * scene.usual_uv(maps[0]), rng.uniform(0, 0.25)
    times_s = _series(rng, scene.span(1.0, 0.2), 1 / hz, rng.uniform(0.0, 0.08), rng.uniform(-0.05, 0.3))
    for time_s in times_s:
        discharge.plant(scene, time_s, size_uv * rng.lognormal(0, variety), variety)
        scene.note_discharge(time_s, focus, sure=True, before_s=0.07, after_s=0.07)
    scene.note_run("periodic", times_s[0], times_s[-1])
    for kind in ("seizure", "delta"):
        scene.note_run(kind, times_s[0], times_s[-1], UNKNOWN)


def _rhythm(
    scene: Scene, span: tuple[float, float], hz: Array, sizes: Array, maps: list[Array], harmonics: float
) -> None:
    rng = scene.rng
    wander, swell = scene.noise(2, 0.05, max(0.3, float(hz.mean()) / 3))
    phase = 2 * np.pi * np.cumsum(hz * np.exp(rng.uniform(0.03, 0.16) * wander)) * scene.t[1] + rng.uniform(0, 7)
    envelope = np.clip(np.minimum(scene.t - span[0], span[1] - scene.t) / 0.3, 0, 1) * np.exp(
        rng.uniform(0.05, 0.3) * swell
    )
    shifts = rng.uniform(0, 7) * np.arange(4) + rng.uniform(0, 7)
    scene.note_run("generalised", *span, scene.is_generalised)
    waves = [
        sum(harmonics**n * np.cos((n + 1) * (phase - lag) + shifts[n]) / (n + 1) ** 0.7 for n in range(4))
        for lag in (0, rng.normal(0, 0.9))
    ]
    scene.added += np.array([maps[0], rng.uniform(0, 0.6) * maps[1]]).T @ (
        np.array(waves) * envelope * sizes * scene.usual_uv(maps[0])
    )


def rhythmic_delta(scene: Scene, _focus: int) -> None:
    rng, hz = scene.rng, log_uniform(scene.rng, 0.8, 3.8)
    maps, span = scene.source(0.5), scene.span(6 / hz, 0.5)
    _rhythm(scene, span, np.full(len(scene.t), hz), np.array(log_uniform(rng, 2.2, 10)), maps, rng.uniform(0, 0.4))
    scene.note_run("delta", *span)


def seizure(scene: Scene, _focus: int) -> None:
    rng, span = scene.rng, scene.span(6, 0.45)
    maps = scene.source(0.25)
    done, first_hz = np.clip((scene.t - span[0]) / (span[1] - span[0]), 0, 1), log_uniform(rng, 3.5, 14)
    hz = first_hz * (rng.uniform(0.4, 0.85) if rng.random() < 0.85 else rng.uniform(1.2, 1.6)) ** done
    harmonics = rng.uniform(0.1, 0.85)
    _rhythm(scene, span, hz, log_uniform(rng, 2, 6) * rng.uniform(1, 2.5) ** done, maps, harmonics)
    scene.note_run("seizure", *span)
    scene.note_run("periodic", *span, UNKNOWN)
    scene.note_run("delta", *span, UNKNOWN if hz.min() < 4.5 else 0)
    scene.may_be_discharge[scene.frames(*span)] |= harmonics > 0.5
