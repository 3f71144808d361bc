"""The stretch of an average that is fitted when the reader has chosen none."""

import numpy as np

from eegreview.common.errors import InputError
from eegreview.spikes.average import Average
from eegreview.spikes.morphology import shape_of

_USUAL_RISE_S, _LONGEST_RISE_S = 0.02, 0.035
_RISES = 1.6  # on each side of the peak: room for an onset elsewhere, and for the spread after it
_FIRST_RESPONSE = 0.3  # of the largest


def rising_flank(average: Average) -> tuple[float, float]:
    """From the onset to the peak."""
    try:
        onset_s = shape_of(average)[1].onset_s
    except InputError:
        onset_s = average.peak_s - _USUAL_RISE_S
    return round(max(onset_s, average.stimulus_ends_s or -np.inf), 4), round(average.peak_s, 4)


def whole_peak(average: Average) -> tuple[float, float]:
    """From before the onset to past the peak. After a stimulus artifact, from the first response."""
    onset_s, peak_s = rising_flank(average)
    signals = average.signals.through(average.eeg[1])
    # Where sources overlap, one electrode's flank may be far shorter than that of the whole field.
    field = signals.data[:, signals.index_of(peak_s) :: -1].std(axis=0)
    rise_s = max(peak_s - onset_s, min(2 * (field < 0.55 * field[0]).argmax() / signals.rate_hz, _LONGEST_RISE_S))
    reach_s = _RISES * rise_s
    start_s = max(peak_s - reach_s, signals.start_s)
    if average.stimulus_ends_s:
        after = signals.between(average.stimulus_ends_s, signals.last_s)
        size = (after.data - after.data[:, :1]).std(axis=0)
        start_s = min(onset_s, float(after.times_s[(size > _FIRST_RESPONSE * size.max()).argmax()]))
    return round(float(start_s), 4), round(float(min(peak_s + reach_s, signals.last_s)), 4)
