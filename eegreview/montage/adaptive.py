"""Source space 25 with filters fitted to this recording's background."""

import numpy as np

from eegreview.common.arrays import Array
from eegreview.montage import source25
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import Sensors

TITLE = "Source space 25, adaptive"
_LOADING = 0.05  # of the mean variance: the head is only roughly a sphere, and a sharper filter would cancel the source
_LOUD_BACKGROUND = 3.0  # times the quiet variance


def _standing_out(transients: Array, background: Array) -> Array:
    """The part of the transients' covariance that exceeds what loud moments of background alone would have."""
    root = np.linalg.cholesky(background)
    ratios, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, transients).T))
    maps = root @ axes * np.sqrt(np.maximum(0, ratios - _LOUD_BACKGROUND))
    return np.asarray(maps @ maps.T)


def adaptive(sensors: Sensors, background: Array, transients: Array) -> Montage:
    """From covariances of the average-referenced electrodes.

    A real discharge never has just the map of one of the sources, and a minimum-variance filter uses the difference
    to cancel it. So each filter is held to pass the recording's own transients as the standard one does.
    """
    standard = source25.source75(sensors.uncorrected).matrix @ np.linalg.pinv(sensors.uncorrected.referenced, 1e-9)
    background = background + _LOADING * np.trace(background) / len(background) * np.eye(len(background))
    maps, held = (
        sensors.scalp_correction @ source25.source_maps(sensors.directions),
        _standing_out(transients, background),
    )
    standard = standard.T / (standard.T * maps).sum(axis=0)
    passing, listening = (np.linalg.solve(background + held, part) for part in (held @ standard, maps))
    weights = passing + listening * (1 - (passing * maps).sum(axis=0)) / (listening * maps).sum(axis=0)
    method = (
        "Unit-gain filters for the first dipoles of source space 25 that pass the least of this recording's quiet "
        f"2–35 Hz background ({_LOADING:.0%} diagonal loading) and keep its transients. Positive is inward."
    )
    return source25.first_dipoles(source25.with_weights(TITLE, weights.T @ sensors.referenced, sensors, method), TITLE)
