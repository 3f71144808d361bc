"""Time courses of the things that an EEG holds."""

import numpy as np

from eegreview.common.arrays import Array


def bump(times_s: Array, centre_s: float, sigma_s: float) -> Array:
    return np.asarray(np.exp(-0.5 * ((times_s - centre_s) / sigma_s) ** 2))


def spike_and_wave(times_s: Array, width: float = 1.0) -> Array:
    """Peaks at about 1 at time 0, rises faster than it falls, dips, and ends in a slow wave."""
    t = times_s / width
    spike = np.where(t < 0, bump(t, 0, 0.011), bump(t, 0, 0.015))
    return np.asarray(spike - 0.4 * bump(t, 0.055, 0.022) + 0.4 * bump(t, 0.19, 0.06))


def blink(times_s: Array) -> Array:
    return np.asarray(np.where(times_s < 0, bump(times_s, 0, 0.05), bump(times_s, 0, 0.09)))


def heartbeat(times_s: Array) -> Array:
    waves = ((0.12, -0.17, 0.025), (-0.12, -0.025, 0.008), (1, 0, 0.009), (-0.25, 0.028, 0.009), (0.25, 0.25, 0.045))
    return np.asarray(np.sum([size * bump(times_s, centre, sigma) for size, centre, sigma in waves], axis=0))


def shaped_noise(rng: np.random.Generator, rows: int, gain: Array) -> Array:
    """Rows of unit variance whose spectrum follows `gain`, given at the frequencies of `rfft`."""
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(rows, 2 * len(gain) - 2))) * gain)
    return np.asarray(noise / noise.std(axis=1, keepdims=True))
