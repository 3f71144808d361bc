"""What an electrode's own signal looks like: a heartbeat, a rhythm, or a train of sharp waves."""

import numpy as np

from eegreview.common.arrays import Indices, robust_spread
from eegreview.common.running import running_max, running_mean
from eegreview.quality.measures import in_frames
from eegreview.recording.thinned import RATE_HZ, Samples, band_passed

_BEATS_PER_S = (0.6, 3.2)
_REFRACTORY_S = 0.3
_QRS_CREST = 4.0  # times the spread between the beats
_STEADY = 0.2  # the median change from one interval to the next, as a share of it
_QRS_SHARE = 0.6  # of the peak that is left above 8 Hz; a sharp wave has less
_BEAT_FIELD = 0.07  # of the peak, on the two neighbours that have most of it
_RHYTHM_SHARE, _RHYTHM_WIDTH = 0.6, 0.2  # of the power, within that share of the peak's frequency
_FAST_SHARE = 0.25
_SLOWEST_RHYTHM_HZ = 1.0  # sweat and sway are slower
_FEWEST_BEATS, _WITH_THE_ECG_S = 5, 0.06  # to tell a steady rate; and about half a QRS


def beats_in(trace: Samples) -> Indices:
    """The samples of sharp, steadily repeating peaks; none if there is no such train."""
    sharp = np.abs(band_passed(trace, 8, 30, 45))
    peaks: Indices = np.flatnonzero(sharp == running_max(sharp, 2 * round(_REFRACTORY_S * RATE_HZ) + 1))
    peaks = peaks[sharp[peaks] > max(0.5 * np.percentile(sharp[peaks], 75), _QRS_CREST * 1.4826 * np.median(sharp))]
    if len(peaks) < _FEWEST_BEATS or not _BEATS_PER_S[0] < len(peaks) * RATE_HZ / len(trace) < _BEATS_PER_S[1]:
        return np.empty(0, np.intp)
    intervals = np.diff(peaks)
    is_steady = np.median(np.abs(np.diff(intervals))) < _STEADY * np.median(intervals)
    return np.asarray(peaks if is_steady else peaks[:0])


def is_heartbeat(trace: Samples, ecg: Samples | None) -> bool:
    """A train that follows the ECG or, without a usable one, is as narrow as a QRS."""
    if not len(beats := beats_in(trace)):
        return False
    if (
        ecg is not None
        and len(known := beats_in(ecg))
        and np.median(np.abs(beats[:, None] - known).min(axis=1)) < _WITH_THE_ECG_S * RATE_HZ
    ):
        return True
    sharp, wide = (np.median(np.abs(part[beats])) for part in (band_passed(trace, 8, 30, 45), trace))
    return bool(sharp > _QRS_SHARE * wide)


def beats_have_a_field(electrodes: Samples, row: int, neighbours: Indices) -> bool:
    """Averaged, periodic discharges show on the neighbours even where their own EEG hides each single one."""
    data = band_passed(electrodes - np.median(electrodes, axis=0).astype(np.float32), 4, 30, 45)
    field = data[:, beats_in(data[row])].sum(axis=1)
    field -= np.median(np.delete(field, [row, *neighbours]) if len(field) > len(neighbours) + 1 else field)
    return bool(np.sort(field[neighbours] * field[row])[-2:].mean() > _BEAT_FIELD * field[row] ** 2)


def is_fast(trace: Samples) -> bool:
    """Rich in alpha and beta, as over a gap in the skull; a bad contact drifts."""
    return bool(band_passed(trace, 8, 28, 34).var() > _FAST_SHARE * trace.var())


def is_patterned(trace: Samples) -> bool:
    """A rhythm, or repeating sharp waves. A seizure may be either, so its rate may drift between frames."""
    size = min(4 * RATE_HZ, len(trace))
    frames = in_frames(trace[None], size)[0]
    power = np.abs(np.fft.rfft(frames * np.hanning(size))) ** 2
    hz = np.fft.rfftfreq(size, 1 / RATE_HZ)
    peak_hz = hz[running_mean(power, 2).argmax(axis=1), None]
    near = np.abs(hz - peak_hz) <= np.maximum(_RHYTHM_WIDTH * peak_hz, 1.01 * hz[1])
    shares = (power * near).sum(axis=1) / (power.sum(axis=1) + 1e-12) * (peak_hz[:, 0] >= _SLOWEST_RHYTHM_HZ)
    is_train = len(beats_in(trace)) > 0 and np.percentile(np.abs(trace), 99) > 4 * robust_spread(trace.astype(float))
    return bool(np.median(shares) > _RHYTHM_SHARE or is_train)
