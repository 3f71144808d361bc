"""Zero-phase temporal filters as finite kernels, so that a sample depends only on its neighbours."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError

LOWEST_HZ = 0.05
_NOTCH_WIDTH_HZ = 3.0


@dataclass(frozen=True)
class Filters:
    """Butterworth gains, 3 dB down at the cut-off: 12 dB an octave below the band and 24 above it."""

    high_pass_hz: float | None = None
    low_pass_hz: float | None = None
    notch_hz: float | None = None

    def __post_init__(self) -> None:
        for hz in (self.high_pass_hz, self.low_pass_hz, self.notch_hz):
            if hz is not None and not LOWEST_HZ <= hz < math.inf:
                raise InputError(f"A filter's frequency must be at least {LOWEST_HZ} Hz, not {hz:g}")
        if self.high_pass_hz and self.low_pass_hz and self.high_pass_hz >= self.low_pass_hz:
            raise InputError(
                f"The high-pass ({self.high_pass_hz:g} Hz) must lie below the low-pass ({self.low_pass_hz:g} Hz)"
            )

    def possible_at(self, rate_hz: float) -> "Filters":
        """Without the filters at or beyond the highest frequency that this rate can hold."""
        frequencies = (self.high_pass_hz, self.low_pass_hz, self.notch_hz)
        return Filters(*(hz if hz and hz < rate_hz / 2 else None for hz in frequencies))

    def __str__(self) -> str:
        low, high = self.high_pass_hz, self.low_pass_hz
        band = f"{low:g}–{high:g} Hz" if low and high else f"above {low:g} Hz" if low else ""
        band = band or (f"below {high:g} Hz" if high else "unfiltered")
        return band + (f", notch {self.notch_hz:g} Hz" if self.notch_hz else "")


ROUTINE = Filters(1, 70)
SPIKE_REVIEW = Filters(2, 35)
UNFILTERED = Filters()


def _gain(filters: Filters, hz: Array, rate_hz: float) -> Array:
    # The tangent is the bilinear transform's: it makes the gain smooth at Nyquist, and so the kernel short.
    warped = np.tan(np.pi * np.minimum(hz / rate_hz, 0.4999999))
    gain = np.ones_like(hz)
    if filters.high_pass_hz:
        ratio = (warped / np.tan(np.pi * filters.high_pass_hz / rate_hz)) ** 2
        gain *= ratio / np.hypot(1, ratio)
    if filters.low_pass_hz:
        gain /= np.hypot(1, (warped / np.tan(np.pi * filters.low_pass_hz / rate_hz)) ** 4)
    if filters.notch_hz:
        for centre in (filters.notch_hz, rate_hz - filters.notch_hz):
            gain *= 1 - np.exp(-(((hz - centre) / (_NOTCH_WIDTH_HZ / 2)) ** 4))
    return gain


@lru_cache(maxsize=32)
def kernel(filters: Filters, rate_hz: float) -> Array:
    """A symmetric impulse response of odd length."""
    filters = filters.possible_at(rate_hz)
    if filters == UNFILTERED:
        return np.ones(1)
    low_pass = filters.low_pass_hz and min(filters.low_pass_hz, max(rate_hz / 2 - filters.low_pass_hz, 2))
    seconds = max(2 / (filters.high_pass_hz or math.inf), 5 / (low_pass or math.inf), 1.5 * bool(filters.notch_hz))
    half = max(8, math.ceil(seconds * rate_hz))
    size = 1 << (8 * half).bit_length()
    response = np.fft.irfft(_gain(filters, np.arange(size // 2 + 1.0) * (rate_hz / size), rate_hz))
    taps = np.r_[response[-half:], response[: half + 1]]
    # Cutting the tails must not let through an amplifier's offset, which can be 1,000 times the EEG.
    window = np.hanning(len(taps))
    return np.asarray(taps + ((not filters.high_pass_hz) - taps.sum()) * window / window.sum())


def convolve(data: Array, taps: Array) -> Array:
    """The part of the convolution that needs no padding: shorter than `data` by `len(taps) - 1`."""
    if len(taps) == 1:
        return data
    count = data.shape[-1]
    size = 1 << (count - 1).bit_length()
    spectrum = np.fft.rfft(data, size)
    spectrum *= np.fft.rfft(taps, size)
    return np.asarray(np.fft.irfft(spectrum, size)[..., len(taps) - 1 : count])


def filter_whole(data: Array, filters: Filters, rate_hz: float) -> Array:
    """Filter along the last axis of data that is all in memory, mirroring its ends."""
    taps = kernel(filters, rate_hz)
    padding = [(0, 0)] * (data.ndim - 1) + [(len(taps) // 2,) * 2]
    return convolve(np.pad(data, padding, mode="reflect"), taps)
