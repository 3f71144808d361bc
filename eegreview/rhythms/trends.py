"""Spectrograms and amplitude-integrated EEG of a whole recording, for each side of the head."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, median
from eegreview.common.ledger import Ledger
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span
from eegreview.montage.montage import Montage
from eegreview.recording.recording import Recording
from eegreview.recording.thinned import from_spectrum, spectrum_of

TOP_HZ = 25
_COLUMNS, _EPOCH_S, _AEEG_SAMPLES = 1200, 2.0, 256
_SAMPLES_AT_ONCE = 1 << 14  # small steps, so that the window's thread never waits long for the interpreter

Column = list[tuple[Array, Array]]  # for each side its power and its margins, if anything was recorded


@dataclass(frozen=True)
class Trends:
    """Columns share the span equally, and are NaN where nothing was recorded."""

    sides: list[str]
    decibels: Array  # (side, frequency from 0.5 Hz up, column), of µV²/Hz
    margins_uv: Array  # (side, lower and upper, column): the 10th and 90th percentile of the peak-to-peak amplitude
    span: Span


def _sides(montage: Montage) -> dict[str, list[int]]:
    rows = {side: [i for i, t in enumerate(montage.traces) if t.side == side.lower()] for side in ("Left", "Right")}
    return rows if all(rows.values()) else {"EEG": list(range(min(32, len(montage.traces))))}


def _aeeg_gain(hz: Array) -> Array:
    """Passes 2 to 15 Hz, rising 12 dB a decade to offset the EEG's fall, and 1 at 10 Hz."""
    return np.asarray((hz / 10) ** 0.6 * ((hz >= 2) & (hz <= 15)))


def _epochs(recording: Recording, picks: list[int], start_s: float, stop_s: float) -> Iterator[Array]:
    """Those that start in the stretch, some at a time: (channel, epoch, sample)."""
    rate_hz, size = recording.rate_hz, round(_EPOCH_S * recording.rate_hz)
    for segment, first, stop in recording.spans(start_s, stop_s, rate_hz):
        count = segment.count(rate_hz)
        first = min(first, count - size)
        stop = first + size * min(-(-(stop - first) // size), (count - first) // size)
        step = size * max(1, _SAMPLES_AT_ONCE // size)
        for low in range(first, stop, step) if first >= 0 else ():
            yield recording.read(segment, low, min(stop, low + step), picks, rate_hz).reshape(len(picks), -1, size)


def trends(
    recording: Recording,
    montage: Montage,
    progress: Progress = unwatched,
    *,
    sketch: bool = False,
    span: Span | None = None,
    ledger: Ledger[Column] | None = None,
) -> Trends:
    """A `sketch` looks at one epoch of every fourth column, and so takes a moment however long the recording."""
    sides, size = _sides(montage), round(_EPOCH_S * recording.rate_hz)
    first_s, last_s = span = span or (0.0, recording.duration_s)
    count = int(min(_COLUMNS // (4 if sketch else 1), max(1, (last_s - first_s) / _EPOCH_S)))
    power, margins = (
        np.full((len(sides), int(TOP_HZ * _EPOCH_S), count), np.nan),
        np.full((len(sides), 2, count), np.nan),
    )
    if size < 8:
        return Trends(list(sides), power, margins, span)
    matrix = montage.matrix[np.concatenate(list(sides.values()))]
    picks, cuts = np.flatnonzero(matrix.any(axis=0)).tolist(), np.cumsum([len(rows) for rows in sides.values()])[:-1]
    taper = np.sin(np.pi / 2 * np.clip((1 - np.abs(np.linspace(-1, 1, size))) * 4, 0, 1)) ** 2  # flat for 75%
    density, taper = 2 * size**2 / (recording.rate_hz * (taper**2).sum()), taper.astype(np.float32)
    bins = min(power.shape[1], size // 2)
    padding = [(0, 0), (0, 0), (0, _AEEG_SAMPLES // 2 - bins)]
    gain = _aeeg_gain(np.arange(bins + 1.0) * recording.rate_hz / size).astype(np.float32)
    width_s = (last_s - first_s) / count

    def measure(column: int) -> Column:
        squares, amplitudes, start_s = [], [], first_s + column * width_s
        for epochs in _epochs(recording, picks, start_s, start_s + (_EPOCH_S if sketch else width_s)):
            progress(column / count)
            traces = np.tensordot(matrix[:, picks], epochs, 1)
            traces -= traces.mean(axis=2, keepdims=True)
            spectra = spectrum_of(traces.astype(np.float32) * taper)[..., : bins + 1]
            squares.append(np.abs(spectra[..., 1:]) ** 2)
            amplitudes.append(np.ptp(from_spectrum(np.pad(spectra * gain, padding), _AEEG_SAMPLES), axis=2))
        if not squares:
            return []
        parts = zip(np.split(np.hstack(squares), cuts), np.split(np.hstack(amplitudes), cuts), strict=True)
        return [
            (own.mean(axis=(0, 1), dtype=np.float64) * density, np.percentile(median(sizes, axis=0), [10, 90]))
            for own, sizes in parts
        ]

    for column, measured in enumerate((ledger or Ledger()).results(measure, range(count), progress)):
        for side, values in enumerate(measured):
            power[side, :bins, column], margins[side, :, column] = values
    return Trends(list(sides), 10 * np.log10(power + 1e-12), margins, span)
