"""What a trace hears, measured from the data (Schaworonkow and Nikulin 2022)."""

import numpy as np

from eegreview.common.arrays import Array
from eegreview.head.regions import scalp_region
from eegreview.montage.montage import Trace
from eegreview.montage.sensors import Sensors

_FAR_DEGREES = 40


def spatial_patterns(covariance: Array, matrix: Array, sensors: Sensors) -> Array:
    """Each trace's covariance with the average-referenced scalp electrodes: (n_traces, n_electrodes)."""
    return matrix @ covariance @ sensors.referenced.T


def in_microvolts(covariance: Array, weights: Array, sensors: Sensors) -> Array:
    """One trace's pattern as the scalp voltages that go with one standard deviation of the trace."""
    size = max(float(weights @ covariance @ weights), 0.0) ** 0.5
    return np.asarray(spatial_patterns(covariance, weights, sensors) / (size or 1))


def scalp_weights(weights: Array, sensors: Sensors) -> Array:
    """A trace's filter as weights on the scalp electrodes."""
    return np.asarray(np.linalg.lstsq(sensors.uncorrected.potentials.T, weights)[0])


def far_from_its_name(trace: Trace, pattern: Array, sensors: Sensors) -> str:
    """A sentence if the pattern peaks far from every electrode in the trace's name, and otherwise nothing."""
    named, peak = [name for name in trace.electrodes if sensors.has(name) or trace.up > 0], np.abs(pattern).argmax()
    if not named or not pattern.any():
        return ""
    if (sensors.directions_of(named) @ sensors.directions[peak]).max() > np.cos(np.radians(_FAR_DEGREES)):
        return ""
    region = scalp_region(sensors.directions[peak]).lower()
    return f"In this band {trace.label} mostly follows activity that is largest at {sensors.scalp[peak]} ({region})."
