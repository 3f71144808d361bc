"""Images on the template's cortex: one value for each of its source points, largest 1."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.head.template import anatomy
from eegreview.montage import meg, source25
from eegreview.montage.meg_sensors import MegSensors
from eegreview.sources.head import Head

_LAMBDA2 = 0.01  # an average's signal is taken to be ten times its noise
_CLARA_ROUNDS, _CLARA_FLOOR = 3, 0.05


def _sensor_inverse(gram: Array) -> Array:
    return np.linalg.inv(gram + _LAMBDA2 * np.trace(gram) / len(gram) * np.eye(len(gram)))


def solved(blocks: Array, values: Array) -> Array:
    """For each point's 3 × 3 block, which in MEG has a direction that is not seen."""
    return np.linalg.solve(blocks + 1e-9 * np.einsum("pii->p", blocks)[:, None, None] * np.eye(3), values)


def _power(moments: Array) -> Array:
    """From (n_points, 3, n_times)."""
    return np.asarray((moments**2).sum(axis=(1, 2)))


def _norm_estimate(head: Head, data: Array) -> tuple[Array, Array]:
    fields = head.cortex_fields
    flat = fields.reshape(len(fields), -1)
    operator = (_sensor_inverse(flat @ flat.T) @ flat).reshape(fields.shape).transpose(1, 2, 0)
    return operator, operator @ data


def minimum_norm(head: Head, data: Array) -> Array:
    return _power(_norm_estimate(head, data)[1])


def sloreta(head: Head, data: Array) -> Array:
    operator, moments = _norm_estimate(head, data)
    return np.asarray((moments * solved(operator @ head.cortex_fields.transpose(1, 0, 2), moments)).sum(axis=(1, 2)))


@cache
def _smoothing() -> tuple[Any, Any]:
    """The mean over each point's neighbours, and a solver for the cortical Laplacian."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    faces = anatomy().cortex_faces
    edges = sparse.csr_matrix((np.ones(faces.size), (faces.ravel(), np.roll(faces, 1, axis=1).ravel())))
    neighbours = sparse.diags(1 / np.asarray(edges.sum(axis=1)).ravel()) @ edges
    # The Laplacian of a closed surface has no inverse until it is given a little weight of its own.
    return neighbours, splu((1.02 * sparse.identity(edges.shape[0]) - neighbours).tocsc())


def smoothest(fields: Array, laplacian: Any, data: Array, weights: Array) -> Array:
    """LORETA's power at each point, for a solver of the points' Laplacian."""
    scale = weights / np.linalg.norm(fields, axis=(0, 2))
    smooth = laplacian.solve((fields * scale[:, None]).transpose(1, 2, 0).reshape(len(scale), -1), "T")
    columns = smooth.reshape(-1, len(fields))
    moments = laplacian.solve((columns @ _sensor_inverse(columns.T @ columns) @ data).reshape(len(scale), -1))
    return np.asarray((moments**2).sum(axis=1) * weights**2)


def refined(fields: Array, neighbours: Any, laplacian: Any, data: Array) -> Array:
    """CLARA: LORETA again and again, each time weighted by the smoothed image before it."""
    image = smoothest(fields, laplacian, data, np.ones(fields.shape[1]))
    for _ in range(_CLARA_ROUNDS):
        weights = np.sqrt(neighbours @ (neighbours @ image) / image.max())
        image = smoothest(fields, laplacian, data, np.where(weights > _CLARA_FLOOR, weights, 0))
    return image


def loreta(head: Head, data: Array) -> Array:
    return smoothest(head.cortex_fields, _smoothing()[1], data, np.ones(len(anatomy().cortex)))


def clara(head: Head, data: Array) -> Array:
    return refined(head.cortex_fields, *_smoothing(), data)


def reverse_source_image(head: Head, data: Array) -> Array:
    """How much of what the 25 standard sources would have to contribute a regional probe takes over."""
    fields = head.cortex_fields.transpose(1, 0, 2)
    if isinstance(sensors := head.sensors, MegSensors):
        standard = unit_length(meg.source_maps(sensors), axis=0)
    else:
        standard = unit_length(sensors.scalp_correction @ source25.source_maps(sensors.directions), axis=0)
    weights = np.linalg.inv(standard @ standard.T + source25.REGULARISATION * np.eye(len(standard)))
    weighted = fields.transpose(0, 2, 1) @ weights
    left = data - fields @ solved(weighted @ fields, weighted @ data)
    others = standard.T @ weights
    gram = others.T @ others
    return np.asarray(np.maximum(0, 1 - (left * (gram @ left)).sum(axis=(1, 2)) / ((others @ data) ** 2).sum()) ** 2)


IMAGES: dict[str, tuple[str, Callable[[Head, Array], Array]]] = {
    "reverse": ("Reverse source imaging", reverse_source_image),
    "mne": ("Minimum norm", minimum_norm),
    "sloreta": ("sLORETA", sloreta),
    "loreta": ("LORETA", loreta),
    "clara": ("CLARA", clara),
}


def image(method: str, head: Head, data: Array) -> Array:
    """For average-referenced data (n_electrodes, n_times). Amplitudes, not powers."""
    if not np.abs(data).max() > 1e-12:
        raise InputError("The average is flat at that time")
    power = IMAGES[method][1](head, data)
    return np.asarray(np.sqrt(np.maximum(power, 0) / power.max()))
