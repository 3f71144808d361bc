"""The EEG with its own background whitened in space and time, where a spike stands out best."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.montage.sensors import Sensors
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters, convolve
from eegreview.recording.recording import Recording, Segment
from eegreview.recording.signals import Signals

BAND = Filters(1.5, 42)
_WORKING_RATE_HZ = 125
_SAMPLED_PIECES, _PIECE_S = 24, 8.0
_MOST_COMPONENTS = 40


def sampled_pieces(filtered: Filtered, count: int = _SAMPLED_PIECES) -> Iterator[Signals]:
    """Stretches spread evenly over what was recorded, so that the cost does not grow with its length."""
    recording = filtered.recording
    count = max(1, min(count, int(recording.recorded_s / _PIECE_S)))
    for stored_s in np.arange(count) * recording.recorded_s / count:
        segment = next(s for s in reversed(recording.segments) if s.stored_s <= stored_s + 1e-9)
        start_s = segment.start_s + stored_s - segment.stored_s
        yield from filtered.between(start_s, start_s + _PIECE_S)


def eeg_weights(sensors: Sensors) -> Array:
    """From channels to what spikes are sought in: the scalp where it is known, else the good EEG channels."""
    if len(sensors.scalp) > 1:
        return sensors.referenced
    good = [c.is_voltage and not sensors.is_bad(c) for c in sensors.channels]
    eeg = [is_good and c.kind == "eeg" for is_good, c in zip(good, sensors.channels, strict=True)]
    if not any(good):
        raise InputError("The recording has no good EEG channel")
    return np.eye(len(good))[eeg if any(eeg) else good]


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


class Background:
    """Reads the EEG in the spike band at about 125 Hz, and whitens it."""

    def __init__(self, recording: Recording, sensors: Sensors) -> None:
        self.recording, self.sensors = recording, sensors
        self.filtered = Filtered(recording, BAND)
        self.weights = eeg_weights(sensors)
        self.step = max(1, int(recording.rate_hz / _WORKING_RATE_HZ))
        self.rate_hz = recording.rate_hz / self.step
        size = max(8, round(self.rate_hz))
        pieces = [self.weights @ piece.data[:, :: self.step] for piece in sampled_pieces(self.filtered)]
        blocks = [piece[:, i : i + size] for piece in pieces for i in range(0, piece.shape[1] - size + 1, size)]
        self.blocks = _ordinary(np.array(blocks).reshape(-1, len(self.weights), size))
        if not len(self.blocks):
            raise InputError("The EEG is flat, or too short to estimate its background from")
        self.taps = _temporal_whitener(_spatial_whitener(self.blocks) @ self.blocks, self.rate_hz)
        self.spatial = _spatial_whitener(_ordinary(convolve(self.blocks, self.taps)))

    def read(self, segment: Segment, first: int, stop: int) -> Array:
        """Working samples of a segment, in µV; beyond its ends they are zero."""
        count = -(-segment.count(self.recording.rate_hz) // self.step)
        low, high = max(first, 0), min(stop, count)
        data = self.filtered.read(segment, low * self.step, (high - 1) * self.step + 1).data
        return np.pad(self.weights @ data[:, :: self.step], [(0, 0), (low - first, stop - high)])

    def whitened(self, segment: Segment, first: int, stop: int) -> Array:
        """As `read`, but uncorrelated and of unit variance where only background is present."""
        half = len(self.taps) // 2
        return convolve(self.spatial @ self.read(segment, first - half, stop + half), self.taps)


@lru_cache(maxsize=2)
def background_of(recording: Recording, sensors: Sensors) -> Background:
    return Background(recording, sensors)
