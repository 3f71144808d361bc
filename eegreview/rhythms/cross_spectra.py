"""The channels' cross-spectra. Any band's covariance and any trace's spectrum follow from them at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span
from eegreview.recording.recording import Recording

Band = tuple[float, float]
WINDOW_S = 2.0
TOP_HZ = 70.0
_CHUNK_VALUES = 1 << 19
_MOST_BYTES = 1 << 30


@dataclass(frozen=True, eq=False)
class CrossSpectra:
    hz: Array
    values: Array  # the real part, in µV²/Hz: (n_frequencies, n_channels, n_channels)
    windows: int

    def covariance(self, band: Band) -> Array:
        """Of the channels band-passed with steep edges, in µV²."""
        step = self.hz[1]
        if not 0 <= band[0] < band[1] or band[0] >= self.hz[-1]:
            raise InputError(f"A band must run upward, within 0 to {self.hz[-1]:g} Hz, not {band[0]:g} to {band[1]:g}")
        overlap = np.clip(np.minimum(self.hz + step / 2, band[1]) - np.maximum(self.hz - step / 2, band[0]), 0, None)
        inside = np.flatnonzero(overlap)
        return np.tensordot(overlap[inside], self.values[inside[0] : inside[-1] + 1], 1)

    def power(self, weights: Array) -> Array:
        """The spectra of traces with these channel weights: (n_traces, n_frequencies)."""
        return np.asarray(np.maximum(0, ((weights @ self.values) * weights).sum(axis=2).T))


def _stretches(recording: Recording, spans: Sequence[Span], size: int) -> Iterator[Array]:
    """Each holds some whole windows, and overlaps the next by half of one."""
    picks, hop = range(len(recording.channels)), size // 2
    chunk = hop * max(16, _CHUNK_VALUES // (hop * len(picks)))
    for span in spans:
        for segment, first, stop in recording.spans(*span, recording.rate_hz):
            for low in range(first, stop - size + 1, chunk):
                yield recording.read(segment, low, min(stop, low + chunk + size - hop), picks, recording.rate_hz)


def frequencies(recording: Recording, top_hz: float, values_at_each: int) -> Array:
    if (size := round(WINDOW_S * recording.rate_hz)) < 16:
        raise InputError("The recording is sampled too slowly for a spectrum")
    hz = np.fft.rfftfreq(size, 1 / recording.rate_hz).astype(np.float64)
    if 8 * len(hz := hz[hz <= top_hz + 1 / WINDOW_S]) * values_at_each > _MOST_BYTES:
        raise InputError(f"The spectra of so many channels up to {hz[-1]:g} Hz would not fit in memory")
    return hz


def window_spectra(
    recording: Recording, spans: Sequence[Span], bins: int, progress: Progress, matrix: Array | None = None
) -> Iterator[NDArray[np.complex128]]:
    """Welch's 2 s Hann windows, of the channels or of traces, some at a time: (n_frequencies, n_rows, n_windows).

    No window crosses a gap or the end of a span. Squared, they are densities.
    """
    size, done, seconds = round(WINDOW_S * recording.rate_hz), 0, sum(stop - start for start, stop in spans)
    taper = np.hanning(size + 1)[:-1]
    taper *= np.sqrt(2 / (recording.rate_hz * (taper**2).sum()))
    for data in _stretches(recording, spans, size):
        progress(done * WINDOW_S / 2 / seconds)
        block = sliding_window_view(data if matrix is None else matrix @ data, size, axis=1)[:, :: size // 2]
        done += block.shape[1]
        yield np.ascontiguousarray(np.fft.rfft(centred(block, axis=2) * taper)[..., :bins].transpose(2, 0, 1))
    if not done:
        raise InputError(f"There is no stretch of {WINDOW_S:g} s without a gap or an artifact span")


def cross_spectra(
    recording: Recording, spans: Sequence[Span], progress: Progress = unwatched, top_hz: float = TOP_HZ
) -> CrossSpectra:
    count = len(recording.channels)
    hz = frequencies(recording, top_hz, count**2)
    total, windows = np.zeros((len(hz), count, count)), 0
    for spectra in window_spectra(recording, spans, len(hz), progress):
        parts = spectra.view(np.float64)  # real and imaginary side by side
        total += parts @ parts.transpose(0, 2, 1)
        windows += spectra.shape[2]
    return CrossSpectra(hz, total / windows, windows)
