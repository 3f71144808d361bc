"""Linear estimators for dipoles perpendicular to the template's cortex (Hauk et al. 2019), and any montage as one."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.head.electrodes import directions
from eegreview.head.sphere import SCALP_MM
from eegreview.head.template import anatomy, electrode_pole_weights, pole_fields, scalp_places, sphere_to_mni
from eegreview.montage.montage import NANOAMPERE_METRE, Montage, Trace
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors

ESTIMATORS = {
    "mne": "Minimum norm",
    "depth": "Depth-weighted",
    "dspm": "dSPM",
    "sloreta": "sLORETA",
    "dipole-filter": "Dipole filter",
}
_LAMBDA2, _DEPTH, _LOADING = 1 / 9, 0.8, 0.2  # as in the paper


@dataclass(frozen=True, eq=False)
class Resolution:
    """R = filters @ gain. A row is a cross-talk function, a column a point-spread function."""

    filters: Array  # (n_outputs, n_sensors)
    gain: Array  # (n_sensors, n_points)
    targets_mm: Array  # where each output is meant to listen

    @property
    def is_square(self) -> bool:
        return len(self.filters) == len(self.gain.T)


def normal_gain(electrodes: Array) -> Array:
    """µV per nAm of inward current at each point of the cortex, for directions on the standard sphere."""
    weights, template = electrode_pole_weights(electrodes), anatomy()
    parts = zip(np.array_split(template.cortex, 8), np.array_split(template.normals, 8), strict=True)
    return np.hstack([weights @ np.einsum("kpx,px->kp", pole_fields(template.poles, p), -n) for p, n in parts])


def estimator_filters(method: str, gain: Array, covariance: Array) -> Array:
    """For an average-referenced gain and noise covariance: (n_points, n_electrodes)."""
    count = len(gain)
    variances, axes = np.linalg.eigh(covariance + _LOADING * np.trace(covariance) / count * centred(np.eye(count)))
    whitener = (axes[:, 1:] / np.sqrt(variances[1:])).T  # the reference takes one direction away
    white = whitener @ gain
    if method == "dipole-filter":  # unit noise: with the paper's unit gain, deep points win every peak
        return np.asarray(unit_length(white.T) @ whitener)
    prior = (white**2).sum(axis=0) ** -_DEPTH if method == "depth" else np.ones(white.shape[1])
    gram = (white * prior) @ white.T
    filters = (white * prior).T @ np.linalg.inv(gram + _LAMBDA2 * np.trace(gram) / len(gram) * np.eye(len(gram)))
    if method == "dspm":
        filters = unit_length(filters)
    elif method == "sloreta":
        filters /= np.sqrt(np.einsum("pe,ep->p", filters, white))[:, None]
    return np.asarray(filters @ whitener)


def of_estimator(method: str, sensors: Sensors, covariance: Array | None) -> Resolution:
    """Without a covariance, the noise is white."""
    sensors.require(FEWEST_FOR_SPLINES, "A resolution analysis")
    gain = sensors.referenced @ channel_gain(sensors.uncorrected)
    noise = centred(np.eye(len(gain))) if covariance is None else covariance
    return Resolution(estimator_filters(method, gain, noise), gain, anatomy().cortex)


@lru_cache(maxsize=3)
def channel_gain(sensors: Sensors) -> Array:
    """What each channel records of each point. A reference of unknown place is taken to be the average."""
    sensors.require(FEWEST_FOR_SPLINES, "A cross-talk function")
    voltages = dict(zip(sensors.electrodes, normal_gain(sensors.directions_of(sensors.electrodes)), strict=True))
    mean = np.mean([voltages[name] for name in sensors.scalp], axis=0)
    voltages = defaultdict(lambda: mean, voltages)
    pairs = (channel.inputs or ("", "") for channel in sensors.channels)
    return np.array([voltages[first] - voltages[second] for first, second in pairs])


def _target(trace: Trace, weights: Array, sensors: Sensors) -> Array:
    """A source's own place; for a scalp trace, the place of the electrodes that it is named for, or weights most."""
    if trace.position_mm:
        return np.array(trace.position_mm)
    if trace.unit == NANOAMPERE_METRE and trace.electrodes:
        return np.asarray(sphere_to_mni().apply(0.7 * SCALP_MM * directions(trace.electrodes))[0])
    named = [name for name in trace.electrodes if sensors.has(name)]
    toward = (
        sensors.directions_of(named) if named else sensors.directions[[np.abs(sensors.referenced @ weights).argmax()]]
    )
    if np.linalg.norm(toward[0] - toward[-1]) > 1 or trace.electrodes[1:] in (("A1",), ("A2",)):
        toward = toward[:1]  # a distant second electrode is a reference
    return np.asarray(scalp_places(unit_length(toward.mean(axis=0))[None])[0])


def of_montage(montage: Montage, sensors: Sensors) -> Resolution:
    """Each trace's target is the point of the cortex nearest to its place."""
    gain, cortex = channel_gain(sensors.uncorrected), anatomy().cortex
    places = np.array([_target(trace, row, sensors) for trace, row in zip(montage.traces, montage.matrix, strict=True)])
    return Resolution(montage.matrix, gain, cortex[np.linalg.norm(cortex - places[:, None], axis=2).argmin(axis=1)])
