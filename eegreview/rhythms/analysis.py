"""From a recording to its rhythmic components and their measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.marks.spans import Span
from eegreview.montage.sensors import FEWEST_FOR_AVERAGE, FEWEST_FOR_SPLINES, Sensors
from eegreview.recording.recording import Recording
from eegreview.recording.signals import Signals
from eegreview.rhythms.components import Components, dipole_distances, ica, ssd
from eegreview.rhythms.cross_spectra import Band, CrossSpectra
from eegreview.rhythms.peaks import Peak, Spectrum, fit_spectrum, individual_peak
from eegreview.rhythms.waveform import excerpts, large_cycles
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for

_HARMONIC_WITHIN_HZ = 0.5


@dataclass(frozen=True, eq=False)
class Rhythms:
    HEADER: ClassVar = ("Component", "Largest at", "SNR, dB", "Dipole dist.", "ΔCT", "Beta SNR, dB")

    peak: Peak
    spectrum: Spectrum
    components: Components
    pieces: list[Signals]
    delta_ct: Array  # of the components
    sensor_delta_ct: Array  # of the average-referenced electrodes
    dipole_distances: Array  # NaN where there are too few electrodes
    beta_snr_db: Array  # of each component at twice the peak's frequency, above its 1/f line; NaN beyond the spectrum

    def table(self) -> list[tuple[str, ...]]:
        parts = self.components
        numbers = zip(parts.snr_db, self.dipole_distances, self.delta_ct, self.beta_snr_db, strict=True)
        rows = [
            (name, parts.sensors.scalp[row], f"{snr:.1f}", f"{d:.3f}", f"{ct:.3f}", f"{beta:z.1f}")
            for name, row, (snr, d, ct, beta) in zip(parts.labels, parts.peak_rows, numbers, strict=True)
        ]
        return [self.HEADER, *rows]

    @cached_property
    def mean_sizes(self) -> tuple[float, float]:
        """|ΔCT| of the first three components, and of the electrodes where they are largest."""
        rows = self.components.peak_rows[:3]
        return float(np.abs(self.delta_ct[:3]).mean()), float(np.abs(self.sensor_delta_ct[rows]).mean())


def _above_background(spectra: CrossSpectra, weights: Array, hz: float) -> float:
    spectrum = fit_spectrum(spectra.hz, spectra.power(weights[None])[0])
    near = np.abs(spectrum.hz - hz) <= _HARMONIC_WITHIN_HZ
    return float((spectrum.db - spectrum.aperiodic_db)[near].max()) if near.any() else np.nan


def find_rhythms(
    recording: Recording,
    sensors: Sensors,
    spans: Sequence[Span],
    spectra: CrossSpectra,
    band: Band,
    *,
    by_ica: bool = False,
    progress: Progress = unwatched,
) -> Rhythms | Spectrum:
    """Only the spectrum, if no peak in the band clears 5 dB."""
    sensors.require(FEWEST_FOR_AVERAGE, "Separating rhythms")
    peak, spectrum = individual_peak(spectra, sensors.balance[:, None] * sensors.referenced, band)
    if peak is None:
        return spectrum
    pieces = excerpts(recording, spans, peak.hz, stage(progress, 0.1, 0.4))
    components = ica(spectra, sensors, peak.hz, pieces) if by_ica else ssd(spectra, sensors, peak.hz)
    rows, sizes = np.vstack([components.filters, sensors.referenced]), []
    for number, weights in enumerate(rows):
        progress(0.5 + 0.5 * number / len(rows))
        sizes.append(large_cycles(pieces, weights).delta_ct)
    count = len(components.filters)
    distances = np.full(count, np.nan)
    if len(sensors.scalp) >= FEWEST_FOR_SPLINES:
        distances = dipole_distances(components.patterns, head_for(HeadChoice(), sensors).cortex_fields)
    beta = np.array([_above_background(spectra, weights, 2 * peak.hz) for weights in components.filters])
    return Rhythms(
        peak, spectrum, components, pieces, np.array(sizes[:count]), np.array(sizes[count:]), distances, beta
    )
