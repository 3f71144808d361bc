"""The EEG at the rate and in the band where it is judged: 128 Hz, with neither offset nor mains."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array
from eegreview.recording.recording import Recording, Segment

RATE_HZ = 128
Samples = NDArray[np.float32]
Spectrum = NDArray[np.complex64]

_HIGH_PASS_HZ = 0.5
_PASSED_HZ, _STOPPED_HZ = 40.0, 48.0  # nothing is left of the mains, however large
_MARGIN_S = 2  # for the filter to settle
VALUES_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Block:
    """A part of a segment that starts on one of its whole seconds."""

    segment: Segment
    first_s: int
    length_s: float

    @property
    def start_s(self) -> float:
        return self.segment.start_s + self.first_s

    @property
    def stop_s(self) -> float:
        return self.start_s + self.length_s

    @property
    def middle_s(self) -> float:
        return self.start_s + self.length_s / 2

    def widened(self, seconds: int) -> "Block":
        first_s = max(0, self.first_s - seconds)
        stop_s = min(self.segment.duration_s, self.first_s + self.length_s + seconds)
        return Block(self.segment, first_s, stop_s - first_s)


def blocks_of(recording: Recording, length_s: int) -> list[Block]:
    """A segment's last block takes in what would be too short for one of its own."""
    blocks = []
    for segment in recording.segments:
        count = max(1, round(segment.duration_s / length_s))
        blocks += [Block(segment, number * length_s, length_s) for number in range(count - 1)]
        blocks.append(Block(segment, (count - 1) * length_s, segment.duration_s - (count - 1) * length_s))
    return blocks


def band_gain(hz: Array, high_pass_hz: float, passed_hz: float, stopped_hz: float) -> Array:
    rising = hz**2 / np.hypot(hz**2, high_pass_hz**2) if high_pass_hz else 1
    return np.asarray(rising * np.sin(np.pi / 2 * np.clip((stopped_hz - hz) / (stopped_hz - passed_hz), 0, 1)) ** 2)


def spectrum_of(data: Samples, size: int | None = None) -> Spectrum:
    """Scaled on the way in, since otherwise numpy works in double precision, at half the speed."""
    size = size or data.shape[-1]
    if size > data.shape[-1]:  # numpy pads one row at a time, and is then as slow
        data = np.pad(data, [(0, 0)] * (data.ndim - 1) + [(0, size - data.shape[-1])])
    return np.fft.rfft(data, norm="forward").astype(np.complex64, copy=False)


def from_spectrum(spectrum: Spectrum, size: int | None = None) -> Samples:
    samples = np.fft.irfft(spectrum, size).astype(np.float32, copy=False)
    samples *= samples.shape[-1]
    return samples


def _quick_size(least: int) -> int:
    return min(odd << max(0, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 27, 45, 135))


def filtered_and_thinned(data: Samples, taps: Array, step: int = 1) -> Samples:
    """Every `step`th sample through a symmetric kernel. Within its reach of the ends, they are not to be used."""
    count = -(-data.shape[1] // step)
    size = step * _quick_size(count)
    spectrum = spectrum_of(data, size)
    spectrum *= _gain_of(taps.tobytes(), size)
    return from_spectrum(spectrum, size)[:, : data.shape[1] : step]


@lru_cache(maxsize=8)
def _gain_of(taps: bytes, size: int) -> Samples:
    kernel = np.frombuffer(taps)
    return np.fft.rfft(np.roll(np.pad(kernel, (0, size - len(kernel))), -(len(kernel) // 2))).real.astype(np.float32)


def in_bands(data: Samples, gains: Callable[[Array], Iterable[Array]], step: int = 1024) -> list[Samples]:
    """Thinned samples through each of the gains that go with the frequencies, with zero phase."""
    count, margin = data.shape[-1], RATE_HZ // 2
    size = -(-(count + 2 * margin) // step) * step
    spectrum = spectrum_of(np.pad(data, [(0, 0)] * (data.ndim - 1) + [(margin, size - count - margin)], mode="reflect"))
    return [
        np.fft.irfft(spectrum * (gain * size).astype(np.float32)).astype(np.float32, copy=False)[
            ..., margin : margin + count
        ]
        for gain in gains(np.arange(size // 2 + 1.0) * RATE_HZ / size)
    ]


def band_passed(data: Samples, high_pass_hz: float, passed_hz: float, stopped_hz: float) -> Samples:
    return in_bands(data, lambda hz: [band_gain(hz, high_pass_hz, passed_hz, stopped_hz)])[0]


@lru_cache(maxsize=8)
def _gain(seconds: int, size: int) -> Samples:
    hz = np.arange(min(size, seconds * RATE_HZ) // 2 + 1.0) / seconds
    return (band_gain(hz, _HIGH_PASS_HZ, _PASSED_HZ, _STOPPED_HZ) * seconds * RATE_HZ).astype(np.float32)


def _thin(raw: Array, seconds: int) -> Samples:
    """The transform joins the two ends, so they are first brought level."""
    size = raw.shape[1]
    level = np.subtract(raw, raw[:, :1], out=np.empty(raw.shape, np.float32))
    level -= level[:, -1:] * np.linspace(0, 1, size, dtype=np.float32)
    gain = _gain(seconds, size)
    return np.asarray(np.fft.irfft(spectrum_of(level)[:, : len(gain)] * gain, seconds * RATE_HZ), np.float32)


def pieces_of(recording: Recording, block: Block, picks: Sequence[int]) -> Iterator[tuple[Array, Samples]]:
    """The block's samples as stored and as thinned, some whole seconds at a time."""
    rate_hz, count = recording.rate_hz, block.segment.count(recording.rate_hz)
    step_s = int(np.clip(VALUES_AT_ONCE / (rate_hz * len(picks)), 2 * _MARGIN_S, 64 - 2 * _MARGIN_S))
    for done_s in range(0, int(np.ceil(block.length_s - 1e-6)), step_s):
        first_s, length_s = block.first_s + done_s, min(step_s, block.length_s - done_s)
        seconds = int(np.ceil(length_s)) + 2 * _MARGIN_S
        first = round((first_s - _MARGIN_S) * rate_hz)
        stop = first + max(2, round(seconds * rate_hz))
        raw = recording.read(block.segment, max(first, 0), min(stop, count), picks, rate_hz)
        if first < 0 or stop > count:
            raw = np.pad(raw, [(0, 0), (max(-first, 0), max(stop - count, 0))], mode="reflect")
        own = round(first_s * rate_hz) - first
        thinned = _thin(raw, seconds)[:, _MARGIN_S * RATE_HZ : round((_MARGIN_S + length_s) * RATE_HZ)]
        yield raw[:, own : own + round(length_s * rate_hz)], thinned


def read_thinned(recording: Recording, block: Block, picks: Sequence[int]) -> Samples:
    """(n_picks, n_samples), from the block's start."""
    return np.concatenate([thinned for _, thinned in pieces_of(recording, block, picks)], axis=1)
