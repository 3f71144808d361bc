"""A spike's pattern in the whitened EEG, and how well each moment matches it."""

from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, Indices, around, local_maxima, median, robust_spread, vertex
from eegreview.recording.thinned import Spectrum, from_spectrum
from eegreview.spikes.align import ABOVE_NOISE
from eegreview.spikes.background import Background, Stretch

HALF_S = 0.28  # reaches the slow wave
LOWEST_SCORE = 2.5
_APART_S, _ECHO_S, _SURROUND_S = 0.12, 0.5, 1.5
_OPPOSITE_TIMES, _ECHO_TIMES = 1.3, 3  # a match near one so much larger, of the other sign or of either, is its echo


@dataclass(frozen=True)
class Hits:
    places: Indices  # samples of the stretch
    times_s: Array
    scores: Array  # in standard deviations of the background, less for a wrong map or a restless stretch
    sizes: Array  # 1 is as large as the template


class Template:
    def __init__(self, background: Background, epochs: Array) -> None:
        """From aligned whitened epochs: (n, n_components, n_samples)."""
        self.half, self._rate_hz = epochs.shape[2] // 2, background.rate_hz
        self.maps, courses = self._denoised(epochs.mean(axis=0), len(epochs))
        self.pattern = self.maps @ courses
        self._course = courses[0] / (np.linalg.norm(courses[0]) or 1)
        self._weights = background.matched_filter(self.pattern)
        self._spectra: dict[int, Spectrum] = {}
        sample = background.sample
        self._spread = float(robust_spread(self._correlated(background.sample_stretch))) or 1.0
        starts = np.arange(self.half, sample.shape[1] - self.half, self.half)
        self._map_noise = (
            float(np.median(((around(sample, starts, self.half) @ self._course) ** 2).mean(axis=1))) or 1.0
        )
        self._own_score = float((self._weights * self.pattern).sum()) / self._spread or 1.0

    def _denoised(self, mean: Array, count: int) -> tuple[Array, Array]:
        """One or two maps, and their time courses faded out wherever they do not rise above the noise."""
        times_s = np.arange(-self.half, self.half + 1) / self._rate_hz
        maps, sizes, _ = np.linalg.svd(mean * np.exp(-0.5 * (times_s / 0.07) ** 2), full_matrices=False)
        maps = maps[:, : max(1, int((sizes[:2] > ABOVE_NOISE * np.median(sizes)).sum()))]
        courses = maps.T @ mean
        power = np.array([np.convolve(course**2, np.ones(9) / 9, "same") for course in courses])
        kept = np.clip(1 - 1.3 / count / np.maximum(power, 1e-9), 0.01, 1)
        return maps, courses * kept * np.hanning(len(times_s) + 2)[1:-1] ** 0.3

    def _peaks(self, match: Array, stretch: Stretch) -> Indices:
        places = local_maxima(match)
        places = places[(match[places] > LOWEST_SCORE) & stretch.holds(places)]
        near, far = (around(match, places, round(seconds * self._rate_hz)) for seconds in (_APART_S, _ECHO_S))
        peak = match[places]
        # A large spike, of either sign, echoes in the filter's side lobes.
        stands = (
            (peak >= near.max(axis=1))
            & (_OPPOSITE_TIMES * peak > -near.min(axis=1))
            & (_ECHO_TIMES * peak > np.abs(far).max(axis=1))
        )
        return np.asarray(places[stands])

    def _correlated(self, stretch: Stretch) -> Array:
        """With the weights, summed over the rows, and centred: as long as the stretch."""
        size, spectrum = stretch.spectrum
        if size not in self._spectra:
            self._spectra[size] = np.fft.rfft(self._weights[:, ::-1], size).astype(np.complex64)
        whole = from_spectrum((spectrum * self._spectra[size]).sum(axis=0), size)
        return np.asarray(whole[self._weights.shape[1] // 2 :][: stretch.data.shape[1]], np.float64)

    def find(self, stretch: Stretch) -> Hits:
        match = self._correlated(stretch) / self._spread
        places = self._peaks(match, stretch)
        maps = (around(stretch.data, places, self.half) @ self._course.astype(np.float32)).astype(np.float64)
        others = max(1, len(self.maps) - self.maps.shape[1])
        misfit = ((maps**2).sum(axis=1) - ((maps @ self.maps) ** 2).sum(axis=1)) / others / self._map_noise
        unrest = 1.4826 * median(np.abs(around(match, places, round(_SURROUND_S * self._rate_hz))))
        scores = match[places] / np.sqrt(np.maximum(1, 0.5 + 0.5 * misfit) * (0.8 + 0.2 * np.minimum(unrest, 5) ** 2))
        times_s = stretch.time_of(places + vertex(*around(match, places, 1).T))
        return Hits(places, times_s, scores, match[places] / self._own_score)
