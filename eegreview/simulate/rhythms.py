"""The simulations of Schaworonkow and Nikulin 2022 and 2019."""

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.head.template import anatomy
from eegreview.recording.signals import Signals
from eegreview.simulate.waveforms import shaped_noise
from eegreview.sources.estimators import normal_gain

# The paper gives the kinds, counts and gains but no coordinates. Right hemisphere, MNI; the left mirrors it.
ALPHA_SOURCES = {
    "occipital": [(8, -92, 4), (14, -98, -4), (26, -92, 10), (10, -78, 10), (16, -86, 34), (34, -84, -6)],
    "parietal": [(44, -62, 40), (54, -46, 38)],
    "somatosensory": [(38, -28, 54), (48, -20, 46), (24, -34, 66)],
    "temporal": [(46, -22, 8), (60, -30, 8), (58, -12, -6), (60, -40, -6), (52, 4, -22)],
}
MU_HZ = 10.0


def alpha_patterns(electrodes: Array, *, eyes_closed: bool) -> tuple[list[str], Array]:
    """The kind of each of the 32 sources, and its average-referenced map: (32, n_electrodes)."""
    gains = {"occipital": 4.0 if eyes_closed else 1.0, "parietal": 1.0, "somatosensory": 1.0, "temporal": 0.5}
    sources = [
        (kind, (side * x, y, z)) for kind, places in ALPHA_SOURCES.items() for x, y, z in places for side in (-1, 1)
    ]
    points = [np.linalg.norm(anatomy().cortex - place, axis=1).argmin() for _, place in sources]
    kinds = [kind for kind, _ in sources]
    return kinds, np.asarray((centred(normal_gain(electrodes))[:, points] * [gains[kind] for kind in kinds]).T)


def mu_wave(times_s: Array) -> Array:
    phase = 2 * np.pi * MU_HZ * times_s
    return np.asarray(np.sin(phase) + 0.25 * np.sin(2 * phase + 1))


def summed_mu(rng: np.random.Generator, count: int, spread_s: float, seconds: float, *, modulated: bool) -> Signals:
    """The mean of mu waves with normally spread delays; if `modulated`, each has a 1/f envelope of its own."""
    rate_hz = 250
    times_s = np.arange(seconds * rate_hz) / rate_hz
    waves = mu_wave(times_s - rng.normal(0, spread_s, (count, 1)))
    if modulated:
        hz = np.fft.rfftfreq(len(times_s), 1 / rate_hz)
        waves *= np.exp(0.6 * shaped_noise(rng, count, (hz < 1.5) / np.sqrt(np.maximum(hz, 0.1))))
    return Signals(waves.mean(axis=0, keepdims=True), rate_hz, 0.0)
