"""The head as four concentric shells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array

RADII_MM = (71.0, 72.0, 79.0, 85.0)  # brain, CSF, skull, scalp
BRAIN_MM, SCALP_MM = RADII_MM[0], RADII_MM[-1]
_TERMS = 100
_SCALES = np.sin(np.linspace(0.1, 1.5, 10))


@dataclass(frozen=True)
class Sphere:
    skull_s_per_m: float = 0.0042

    @property
    def conductivities(self) -> tuple[float, ...]:
        return (0.33, 1.0, self.skull_s_per_m, 0.33)

    @cached_property
    def _transfer(self) -> Array:
        """For each degree n, the scalp voltage per unit of the source's own r^-(n+1) term.

        Starts at the scalp, where no current leaves, and carries voltage and radial current inward.
        """
        n = np.arange(1.0, _TERMS + 1)
        radii = np.array(RADII_MM) / SCALP_MM
        rising, falling = (n + 1) / (2 * n + 1), n / (2 * n + 1)
        for shell in reversed(range(len(radii) - 1)):
            r = radii[shell]
            voltage = rising * r**n + falling * r ** -(n + 1)
            slope = n * rising * r**n - (n + 1) * falling * r ** -(n + 1)
            slope *= self.conductivities[shell + 1] / self.conductivities[shell]
            rising = ((n + 1) * voltage + slope) / (2 * n + 1) / r**n
            falling = (n * voltage - slope) / (2 * n + 1) * r ** (n + 1)
        return np.asarray(1 / falling)

    @cached_property
    def _strengths(self) -> Array:
        """The series as dipoles in an endless medium, at `_SCALES` times the source's position (Berg's method).

        A dipole at scale m has m^(n-1) for its transfer, so the strengths follow by least squares.
        """
        powers = np.arange(_TERMS)[:, None]
        weights = (BRAIN_MM / SCALP_MM) ** powers * (powers + 1)
        return np.asarray(np.linalg.lstsq(weights * _SCALES**powers, weights[:, 0] * self._transfer, rcond=1e-10)[0])

    def lead_field(self, sources_mm: Array, electrodes: Array) -> Array:
        """µV per nAm along x, y and z: (n_electrodes, n_sources, 3).

        Sources are (n, 3), from the sphere's centre and inside the brain; electrodes are unit vectors.
        """
        sources = sources_mm / SCALP_MM
        cosine_times_depth, depth_squared = electrodes @ sources.T, (sources**2).sum(axis=1)
        scales = _SCALES[:, None, None]
        squares = 1 - 2 * scales * cosine_times_depth + scales**2 * depth_squared
        falloff = self._strengths[:, None, None] / (squares * np.sqrt(squares))
        field = (
            falloff.sum(axis=0)[..., None] * electrodes[:, None] - (falloff * scales).sum(axis=0)[..., None] * sources
        )
        return np.asarray(field * 1e3 / (4 * np.pi * self.conductivities[0] * SCALP_MM**2))


def even_directions(count: int) -> Array:
    """Unit vectors spread evenly over the sphere, from the top down."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
