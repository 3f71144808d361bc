"""Linear estimators for dipoles perpendicular to the template's cortex (Hauk et al. 2019), and any montage as one."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.head.electrodes import directions
from eegreview.head.sphere import SCALP_MM
from eegreview.head.template import anatomy, electrode_pole_weights, pole_fields, scalp_places, sphere_to_mni
from eegreview.montage import meg
from eegreview.montage.meg_sensors import MegSensors
from eegreview.montage.montage import NANOAMPERE_METRE, Montage, Trace
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.meg_head import MegHead

ESTIMATORS = {
    "mne": "Minimum norm",
    "depth": "Depth-weighted",
    "dspm": "dSPM",
    "sloreta": "sLORETA",
    "dipole-filter": "Dipole filter",
}
_LAMBDA2, _DEPTH, _LOADING = 1 / 9, 0.8, 0.2  # as in the paper
_LOOSE = np.array([1, 0.2, 0.2])  # variances across and along the cortex


@dataclass(frozen=True, eq=False)
class Resolution:
    """R = filters @ gain. A row is a cross-talk function, a column a point-spread function."""

    filters: Array  # (n_outputs, n_sensors)
    gain: Array  # (n_sensors, n_points)
    targets_mm: Array  # where each output is meant to listen

    @property
    def is_square(self) -> bool:
        return len(self.filters) == len(self.gain.T)


def _cortex_axes(count: int) -> Array:
    """At each point the inward direction and then, if wanted, the two along the cortex: (n_points, count, 3)."""
    inward = -anatomy().normals
    across = unit_length(np.cross(inward, [0.1, 0.2, 1.0]))
    return np.stack([inward, across, np.cross(inward, across)], axis=1)[:, :count]


def cortex_gain(electrodes: Array, count: int = 1) -> Array:
    """µV per nAm for directions on the standard sphere: (n_electrodes, n_points, count)."""
    weights, template = electrode_pole_weights(electrodes), anatomy()
    parts = zip(np.array_split(template.cortex, 8), np.array_split(_cortex_axes(count), 8), strict=True)
    along = (np.einsum("kpx,pax->kpa", pole_fields(template.poles, points), axes) for points, axes in parts)
    return np.hstack([np.tensordot(weights, part, 1) for part in along])


def normal_gain(electrodes: Array) -> Array:
    """Of inward current."""
    return cortex_gain(electrodes)[..., 0]


def _whitener(sensors: Sensors, covariance: Array | None) -> Array:
    """It leaves out the directions that the reference or the projectors take away."""
    projector, balance = sensors.projector, sensors.balance
    noise = projector if covariance is None else covariance * np.outer(balance, balance)
    variances, axes = np.linalg.eigh(noise + _LOADING * np.trace(noise) / len(noise) * projector)
    kept = slice(len(noise) - round(np.trace(projector)), None)
    return np.asarray((axes[:, kept] / np.sqrt(variances[kept])).T * balance)


def _filters(method: str, whitened: Array) -> Array:
    """For the inward current at each point, from a whitened gain (n_rows, n_points, 1 or 3)."""
    white = whitened[..., 0]
    if method == "dipole-filter":  # unit noise: with the paper's unit gain, deep points win every peak
        return unit_length(white.T)
    prior = (whitened**2).sum(axis=(0, 2)) ** -_DEPTH if method == "depth" else np.ones(white.shape[1])
    scaled = (whitened * np.sqrt(prior[:, None] * _LOOSE[: whitened.shape[2]])).reshape(len(white), -1)
    gram = scaled @ scaled.T
    filters = (white * prior).T @ np.linalg.inv(gram + _LAMBDA2 * np.trace(gram) / len(gram) * np.eye(len(gram)))
    if method == "sloreta":
        filters /= np.sqrt(np.einsum("pe,ep->p", filters, white))[:, None]
    return unit_length(filters) if method == "dspm" else np.asarray(filters)


def of_estimator(method: str, *modalities: tuple[Sensors, Array | None], loose: bool = False) -> Resolution:
    """For the EEG, the MEG or both, each with its noise covariance, or None for white noise.

    A `loose` estimator also allows currents along the cortex.
    """
    from scipy.linalg import block_diag

    for sensors, _ in modalities:
        sensors.require(FEWEST_FOR_SPLINES, "A resolution analysis")
    gain = np.vstack(
        [np.tensordot(s.referenced, _channel_gain(s.uncorrected, 3 if loose else 1), 1) for s, _ in modalities]
    )
    whitener = block_diag(*(_whitener(*modality) for modality in modalities))
    return Resolution(_filters(method, np.tensordot(whitener, gain, 1)) @ whitener, gain[..., 0], anatomy().cortex)


@lru_cache(maxsize=3)
def _channel_gain(sensors: Sensors, count: int) -> Array:
    sensors.require(FEWEST_FOR_SPLINES, "A cross-talk function")
    if isinstance(sensors, MegSensors):
        gain, fields = (
            np.zeros((len(sensors.channels), len(anatomy().cortex), count)),
            MegHead(HeadChoice(), sensors).whole_fields(anatomy().cortex),
        )
        gain[list(sensors.columns.values())] = np.einsum(
            "spx,pax->spa", fields[sensors.rows_of(sensors.columns)], _cortex_axes(count)
        )
        return gain
    voltages = dict(zip(sensors.electrodes, cortex_gain(sensors.directions_of(sensors.electrodes), count), strict=True))
    mean = np.mean([voltages[name] for name in sensors.scalp], axis=0)
    voltages = defaultdict(lambda: mean, voltages)
    pairs = (channel.inputs or ("", "") for channel in sensors.channels)
    return np.array([voltages[first] - voltages[second] for first, second in pairs])


def channel_gain(sensors: Sensors) -> Array:
    """What each channel records of each point. A reference of unknown place is taken to be the average."""
    return _channel_gain(sensors, 1)[..., 0]


def _meg_target(trace: Trace, weights: Array, sensors: MegSensors) -> Array:
    head = head_for(HeadChoice(), sensors)
    assert isinstance(head, MegHead)
    places = dict(zip(meg.NAMES, head.from_head_frame(meg.source_places(sensors)), strict=True))
    nearest = head.electrode_places[np.abs(sensors.potentials @ weights).argmax()]
    return np.asarray(places.get(trace.label, places.get(trace.group, nearest)))


def _target(trace: Trace, weights: Array, sensors: Sensors) -> Array:
    """A source's own place; for a scalp trace, the place of the electrodes that it is named for, or weights most."""
    if trace.position_mm:
        return np.array(trace.position_mm)
    if isinstance(sensors, MegSensors):
        return _meg_target(trace, weights, sensors)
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
