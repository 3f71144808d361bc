"""A spectrogram of a whole recording, from a bounded number of samples of it."""

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.progress import Progress
from eegreview.recording.recording import Recording

TOP_HZ = 25
_COLUMNS, _WINDOW_S = 900, 2.0


def sampled_spectrogram(recording: Recording, matrix: Array, progress: Progress) -> Array:
    """Decibels, averaged over the matrix's rows: (frequency from 0.5 Hz up, time). NaN in gaps."""
    rate_hz, count = recording.rate_hz, int(min(_COLUMNS, max(1, recording.duration_s)))
    size = round(_WINDOW_S * rate_hz)
    picks = np.flatnonzero(matrix.any(axis=0)).tolist()
    power = np.full((int(TOP_HZ * _WINDOW_S), count), np.nan)
    for column in range(count):
        progress(column / count)
        middle_s = (column + 0.5) * recording.duration_s / count
        segment = recording.segment_holding(middle_s, middle_s)
        if segment is None or not 4 <= size <= segment.count(rate_hz):
            continue
        first = int(np.clip((middle_s - segment.start_s) * rate_hz - size / 2, 0, segment.count(rate_hz) - size))
        data = matrix[:, picks] @ recording.read(segment, first, first + size, picks, rate_hz)
        spectra = np.fft.rfft((data - data.mean(axis=1, keepdims=True)) * np.hanning(size))[:, 1 : len(power) + 1]
        power[: spectra.shape[1], column] = (np.abs(spectra) ** 2).mean(axis=0)
    return np.asarray(10 * np.log10(power + 1e-12))
