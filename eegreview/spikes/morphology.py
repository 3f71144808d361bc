"""The shape of a discharge on one trace, measured on the data as stored."""

from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.montage.sensors import Sensors
from eegreview.recording.signals import Signals
from eegreview.spikes.average import Average, largest_trace

IFCN_CRITERIA = (
    "Sharp or spiky, lasting 20–200 ms",
    "Duration unlike the background's waves",
    "Rise and fall are asymmetric",
    "A slow wave follows",
    "The background is disturbed",
    "The map fits a source in the brain",
)
_REACH_S, _SLOW_WAVE_S = 0.2, 0.5
_RIPPLE = 0.04  # of the peak: a smaller turn is the noise that is left in an average
_VISIBLE = 0.1  # of the peak: where an onset, a trough or a slow wave can first be seen


@dataclass(frozen=True)
class Shape:
    """Amplitudes keep their physical sign; slopes are unsigned."""

    onset_s: float
    half_rise_s: float
    peak_s: float
    end_s: float
    amplitude: float  # from the onset to the peak
    fall: float  # from the end to the peak
    slow_wave: float  # from the end to the slow wave's crest; 0 if there is none
    slow_wave_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.onset_s

    @property
    def rise_per_ms(self) -> float:
        return abs(self.amplitude) / (self.peak_s - self.onset_s) / 1000

    @property
    def fall_per_ms(self) -> float:
        return abs(self.fall) / (self.end_s - self.peak_s) / 1000


def _crossing(outward: Array, level: float) -> float:
    """How many samples from the peak, with which `outward` starts, it first sinks to the level."""
    below = np.flatnonzero(outward <= level)
    if not len(below) or below[0] == 0:
        return float(len(outward) - 1 if not len(below) else 0)
    after = int(below[0])
    return after - float((level - outward[after]) / (outward[after - 1] - outward[after]))


def _foot(outward: Array) -> int:
    """The first valley below half height that is more than a ripple."""
    lowest = np.minimum.accumulate(outward)
    turned = np.flatnonzero((outward - lowest > _RIPPLE * outward[0]) & (lowest < outward[0] / 2))
    return int(outward[: turned[0] if len(turned) else None].argmin())


def _upright(trace: Signals, peak_s: float) -> tuple[float, Array, Array]:
    """The peak's sign, and the trace made positive there, running backward and forward from it."""
    index, reach = trace.index_of(peak_s), round(_REACH_S * trace.rate_hz)
    sign = float(np.sign(trace.data[0, index]))
    return sign, sign * trace.data[0, index::-1][:reach], sign * trace.data[0, index:][:reach]


def half_width_s(trace: Signals, peak_s: float) -> float:
    """The width at half the height above the baseline."""
    _, before, after = _upright(trace, peak_s)
    return (_crossing(before, before[0] / 2) + _crossing(after, after[0] / 2)) / trace.rate_hz


def measure_shape(trace: Signals, peak_s: float = 0.0) -> Shape:
    """For a single trace whose baseline is zero. The onset is at a tenth of the rise, the end in the trough."""
    sign, before, after = _upright(trace, peak_s)
    start, end = _foot(before), _foot(after)
    if not (start and end):
        raise InputError("There is no peak to measure")
    peak_s, rise = trace.times_s[trace.index_of(peak_s)], before[0] - before[start]
    onset_s, half_rise_s = (
        peak_s - _crossing(before, before[0] - share * rise) / trace.rate_hz for share in (1 - _VISIBLE, 0.5)
    )
    fall = after[0] - after[end]
    # Without a trough, the fall trails off into the baseline, and ends where it has all but reached it.
    end_s = (
        peak_s
        + (end if after[end] < -_VISIBLE * after[0] else _crossing(after, after[0] - (1 - _VISIBLE) * fall))
        / trace.rate_hz
    )
    later = trace.between(end_s, end_s + _SLOW_WAVE_S)
    crest = int((sign * later.data[0]).argmax()) if later.data.size else 0
    has_wave = crest > 0 and sign * later.data[0, crest] > _VISIBLE * after[0]
    wave = later.data[0, crest] - sign * after[end] if has_wave else 0.0
    wave_s = later.start_s + crest / trace.rate_hz
    return Shape(*map(float, (onset_s, half_rise_s, peak_s, end_s, sign * rise, sign * fall, wave, wave_s)))


def shape_of(average: Average) -> tuple[str, Shape]:
    """The electrode where the discharge is largest, and its shape there."""
    names, weights = average.eeg
    row = largest_trace(average.signals.through(weights), average.peak_s)
    return names[row], measure_shape(average.signals.through(weights[row : row + 1]), average.peak_s)


def describe_shape(electrode: str, shape: Shape, sensors: Sensors) -> str:
    unit, digits = sensors.unit_of(electrode), 4 if sensors.modality == "meg" else 3
    wave = (
        f"slow wave {shape.slow_wave:.{digits}g} {unit} at {1000 * shape.slow_wave_s:z.0f} ms"
        if shape.slow_wave
        else "no slow wave"
    )
    return (
        f"{electrode}: {shape.amplitude:.{digits}g} {unit} from onset to peak, {1000 * shape.duration_s:z.0f} ms long, "
        f"rise {shape.rise_per_ms:.{digits - 1}g} and fall {shape.fall_per_ms:.{digits - 1}g} {unit}/ms, {wave}."
    )
