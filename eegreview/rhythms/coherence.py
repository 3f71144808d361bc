"""Coherency between traces. Its imaginary part is what volume conduction, having no delay, cannot make (Nolte 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, Mask
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span
from eegreview.recording.recording import Recording
from eegreview.rhythms.cross_spectra import TOP_HZ, WINDOW_S, Band, frequencies, window_spectra

ALPHA_LEVEL = 0.05
_FEWEST_WINDOWS = 8
# Hann windows that overlap by half, and their neighbouring frequencies, count as so many times fewer.
_OVERLAP, _NEIGHBOURS = 1.056, (1, 0.444, 0.028)


def _deviations(tests: int) -> float:
    return NormalDist().inv_cdf(1 - ALPHA_LEVEL / (2 * tests))


@dataclass(frozen=True, eq=False)
class InBand:
    """Means over the band's frequencies. Unrelated traces pass a level of chance in any pair once in twenty times."""

    magnitude: Array
    imaginary: Array  # positive where the row's trace leads the column's
    delays_s: Array  # by which it does, within half a cycle
    magnitude_chance: float
    imaginary_chance: float

    @property
    def leads(self) -> Mask:
        return self.imaginary > self.imaginary_chance


@dataclass(frozen=True, eq=False)
class Coherency:
    hz: Array
    values: NDArray[np.complex128]  # (n_frequencies, n_traces, n_traces)
    windows: int

    @property
    def _independent(self) -> float:
        return self.windows / _OVERLAP

    @property
    def chance(self) -> tuple[float, float]:
        """Of the magnitude and the imaginary part, for one pair at one frequency."""
        count = self._independent
        return (1 - ALPHA_LEVEL ** (1 / (count - 1))) ** 0.5, _deviations(1) / (2 * count) ** 0.5

    def in_band(self, band: Band) -> InBand:
        inside = (self.hz >= band[0] - 1e-9) & (self.hz <= band[1] + 1e-9) & (self.hz > 0)
        if not 0 <= band[0] < band[1]:
            raise InputError(f"A band must run upward from 0 Hz or more, not {band[0]:g} to {band[1]:g}")
        if band[1] > self.hz[-1] + self.hz[1]:
            raise InputError(f"This recording has no frequencies above {self.hz[-1]:g} Hz")
        if not inside.any():
            raise InputError(f"The band holds none of the spectrum's frequencies, which are {self.hz[1]:g} Hz apart")
        own, count, bins = self.values[inside], self._independent, int(inside.sum())
        spread = (
            sum((2 - (lag == 0)) * max(0, bins - lag) * share for lag, share in enumerate(_NEIGHBOURS)) ** 0.5 / bins
        )
        deviations, mean = _deviations(max(1, own.shape[1] * (own.shape[1] - 1) // 2)), own.mean(axis=0)
        weights = np.abs(own) ** 2 + 1e-30
        middle_hz = np.tensordot(self.hz[inside], weights, 1) / weights.sum(axis=0)
        # Without coupling, a magnitude has Rayleigh's distribution.
        chance = ((np.pi / 4) ** 0.5 + deviations * spread * (1 - np.pi / 4) ** 0.5) / count**0.5
        delays_s = np.angle((own * weights).sum(axis=0)) / (2 * np.pi * middle_hz)
        return InBand(np.abs(own).mean(axis=0), mean.imag, delays_s, chance, deviations * spread / (2 * count) ** 0.5)


def coherency(
    recording: Recording, spans: Sequence[Span], matrix: Array, progress: Progress = unwatched, top_hz: float = TOP_HZ
) -> Coherency:
    """Of the traces with these channel weights. A flat one has none."""
    if len(matrix) < 2:
        raise InputError("Coherence needs two traces")
    hz = frequencies(recording, top_hz, 2 * len(matrix) ** 2)
    total, windows = np.zeros((len(hz), len(matrix), len(matrix)), complex), 0
    for spectra in window_spectra(recording, spans, len(hz), progress, matrix):
        total += spectra @ spectra.conj().swapaxes(1, 2)
        windows += spectra.shape[2]
    if windows < _FEWEST_WINDOWS:
        raise InputError(f"Coherence needs at least {(_FEWEST_WINDOWS + 1) * WINDOW_S / 2:g} s without artifact")
    sizes = np.sqrt(np.einsum("fii->fi", total).real)
    sizes[sizes <= 1e-12 * sizes.max(initial=1e-9)] = np.inf
    return Coherency(hz, total / (sizes[:, :, None] * sizes[:, None]), windows)


def describe_pair(found: InBand, labels: Sequence[str], first: int, second: int) -> str:
    if found.imaginary[first, second] < 0:
        first, second = second, first
    size, part = float(found.magnitude[first, second]), float(found.imaginary[first, second])
    text = f"Magnitude {size:.2f} (chance {found.magnitude_chance:.2f}), "
    text += f"out of phase {part:.2f} (chance {found.imaginary_chance:.2f})."
    if found.leads[first, second]:
        delay = f"{labels[first]} leads {labels[second]} by {1000 * abs(found.delays_s[first, second]):.0f} ms"
        return f"{text} {delay}, if the two have the same polarity."
    return text + " That is no more than volume conduction can make." * (size > found.magnitude_chance)
