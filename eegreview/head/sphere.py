"""The head as four concentric shells, solved exactly by its Legendre series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, unit_length

RADII_MM = (71.0, 72.0, 79.0, 85.0)  # brain, CSF, skull, scalp
BRAIN_MM, SCALP_MM = RADII_MM[0], RADII_MM[-1]
_TERMS = 100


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

    def lead_field(self, sources_mm: Array, electrodes: Array) -> Array:
        """µV per nAm along x, y and z: (n_electrodes, n_sources, 3).

        Sources are (n, 3), from the sphere's centre and inside the brain; electrodes are unit vectors.
        """
        outward = unit_length(sources_mm)
        eccentricity = np.linalg.norm(sources_mm, axis=1) / SCALP_MM
        cosine = electrodes @ outward.T
        terms = min(_TERMS, int(np.log(1e-7) / np.log(np.clip(eccentricity.max(), 0.1, 0.99))))
        # By n P(n) = cos P'(n) - P'(n-1), the radial and tangential sums both need only the slopes P'.
        toward_electrode, toward_source = np.zeros_like(cosine), np.zeros_like(cosine)
        previous, slope = np.zeros_like(cosine), np.ones_like(cosine)
        for n in range(1, terms + 1):
            weight = self._transfer[n - 1] * eccentricity ** (n - 1)
            toward_electrode += weight * slope
            toward_source -= weight * previous
            previous, slope = slope, ((2 * n + 1) * cosine * slope - (n + 1) * previous) / n
        field = toward_electrode[..., None] * electrodes[:, None] + toward_source[..., None] * outward
        return np.asarray(field * 1e3 / (4 * np.pi * self.conductivities[0] * SCALP_MM**2))
