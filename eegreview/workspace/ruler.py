"""Amplitude, duration and frequency of a stretch of one trace."""

from dataclasses import dataclass

import numpy as np

from eegreview.recording.clock import duration_text
from eegreview.recording.signals import Signals
from eegreview.workspace.traces import Traces

_FEWEST_CYCLES = 1.8


@dataclass(frozen=True)
class Measurement:
    row: int
    start_s: float
    stop_s: float
    extremes: tuple[float, float]
    frequency_hz: float
    text: str


def _frequency(piece: Signals, duration_s: float) -> float:
    """The strongest rhythm where the stretch holds several cycles; else the stretch is taken as one wave."""
    values = piece.data[0] - piece.data[0].mean()
    size = 16 * len(values)
    hz = float(np.abs(np.fft.rfft(values * np.hanning(len(values)), size)).argmax() * piece.rate_hz / size)
    return hz if hz * duration_s >= _FEWEST_CYCLES else 1 / duration_s


def measure(traces: Traces, row: int, from_s: float, to_s: float) -> Measurement | None:
    """None where there are no samples to measure."""
    start_s, stop_s = sorted((from_s, to_s))
    pieces = [
        Signals(piece.data[rows == row], piece.rate_hz, piece.start_s)
        for rows, piece in traces.between(start_s, stop_s)
        if row in rows
    ]
    if not pieces:
        return None
    low, high = float(min(p.data.min() for p in pieces)), float(max(p.data.max() for p in pieces))
    hz = _frequency(max(pieces, key=lambda piece: piece.data.size), stop_s - start_s)
    trace = traces.montage.traces[row]
    text = f"{trace.label}:  {high - low:.4g} {trace.unit}  ·  {duration_text(stop_s - start_s)}  ·  {hz:.1f} Hz"
    return Measurement(row, start_s, stop_s, (low, high), hz, text)
