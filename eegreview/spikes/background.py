"""The EEG with its own background whitened in space and time, where a spike stands out best."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, Indices, Mask
from eegreview.common.errors import InputError
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters, convolve, kernel
from eegreview.recording.recording import Segment
from eegreview.recording.thinned import VALUES_AT_ONCE, Samples, Spectrum, filtered_and_thinned, spectrum_of

BAND = Filters(1.5, 42)
_WORKING_RATE_HZ = 125
_MOST_COMPONENTS = 40
_STRETCH, _MARGIN_S = 7400, 1.6  # working samples, about a minute; and how far beyond them a stretch reaches

Place = tuple[Segment, int]  # where a stretch begins, in working samples


def good_eeg_channels(sensors: Sensors) -> list[int]:
    """Where no channel is known to be EEG, on the scalp or inside the skull, any good voltage is taken for it."""
    good = [row for row, channel in enumerate(sensors.channels) if channel.is_voltage and not sensors.is_bad(channel)]
    if not good:
        raise InputError("There is no good EEG channel")
    scalp, deep = ([row for row in good if sensors.channels[row].kind == kind] for kind in ("eeg", "intracranial"))
    return scalp or deep or good


def eeg_weights(sensors: Sensors) -> Array:
    """From channels to what spikes are sought in: the scalp where it is known, else the good EEG channels."""
    return sensors.referenced if len(sensors.scalp) > 1 else np.eye(len(sensors.channels))[good_eeg_channels(sensors)]


def _ordinary(blocks: Array) -> Array:
    """Of blocks (n, n_traces, n_samples), those that are neither flat nor the loudest."""
    power = (blocks**2).mean(axis=(1, 2))
    alive = power > 1e-12
    return blocks[alive & (power <= 4 * np.median(power[alive]))] if alive.any() else blocks[:0]


def _spatial_whitener(blocks: Array) -> Array:
    covariance = np.einsum("bit,bjt->ij", blocks, blocks, optimize=True) / (len(blocks) * blocks.shape[2])
    variance, axes = np.linalg.eigh(covariance)
    kept = np.flatnonzero(variance > 1e-7 * variance[-1])[-_MOST_COMPONENTS:]
    # The floor keeps a nearly empty direction, as bridged electrodes give, from being blown up.
    return np.asarray((axes[:, kept] / np.sqrt(variance[kept] + 2e-3 * variance.mean())).T)


def _temporal_whitener(blocks: Array, rate_hz: float) -> Array:
    """A zero-phase kernel that flattens the background's spectrum inside the band."""
    size = blocks.shape[2]
    power = (np.abs(np.fft.rfft(blocks * np.hanning(size))) ** 2).mean(axis=(0, 1))
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    band = hz**2 / np.hypot(hz**2, 2.5**2) / np.hypot(1, (hz / 34) ** 5)
    response = np.fft.irfft(band / np.sqrt(power + 1e-3 * power.max()), size)
    half = size // 4
    taps = np.r_[response[-half:], response[: half + 1]] * np.hanning(2 * half + 3)[1:-1]
    return np.asarray(taps / np.linalg.norm(taps))


@dataclass(frozen=True, eq=False)
class Stretch:
    """Whitened samples, with a margin on both sides that belongs to the neighbouring stretches."""

    data: Samples
    start_s: float
    rate_hz: float
    margin: int
    spectrum: tuple[int, Spectrum]  # its length, with room for a template; made once for all of them

    @classmethod
    def of(cls, data: Samples, start_s: float, rate_hz: float, margin: int = 0) -> "Stretch":
        size = 1 << (data.shape[1] + round(rate_hz)).bit_length()
        return cls(data, start_s, rate_hz, margin, (size, spectrum_of(data, size)))

    def holds(self, places: Indices) -> Mask:
        return np.asarray((places >= self.margin) & (places < self.data.shape[1] - self.margin))

    def time_of(self, places: Array) -> Array:
        return self.start_s + places / self.rate_hz


