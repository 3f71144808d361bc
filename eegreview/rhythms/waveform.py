"""The shape of a rhythm, and how its harmonic follows it (Schaworonkow and Nikulin 2019)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Recording
from eegreview.recording.signals import Signals

_ALPHA_HZ = (7.5, 13.5)
SEGMENT_LENGTHS_S = (1, 2, 5, 10, 20)
_EXCERPT_S, _MOST_EXCERPTS, _MOST_VALUES = 60.0, 10, 6_000_000
_RESOLUTION_HZ = 1000


def shape_band(peak_hz: float) -> Filters:
    """The paper's band for alpha, moved with any other rhythm so that it holds the same harmonics."""
    if _ALPHA_HZ[0] <= peak_hz <= _ALPHA_HZ[1]:
        return Filters(3, 45)
    return Filters(round(0.3 * peak_hz, 2), round(4.5 * peak_hz, 1))


def excerpts(
    recording: Recording, spans: Sequence[Span], peak_hz: float = 10.0, progress: Progress = unwatched
) -> list[Signals]:
    """Every channel in the rhythm's `shape_band`: all of the spans, or up to ten minutes spread over them."""
    step = max(1, int(recording.rate_hz / max(200, 14 * peak_hz)))
    parts = [
        (low, min(stop, low + _EXCERPT_S))
        for span in spans
        for segment in recording.segments
        for start, stop in [(max(span[0], segment.start_s), min(span[1], segment.stop_s))]
        for low in np.arange(start, stop - 1.9, _EXCERPT_S).tolist()
    ]
    budget_s = min(_MOST_EXCERPTS * _EXCERPT_S, _MOST_VALUES * step / recording.rate_hz / len(recording.channels))
    stride = max(1, round(sum(stop - start for start, stop in parts) / budget_s))
    filtered, pieces = Filtered(recording, shape_band(peak_hz)), []
    for number, part in enumerate(parts[::stride]):
        progress(number * stride / len(parts))
        pieces += [Signals(p.data[:, ::step].copy(), p.rate_hz / step, p.start_s) for p in filtered.between(*part)]
    if not pieces:
        raise InputError("There is no stretch of 2 s without a gap or an artifact span")
    return pieces


@dataclass(frozen=True, eq=False)
class Cycles:
    crests_s: Array  # from an upward zero crossing to the next downward one
    troughs_s: Array

    @property
    def delta_ct(self) -> float:
        """Zero for a sine; its sign turns with the trace's polarity."""
        total = (self.crests_s + self.troughs_s).sum()
        return float((self.crests_s - self.troughs_s).sum() / total) if total else 0.0


def _cycles_in(values: Array, rate_hz: float) -> Array:
    """Crest period, trough period and amplitude of each whole cycle: (3, n)."""
    factor = int(np.ceil(_RESOLUTION_HZ / rate_hz))
    fine = np.fft.irfft(np.fft.rfft(values), factor * len(values)) * factor if factor > 1 else values
    before = np.flatnonzero((fine[:-1] > 0) != (fine[1:] > 0))
    before = before[int(len(before) and fine[before[0]] > 0) :]
    if (count := (len(before) - 1) // 2) < 1:
        return np.empty((3, 0))
    before = before[: 2 * count + 1]
    periods = np.diff(before + fine[before] / (fine[before] - fine[before + 1])) / (rate_hz * factor)
    heights = np.maximum.reduceat(np.abs(fine), before + 1)[:-1]
    return np.array([periods[::2], periods[1::2], heights[::2] + heights[1::2]])


def large_cycles(pieces: Sequence[Signals], weights: Array) -> Cycles:
    """The cycles of one trace whose amplitude is at least the median: the others are mostly background."""
    crests, troughs, sizes = np.hstack([_cycles_in(weights @ piece.data, piece.rate_hz) for piece in pieces])
    kept = sizes >= np.median(sizes) if len(sizes) else np.zeros(0, dtype=bool)
    return Cycles(crests[kept], troughs[kept])


def envelope(values: Array, rate_hz: float, centre_hz: float) -> Array:
    """The Hilbert amplitude in centre ± 2 Hz, along the last axis."""
    count = values.shape[-1]
    hz = np.fft.fftfreq(count, 1 / rate_hz)
    return np.asarray(np.abs(np.fft.ifft(np.fft.fft(values) * 2 * (hz > 0) / np.hypot(1, ((hz - centre_hz) / 2) ** 9))))


def segments(values: Array, size: int) -> Array:
    """The last axis cut into whole segments."""
    count = values.shape[-1] // size
    return values[..., : count * size].reshape(*values.shape[:-1], count, size)


def _power_at(parts: Array, rate_hz: float, hz: float) -> Array:
    """In each row, by 1 s Hann windows that overlap by half."""
    size = min(round(rate_hz), parts.shape[1])
    wave = np.hanning(size) * np.exp(-2j * np.pi * hz * np.arange(size) / rate_hz)
    windows = np.lib.stride_tricks.sliding_window_view(parts, size, axis=1)[:, :: size // 2]
    return np.asarray((np.abs(windows @ wave) ** 2).mean(axis=1))


def _spearman(first: Array, second: Array) -> Array:
    ranks = [
        unit_length(centred(values.argsort(axis=1).argsort(axis=1).astype(np.float64), 1)) for values in (first, second)
    ]
    return np.asarray((ranks[0] * ranks[1]).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Harmonic:
    """For each segment of one length."""

    length_s: float
    ratios: Array  # of the power at the peak to that at twice its frequency
    correlations: Array  # Spearman's, of the two envelopes


def harmonic_by_length(pieces: Sequence[Signals], weights: Array, peak_hz: float) -> Iterator[Harmonic]:
    rate_hz = pieces[0].rate_hz
    if 2 * peak_hz + 2 > min(rate_hz / 2, shape_band(peak_hz).low_pass_hz or 0):
        return
    traces = [weights @ piece.data for piece in pieces]
    series = [np.array([trace, *(envelope(trace, rate_hz, hz) for hz in (peak_hz, 2 * peak_hz))]) for trace in traces]
    for length_s in SEGMENT_LENGTHS_S:
        parts, base, second = np.concatenate([segments(values, round(length_s * rate_hz)) for values in series], axis=1)
        if len(parts):
            ratios = _power_at(parts, rate_hz, peak_hz) / (_power_at(parts, rate_hz, 2 * peak_hz) + 1e-30)
            yield Harmonic(length_s, ratios, _spearman(base, second))


def amplitudes_over_time(pieces: Sequence[Signals], filters: Array, peak_hz: float) -> tuple[Array, Array]:
    """The middles of 2 s segments, and each trace's RMS in the band there: (n_traces, n_segments)."""
    size = round(2 * pieces[0].rate_hz)
    times_s = np.concatenate([segments(piece.times_s, size).mean(axis=1) for piece in pieces])
    power = [segments(envelope(filters @ p.data, p.rate_hz, peak_hz) ** 2 / 2, size).mean(axis=2) for p in pieces]
    return times_s, np.sqrt(np.hstack(power))
