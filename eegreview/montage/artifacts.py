"""Removes the spatial components of blinks or heartbeats, beside a model of the brain that spares its activity."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.common.errors import InputError
from eegreview.head.template import anatomy, electrode_pole_weights, pole_fields
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Correction, Sensors
from eegreview.recording.signals import Signals

Pattern = Mapping[str, float]  # by channel label, in the recording's reference
MOST_COMPONENTS = 3
_LEAST_SHARE = 0.04
_NOISE, _SPARED_WEIGHT, _PATCH_MM = 3e-3, 1000, 12


def principal_patterns(
    sensors: Sensors, stretch: Signals, noise: Signals | None = None, most: int = MOST_COMPONENTS
) -> list[dict[str, float]]:
    """The maps that hold a stretch's variance, each worth at least a twenty-fifth of it and above any noise."""
    sensors.require(FEWEST_FOR_SPLINES, "A spatial component")
    _, sizes, courses = np.linalg.svd(sensors.uncorrected.referenced @ stretch.data, full_matrices=False)
    if not sizes[0] > 1e-9:
        raise InputError("The EEG is flat there")
    floor = 2 * np.linalg.norm(sensors.uncorrected.referenced @ noise.data, 2) if noise else 0
    count = max(1, int(((sizes[:most] ** 2 >= _LEAST_SHARE * (sizes**2).sum()) & (sizes[:most] > floor)).sum()))
    maps = stretch.data @ courses[:count].T / sizes[:count]
    return [
        {c.label: round(float(v), 6) for c, v in zip(sensors.channels, m, strict=True) if c.kind == sensors.modality}
        for m in maps.T
    ]


def channel_maps(sensors: Sensors, patterns: Sequence[Pattern]) -> Array:
    """(n_channels, n_patterns)."""
    return np.array([[pattern.get(channel.label, 0.0) for pattern in patterns] for channel in sensors.channels])


def _brain_covariance(sensors: Sensors) -> Array:
    """Of patches of the template's cortex, every one equally likely; the mean variance is 1."""
    cortex, normals = anatomy().cortex, anatomy().normals
    fields = np.einsum("kpx,px->kp", pole_fields(anatomy().poles, cortex[::2]), normals[::2])
    patches = np.exp(-(((cortex[::2, None] - cortex[::12]) / _PATCH_MM) ** 2).sum(axis=2))
    maps = centred(electrode_pole_weights(sensors.directions) @ fields) @ patches
    return np.asarray(maps @ maps.T / (maps**2).sum() * len(maps))


def correction_for(sensors: Sensors, patterns: Sequence[Pattern], spared: Sequence[Pattern] = ()) -> Correction:
    """Unit gain on each pattern, next to none on the `spared` maps, and the least on the rest of the brain."""
    sensors = sensors.uncorrected
    sensors.require(FEWEST_FOR_SPLINES, "Artifact correction")
    if len(patterns) > len(sensors.scalp) // 3:
        raise InputError(f"{len(patterns)} artifact components are too many for {len(sensors.scalp)} electrodes")
    maps = channel_maps(sensors, patterns)
    scalp, known = sensors.referenced @ maps, unit_length(sensors.referenced @ channel_maps(sensors, spared), axis=0)
    covariance = _brain_covariance(sensors) + _SPARED_WEIGHT * known @ known.T + _NOISE * np.eye(len(scalp))
    weighted = np.linalg.solve(covariance, scalp)
    amplitudes = np.linalg.pinv(weighted.T @ scalp, 1e-9) @ weighted.T @ sensors.referenced
    return Correction(np.eye(len(maps)) - maps @ amplitudes, patterns, spared)


def without_faulty(sensors: Sensors, faults: Mapping[str, str]) -> Sensors:
    """A correction mixes the electrodes, so it is made again from those that are left, if they are enough."""
    left = sensors.uncorrected.without(faults)
    with suppress(InputError):
        if correction := sensors.correction:
            return replace(left, correction=correction_for(left, correction.removed, correction.spared))
    return left
