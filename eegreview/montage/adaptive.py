"""Source space 25 with filters fitted to this recording's background."""

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.montage import source25
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors
from eegreview.recording.filtered import Filtered, sampled_pieces
from eegreview.recording.filters import SPIKE_REVIEW
from eegreview.recording.recording import Recording

TITLE = "Source space 25, adaptive"
_LOADING = 0.05  # of the mean variance: the head is only roughly a sphere, and a sharper filter would cancel the source


def background_covariance(recording: Recording, sensors: Sensors) -> Array:
    """Of the average-referenced electrodes at 2–35 Hz, from the quieter of stretches spread over the recording."""
    pieces = [sensors.referenced @ piece.data for piece in sampled_pieces(Filtered(recording, SPIKE_REVIEW))]
    covariances = np.array([piece @ piece.T / piece.shape[1] for piece in pieces])
    power = np.einsum("nii->n", covariances)
    if not power.max() > 1e-12:
        raise InputError("The EEG is flat, so it has no background")
    return np.asarray(covariances[power <= 3 * np.median(power[power > 1e-12])].mean(axis=0))


def adaptive(recording: Recording, sensors: Sensors) -> Montage:
    sensors.require(FEWEST_FOR_SPLINES, "Source space")
    covariance = background_covariance(recording, sensors)
    covariance += _LOADING * np.trace(covariance) / len(covariance) * np.eye(len(covariance))
    maps = sensors.scalp_correction @ source25.source_maps(sensors.directions)
    weights = np.linalg.solve(covariance, maps)
    matrix = (weights / (weights * maps).sum(axis=0)).T @ sensors.referenced
    method = (
        "Unit-gain minimum-variance filters for the first dipoles of source space 25, from this recording's "
        f"2–35 Hz covariance with {_LOADING:.0%} diagonal loading. Positive is inward."
    )
    return source25.first_dipoles(source25.with_weights(TITLE, matrix, sensors, method), TITLE)
