"""Rhythmic components by spatio-spectral decomposition (Nikulin et al. 2011) or ICA, and how they mix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.marks.spans import united, without
from eegreview.montage.montage import Montage, Trace, upward_sign
from eegreview.montage.sensors import FEWEST_FOR_AVERAGE, Sensors
from eegreview.recording.signals import Signals
from eegreview.rhythms.cross_spectra import CrossSpectra

COUNT = 10
HALF_BAND_HZ = 2.0
_FEWEST_DIRECTIONS, _DIRECTIONS_A_WINDOW = 4, 2  # a window holds some eight values of the band
_HARMONIC_HZ = 0.75  # how far a 2 s window spreads one frequency
_EMPTY = 1e-6  # of the largest variance: what re-referencing, ICA cleaning or a bridge has taken out
_ICA_SAMPLES, _ICA_COMPONENTS = 20_000, 20


@dataclass(frozen=True, eq=False)
class Components:
    """Best first. Each trace is in µV at the electrode where its pattern is largest."""

    name: str
    peak_hz: float
    sensors: Sensors
    filters: Array  # (n_components, n_channels)
    patterns: Array  # (n_components, n_electrodes), in µV RMS in the band
    snr_db: Array  # of the band against its flanks

    @property
    def labels(self) -> list[str]:
        return [f"{self.name} {number}" for number in range(1, len(self.filters) + 1)]

    @property
    def peak_rows(self) -> list[int]:
        return list(np.abs(self.patterns).argmax(axis=1).tolist())

    def montage(self) -> Montage:
        peaks = [self.sensors.scalp[row] for row in self.peak_rows]
        traces = (
            Trace(
                f"{label} {peak}",
                self.sensors.unit_of(peak),
                upward_sign(self.sensors.unit),
                side=self.sensors.side([peak]),
            )
            for label, peak in zip(self.labels, peaks, strict=True)
        )
        band = f"{self.peak_hz:.1f} ± {HALF_BAND_HZ:g} Hz"
        method = f"{self.name} filters for {band}, each scaled to its size at its largest electrode."
        return Montage(f"{self.name} components, {self.peak_hz:.1f} Hz", tuple(traces), self.filters, method)


def shares(patterns: Array) -> Array:
    """Each component's share of each electrode's amplitude."""
    return np.asarray(np.abs(patterns) / np.maximum(np.abs(patterns).sum(axis=0), 1e-300))


def sensor_complexity(patterns: Array) -> Array:
    """The entropy of each electrode's shares: 0 for one rhythm alone, ln(n) for n equal ones."""
    return np.asarray(-(shares(patterns) * np.log(np.maximum(shares(patterns), 1e-300))).sum(axis=0))


def dipole_distances(patterns: Array, fields: Array) -> Array:
    """One less the cosine to the best single dipole, for fields (n_electrodes, n_places, 3)."""
    bases, sizes, _ = np.linalg.svd(fields.transpose(1, 0, 2), full_matrices=False)
    bases *= (sizes > 1e-6 * sizes[:, :1])[:, None]  # MEG sees only two directions
    return np.asarray(1 - np.linalg.norm(unit_length(patterns) @ bases, axis=2).max(axis=0))


def _covariances(spectra: CrossSpectra, sensors: Sensors, peak_hz: float) -> tuple[Array, Array]:
    """Of the band, and of its two flanks scaled to the same width."""
    sensors.require(FEWEST_FOR_AVERAGE, "Separating rhythms")
    inner, outer = (
        (max(0.5, peak_hz - half), min(spectra.hz[-1], peak_hz + half)) for half in (HALF_BAND_HZ, 2 * HALF_BAND_HZ)
    )
    # A delta rhythm's own harmonics lie in its flank, and must not count as noise.
    harmonics = [(n * peak_hz - _HARMONIC_HZ, n * peak_hz + _HARMONIC_HZ) for n in (2, 3)]
    flanks = without([outer], united([inner, *harmonics])) or without([outer], [inner])
    band, *sides = (sensors.referenced @ spectra.covariance(edges) @ sensors.referenced.T for edges in (inner, *flanks))
    return band, np.sum(sides, axis=0) * np.ptp(inner) / np.ptp(flanks, axis=1).sum()


def _whitener(covariance: Array, most: int | None = None) -> Array:
    variances, axes = np.linalg.eigh(covariance)
    if not variances[-1] > 1e-15:
        raise InputError("The EEG is flat in that band")
    kept = np.flatnonzero(variances > _EMPTY * variances[-1])[-(most or len(variances)) :]
    return np.asarray((axes[:, kept] / np.sqrt(variances[kept])).T)


def _ranked(
    name: str, unmixing: Array, mixing: Array, spectra: CrossSpectra, sensors: Sensors, peak_hz: float
) -> Components:
    band, flanks = (((unmixing @ c) * unmixing).sum(axis=1) for c in _covariances(spectra, sensors, peak_hz))
    snr_db = 10 * np.log10(np.maximum(band, 1e-30) / np.maximum(flanks, 1e-30))
    best = np.argsort(-snr_db)[:COUNT]
    at_peak = np.take_along_axis(mixing, np.abs(mixing).argmax(axis=1)[:, None], axis=1)
    filters, patterns = (
        at_peak * unmixing @ sensors.referenced,
        mixing * np.sign(at_peak) * np.sqrt(band.clip(0))[:, None],
    )
    return Components(name, peak_hz, sensors, filters[best], patterns[best], snr_db[best])


def ssd(spectra: CrossSpectra, sensors: Sensors, peak_hz: float) -> Components:
    band, flanks = _covariances(spectra, sensors, peak_hz)
    # With about as many directions as independent values, some filter parts band from flanks by chance.
    whitener = _whitener(band + flanks, max(_FEWEST_DIRECTIONS, _DIRECTIONS_A_WINDOW * spectra.windows))
    unmixing = np.linalg.eigh(whitener @ band @ whitener.T)[1].T @ whitener
    return _ranked(
        "SSD", unmixing, np.linalg.pinv(unmixing @ band @ unmixing.T) @ unmixing @ band, spectra, sensors, peak_hz
    )


def ica(spectra: CrossSpectra, sensors: Sensors, peak_hz: float, excerpts: Sequence[Signals]) -> Components:
    """Extended Infomax on broadband excerpts of the channels, ranked as SSD's components are."""
    from mne.preprocessing import infomax

    data = sensors.referenced @ np.hstack([piece.data for piece in excerpts])
    covariance = np.cov(data)
    whitener = _whitener(covariance, _ICA_COMPONENTS)
    samples = (whitener @ data[:, :: max(1, data.shape[1] // _ICA_SAMPLES)]).T
    unmixing = infomax(samples, extended=True, max_iter=60, rng=0, verbose="error") @ whitener
    mixing = np.linalg.pinv(unmixing @ covariance @ unmixing.T) @ unmixing @ covariance
    return _ranked("ICA", unmixing, mixing, spectra, sensors, peak_hz)
