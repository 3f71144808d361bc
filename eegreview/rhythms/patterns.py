"""What a trace hears, measured from the data (Schaworonkow and Nikulin 2022)."""

from collections.abc import Sequence

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.electrodes import electrode_named
from eegreview.head.regions import scalp_region
from eegreview.head.template import CENTRE_MM
from eegreview.montage import meg
from eegreview.montage.montage import Montage, Trace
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


def compare_patterns(names: Sequence[str], first: Array, second: Array) -> str:
    likeness = float(unit_length(first) @ unit_length(second))
    ratio = np.linalg.norm(second) / (np.linalg.norm(first) or 1)
    size = f"With “{names[1]}” the pattern is {ratio:.2g} times as large as with “{names[0]}”"
    return f"{size}; their likeness is {likeness:.2f}."


def trace_directions(montage: Montage, sensors: Sensors) -> Array:
    """Where to draw each trace on a head seen from above."""
    known = dict(zip(meg.NAMES, meg.source_directions(), strict=True)) if sensors.modality == "meg" else {}

    def direction(trace: Trace) -> Array:
        if trace.position_mm:
            return np.asarray(trace.position_mm - CENTRE_MM)
        if (own := known.get(trace.label, known.get(trace.group))) is not None:
            return np.asarray(own)
        if named := [name for name in trace.electrodes if sensors.has(name) or (not known and electrode_named(name))]:
            return np.asarray(sensors.directions_of(named).mean(axis=0))
        raise InputError(f"{trace.label} has no place on the head")

    return unit_length(np.array([direction(trace) for trace in montage.traces]))


def far_from_its_name(trace: Trace, pattern: Array, sensors: Sensors) -> str:
    """A sentence if the pattern peaks far from every electrode in the trace's name, and otherwise nothing."""
    named, peak = [name for name in trace.electrodes if sensors.has(name) or trace.up > 0], np.abs(pattern).argmax()
    if not named or not pattern.any() or sensors.modality == "meg":  # a field is largest beside its source
        return ""
    if (sensors.directions_of(named) @ sensors.directions[peak]).max() > np.cos(np.radians(_FAR_DEGREES)):
        return ""
    region = scalp_region(sensors.directions[peak]).lower()
    return f"In this band {trace.label} mostly follows activity that is largest at {sensors.scalp[peak]} ({region})."