class Background:
    """Reads the EEG in the spike band at about 125 Hz, and whitens it."""

    def __init__(self, eeg: CheckedEEG, sensors: Sensors) -> None:
        self.eeg, self.sensors = eeg, sensors
        self.recording = recording = eeg.cleaned
        self._filters = replace(BAND, notch_hz=eeg.mains_hz)
        self.filtered = Filtered(eeg.mended, self._filters)
        self.weights = eeg_weights(sensors)
        self.step = max(1, int(recording.rate_hz / _WORKING_RATE_HZ))
        self.rate_hz = recording.rate_hz / self.step
        size = max(8, round(self.rate_hz))
        sampled = (piece for span in eeg.sample_spans(sensors) for piece in self.filtered.between(*span))
        pieces = [self.weights @ piece.data[:, :: self.step] for piece in sampled]
        blocks = [piece[:, i : i + size] for piece in pieces for i in range(0, piece.shape[1] - size + 1, size)]
        self.blocks = _ordinary(np.array(blocks).reshape(-1, len(self.weights), size))
        if not len(self.blocks):
            raise InputError("The EEG is flat, or too short to estimate its background from")
        self.taps = _temporal_whitener(_spatial_whitener(self.blocks) @ self.blocks, self.rate_hz)
        self.spatial = _spatial_whitener(_ordinary(convolve(self.blocks, self.taps)))
        live = [piece for piece in pieces if piece.shape[1] >= size and np.ptp(piece, axis=1).max() > 1e-6]
        self.sample = np.concatenate([convolve(self.spatial @ piece, self.taps) for piece in live], axis=1)
        if self.sample.shape[1] < 2 * size:
            raise InputError("The recording is too short to estimate its background from")
        self.sample_stretch = Stretch.of(self.sample.astype(np.float32), 0, self.rate_hz)

    def count(self, segment: Segment) -> int:
        return -(-segment.count(self.recording.rate_hz) // self.step)

    @cached_property
    def _cross_spectra(self) -> NDArray[np.complex128]:
        """What whitening in space and in time apart leaves: (frequency, component, component), near identity."""
        size = self.blocks.shape[2]
        window = np.hanning(size) / np.linalg.norm(np.hanning(size))
        spectra = np.fft.rfft(self.spatial @ self.blocks * window) * np.abs(np.fft.rfft(self.taps, size))
        cross = np.einsum("bif,bjf->fij", spectra, spectra.conj()) / len(spectra)
        bins = np.arange(len(cross))
        smoothing = np.exp(-0.5 * ((bins[:, None] - bins) / (1 + 0.1 * bins[:, None])) ** 2)
        cross = np.einsum("fg,gij->fij", smoothing / smoothing.sum(axis=1, keepdims=True), cross)
        return np.asarray(cross / np.einsum("fii->f", cross).real.max() * cross.shape[1])

    def matched_filter(self, template: Array) -> Array:
        """The weights that best tell a whitened template from the background, rhythms and all."""
        size, length = self.blocks.shape[2], template.shape[1]
        spectrum = np.fft.rfft(template, size).T[..., None]
        solved = np.linalg.solve(self._cross_spectra + 0.5 * np.eye(len(template)), spectrum)
        return np.asarray(np.fft.irfft(solved[..., 0].T, size)[:, :length])

    def read(self, segment: Segment, first: int, stop: int) -> Array:
        """Working samples of a segment, in µV; beyond its ends they are zero."""
        low, high = max(first, 0), min(stop, self.count(segment))
        data = self.filtered.read(segment, low * self.step, (high - 1) * self.step + 1).data
        return np.pad(self.weights @ data[:, :: self.step], [(0, 0), (low - first, stop - high)])

    def whitened(self, segment: Segment, first: int, stop: int) -> Array:
        """As `read`, but uncorrelated and of unit variance where only background is present."""
        half = len(self.taps) // 2
        return convolve(self.spatial @ self.read(segment, first - half, stop + half), self.taps)

    @cached_property
    def places(self) -> list[Place]:
        return [(s, first) for s in self.recording.segments for first in range(0, self.count(s), _STRETCH)]

    @cached_property
    def middles_s(self) -> list[float]:
        return [segment.start_s + (first + _STRETCH / 2) / self.rate_hz for segment, first in self.places]

    def _mixed(self, segment: Segment, first: int, stop: int) -> Samples:
        """As `spatial @ read`, in single precision and at one go, which is several times as fast for a minute."""
        taps, mix = kernel(self._filters, self.recording.rate_hz), self.spatial @ self.weights
        low, high, count = max(first, 0), min(stop, self.count(segment)), segment.count(self.recording.rate_hz)
        lead = -(-len(taps) // 2 // self.step) * self.step
        start, end = low * self.step - lead, (high - 1) * self.step + 1 + lead
        picks = np.flatnonzero(mix.any(axis=0)).tolist()
        size, parts = max(1, VALUES_AT_ONCE // len(picks)), list[Samples]()
        for part in range(max(start, 0), min(end, count), size):
            raw = self.eeg.mended.read(segment, part, min(part + size, end, count), picks, self.recording.rate_hz)
            if not parts:
                offsets = raw[:, :1].copy()  # they may be 10,000 times the EEG, and the filter passes none
            parts.append(mix[:, picks].astype(np.float32) @ np.subtract(raw, offsets, out=np.empty(raw.shape, "f")))
        data = np.pad(np.hstack(parts), [(0, 0), (max(-start, 0), max(end - count, 0))], mode="reflect")
        thinned = filtered_and_thinned(data, taps, self.step)[:, lead // self.step :][:, : high - low]
        return np.pad(thinned, [(0, 0), (low - first, stop - high)])

    def stretch(self, place: Place) -> Stretch:
        (segment, first), margin, half = place, round(_MARGIN_S * self.rate_hz), len(self.taps) // 2
        stop = min(first + _STRETCH, self.count(segment))
        mixed = self._mixed(segment, first - margin - half, stop + margin + half)
        data = filtered_and_thinned(mixed, self.taps)[:, half : mixed.shape[1] - half]
        return Stretch.of(data, segment.start_s + (first - margin) / self.rate_hz, self.rate_hz, margin)

    def stretches_near(self, times_s: Array, count: int) -> list[Stretch]:
        nearest = np.argsort(np.abs(np.array(self.middles_s)[:, None] - times_s).min(axis=1))[:count]
        return [self.stretch(self.places[index]) for index in nearest]

    @property
    def facts(self) -> object:
        """For a cache: with the recording and `facts_of` a place, all that a match depends on beside its template."""
        return self._filters, (self.spatial @ self.weights).tobytes(), self.taps.tobytes()

    def facts_of(self, place: Place) -> object:
        start_s, reach_s = place[0].start_s + place[1] / self.rate_hz, 4 * _MARGIN_S  # with the filters'
        return place, self.eeg.facts_between(start_s - reach_s, start_s + _STRETCH / self.rate_hz + reach_s)


@lru_cache(maxsize=2)
def background_of(eeg: CheckedEEG, sensors: Sensors) -> Background:
    return Background(eeg, sensors)
