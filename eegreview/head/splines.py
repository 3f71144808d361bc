"""Spherical splines (Perrin et al. 1989). Every function takes unit vectors, (n, 3), and returns a matrix."""

import numpy as np
from numpy.polynomial.legendre import legval

from eegreview.common.arrays import Array

_TERMS = 50


def _kernel(first: Array, second: Array, order: int) -> Array:
    degree = np.arange(1, _TERMS + 1, dtype=np.float64)
    weights = np.r_[0, (2 * degree + 1) / (degree * (degree + 1)) ** order / (4 * np.pi)]
    cosines = np.clip(first @ second.T, -1, 1)
    if cosines.size < 20_000:
        return np.asarray(legval(cosines, weights))
    # A map has many pixels; the kernel is smooth in the angle, so a table serves.
    angles = np.linspace(0, np.pi, 8192)
    return np.asarray(np.interp(np.arccos(cosines), angles, legval(np.cos(angles), weights)))


def _coefficients(electrodes: Array, order: int, smoothing: float) -> Array:
    """From voltages to the spline's weights, with its constant in the last row: (n + 1, n)."""
    count = len(electrodes)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = _kernel(electrodes, electrodes, order) + smoothing * np.eye(count)
    system[count, count] = 0
    return np.asarray(np.linalg.inv(system)[:, :count])


def interpolation(electrodes: Array, targets: Array, *, noisy: bool = True) -> Array:
    """Voltages at the targets from those at the electrodes. Rows sum to 1, so the reference is kept."""
    # Order 3 keeps focal peaks that order 4 flattens. The smoothing only matters where electrodes nearly
    # coincide, or on dense nets, whose noise an exact spline would blow up beyond their edge.
    solved = _coefficients(electrodes, order=3, smoothing=1e-5 if noisy and len(electrodes) > 81 else 1e-8)
    return np.asarray(_kernel(targets, electrodes, 3) @ solved[:-1] + solved[-1])


def laplacian(electrodes: Array, targets: Array, radius_cm: float) -> Array:
    """Minus the surface Laplacian at the targets, in µV/cm² per µV: a focal negativity is negative."""
    solved = _coefficients(electrodes, order=4, smoothing=1e-5)
    return np.asarray(_kernel(targets, electrodes, 3) @ solved[:-1] / radius_cm**2)
