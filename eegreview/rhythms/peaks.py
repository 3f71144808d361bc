"""Peaks of a spectrum above its 1/f background."""

import warnings
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, local_maxima, refined_peak
from eegreview.common.errors import InputError
from eegreview.rhythms.cross_spectra import Band, CrossSpectra

ALPHA = (7.0, 13.0)
_USUAL_BANDS: tuple[Band, ...] = ((1, 4), (4, 8), ALPHA, (13, 30))
LEAST_DB = 5.0
_FITTED_HZ = (2.0, 35.0)
_WINDOWS_FOR_FEW_ELECTRODES = 30  # with fewer, their spectrum can reach 5 dB by chance


@dataclass(frozen=True)
class Peak:
    hz: float
    db: float  # above the 1/f fit


@dataclass(frozen=True, eq=False)
class Spectrum:
    hz: Array
    db: Array
    aperiodic_db: Array

    def peaks(self, band: Band = (1, np.inf), least_db: float = LEAST_DB) -> list[Peak]:
        """Highest first; a shoulder on a higher peak is not one."""
        above, reach = self.db - self.aperiodic_db, round(1.5 / (self.hz[1] - self.hz[0]))
        tops = [
            i for i in local_maxima(above) if above[i] >= max(least_db, above[max(0, i - reach) : i + reach + 1].max())
        ]
        found = (
            Peak(float(np.interp(refined_peak(above, i), range(len(above)), self.hz)), float(above[i])) for i in tops
        )
        return sorted(
            (peak for peak in found if band[0] - 0.25 <= peak.hz <= band[1] + 0.25), key=lambda peak: -peak.db
        )


def no_peak_text(band: Band) -> str:
    return f"No peak between {band[0]:g} and {band[1]:g} Hz stands {LEAST_DB:g} dB above the 1/f background."


def fit_spectrum(hz: Array, power: Array) -> Spectrum:
    """Spectral parametrisation (Donoghue et al. 2020) over 2 to 35 Hz."""
    hz, power = hz[1:], power[1:]
    fitted = (hz >= _FITTED_HZ[0]) & (hz <= _FITTED_HZ[1])
    if fitted.sum() < 10 or not power[fitted].max() > 1e-15:
        raise InputError("The trace is flat, or is sampled too slowly, for a spectrum")
    power = np.maximum(power, 1e-12 * power.max())
    with warnings.catch_warnings(record=True):  # the library turns its own warnings on when it is imported
        warnings.simplefilter("ignore")
        from fooof import FOOOF

        model = FOOOF(peak_width_limits=(1, 12), max_n_peaks=5, verbose=False)
        model.fit(hz[fitted], power[fitted])
    if not model.has_model:
        raise InputError("No 1/f line could be fitted to this spectrum")
    offset, exponent = model.aperiodic_params_
    return Spectrum(hz, 10 * np.log10(power), 10 * (offset - exponent * np.log10(hz)))


def individual_peak(spectra: CrossSpectra, scalp: Array, band: Band = ALPHA) -> tuple[Peak | None, Spectrum]:
    """In the mean spectrum of the electrodes where the band most exceeds its flanks: a sixth of them."""
    inside, below, above = (
        ((scalp @ spectra.covariance(edges)) * scalp).sum(axis=1) / (edges[1] - edges[0])
        for edges in (band, (0.7 * band[0], max(band[0], 0.5)), (min(band[1], spectra.hz[-2]), 1.3 * band[1] + 1))
    )
    count = max(2, len(scalp) // 6) if spectra.windows >= _WINDOWS_FOR_FEW_ELECTRODES else len(scalp)
    strongest = np.argsort(np.sqrt(np.maximum(below * above, 0)) - inside)[:count]
    spectrum = fit_spectrum(spectra.hz, spectra.power(scalp[strongest]).mean(axis=0))
    return next(iter(spectrum.peaks(band)), None), spectrum


def strongest_rhythm(spectra: CrossSpectra, scalp: Array) -> tuple[Peak, Band, Spectrum] | None:
    """The highest peak in any of the usual bands, with that band and the spectrum that shows it."""
    found = ((band, *individual_peak(spectra, scalp, band)) for band in _USUAL_BANDS if band[1] < spectra.hz[-1])
    peaks = [(peak, band, spectrum) for band, peak, spectrum in found if peak]
    return max(peaks, key=lambda entry: entry[0].db, default=None)
