"""Scalp maps for simulated events, from the project's own template head. Each peaks at 1 against the average."""

from functools import cache

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.head.template import anatomy, electrode_pole_weights, pole_fields

Rng = np.random.Generator
_CAPS = 12


def peaking_at_one(field: Array) -> Array:
    field = centred(field)
    return field / (np.abs(field).max() + 1e-12)


@cache
def _cortex_fields() -> Array:
    return np.einsum("kpx,px->kp", pole_fields(anatomy().poles, anatomy().cortex), anatomy().normals)


@cache
def _gain(key: bytes, cap: int) -> Array:
    """For one of a few caps, each a little askew."""
    rng, places = np.random.default_rng(cap), np.frombuffer(key).reshape(-1, 3)
    moved = unit_length(places + rng.normal(0, 0.04, places.shape) + rng.normal(0, 0.05, 3))
    return centred(electrode_pole_weights(moved) @ _cortex_fields())


class Fields:
    def __init__(self, rng: Rng, places: Array) -> None:
        self.rng, self.places = rng, places
        self._gain = _gain(places.tobytes(), int(rng.integers(_CAPS)))

    def blob(self, centre: tuple[float, float, float] | Array, width: float) -> Array:
        """1 at the centre and 0 far from it, which is not against the average."""
        target = unit_length(np.asarray(centre) + self.rng.normal(0, 0.06, 3))
        return np.exp(-((self.places - target) ** 2).sum(axis=1) / (2 * width**2))

    def cortex_point(self, near: Array | None = None, within_mm: float = 25) -> Array:
        cortex = anatomy().cortex
        if near is not None:
            cortex = cortex[np.linalg.norm(cortex - near, axis=1) < within_mm]
        return cortex[self.rng.integers(len(cortex))]

    def patch(self, centre: Array, radius_mm: float) -> Array:
        """Of inward current, which is negative over a gyrus. A thin or broken skull makes it steeper."""
        cortex = anatomy().cortex
        inside = (np.linalg.norm(cortex - centre, axis=1) < radius_mm) & (cortex[:, 0] * centre[0] >= 0)
        field = peaking_at_one(-self._gain[:, inside].sum(axis=1))
        steeper = self.rng.uniform(1.2, 1.7) if self.rng.random() < 0.25 else self.rng.uniform(0.9, 1.15)
        return peaking_at_one(np.sign(field) * np.abs(field) ** steeper * self.rng.lognormal(0, 0.1, len(field)))

    def focal(self, *, wide: bool) -> list[Array]:
        """A focus, and two maps to which it may spread."""
        centre, radius_mm = self.cortex_point(), self.rng.uniform(10, 50) if wide else self.rng.uniform(8, 22)
        return [
            self.patch(centre, radius_mm),
            *(self.patch(self.cortex_point(centre, 30), radius_mm) for _ in range(2)),
        ]

    def generalised(self) -> list[Array]:
        """Largest over both frontal lobes as a rule; at times a mere slope from the forehead to the occiput."""
        rng, (x, y, _) = self.rng, self.places.T
        angle = rng.normal(1.05, 0.55) if rng.random() < 0.85 else rng.uniform(-1.5, 0.3)
        maps = []
        for turn in (0, rng.normal(0, 0.6), rng.normal(0, 0.9)):
            aside, width = rng.uniform(0, 0.6), rng.uniform(0.45, 1.0)
            pair = (self.blob((side * aside, np.sin(angle + turn), np.cos(angle + turn)), width) for side in (-1, 1))
            field = sum(pair) + (rng.random() < 0.4) * rng.uniform(0, 1) * np.sign(angle) * y
            maps.append(-peaking_at_one(field * (1 + rng.normal(0, 0.2) * x) * rng.lognormal(0, 0.08, len(x))))
        return maps

    def scattered(self, count: int) -> Array:
        """Maps of single points of the cortex: (n_electrodes, count)."""
        return self._gain[:, self.rng.integers(self._gain.shape[1], size=count)]
