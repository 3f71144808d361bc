"""How few traces hold a discharge (Scherg et al. 2019)."""

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError
from eegreview.montage import meg
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.montage.source25 import source25, virtual25
from eegreview.recording.filters import SPIKE_REVIEW, filter_whole
from eegreview.recording.signals import Signals
from eegreview.spikes.average import Average

WINDOW_S = (-0.05, 0.15)
_TURNED_TO_S = 0.05  # on each side of the peak
_FEWEST_PAIRS = 6  # with five, the least two-sided p is 0.0625


def cumulative_focality(epoch: Signals, peak_s: float = 0.0) -> Array:
    """Share of the spread held by the n traces most like the largest, from 50 ms before the peak to 150 after.

    Returns F(1) .. F(n_traces), rising to 1.
    """
    data = epoch.between(peak_s + WINDOW_S[0], peak_s + WINDOW_S[1]).data
    if data.shape[1] < 2 or not np.ptp(data, axis=1).any():
        raise InputError("Focality cannot be measured on flat traces")
    largest = np.abs(data).max(axis=1).argmax()
    deviations = centred(data, axis=1)
    spread = np.sort((deviations @ deviations[largest]) ** 2)[::-1]
    return np.asarray(np.cumsum(spread) / spread.sum())


def single_focalities(average: Average, montage: Montage) -> Array:
    """F(n) of each single spike in the spike-review band: (n_spikes, n_traces)."""
    if not average.singles:
        raise InputError("This average does not come with its single spikes")
    rate_hz, start_s = average.signals.rate_hz, average.signals.start_s
    epochs = (filter_whole(montage.matrix @ data, SPIKE_REVIEW, rate_hz) for data in average.singles.values())
    return np.array([cumulative_focality(Signals(data, rate_hz, start_s), average.peak_s) for data in epochs])


def wilcoxon_p(first: Array, second: Array) -> float | None:
    """Two-sided, for paired values; None where too few differ for the test to reach 0.05."""
    from scipy.stats import wilcoxon

    differences = (first - second)[np.abs(first - second) > 1e-12]
    return float(wilcoxon(differences).pvalue) if len(differences) >= _FEWEST_PAIRS else None


def activity_of(average: Average) -> meg.Activity:
    near = average.signals.between(average.peak_s - _TURNED_TO_S, average.peak_s + _TURNED_TO_S)
    return meg.Activity(f"the average of {average.label}", near.data)


def compared_montages(average: Average) -> tuple[Montage, Montage]:
    """At the surface and in source space, with as many traces: of more traces, each holds less by chance alone."""
    sensors = average.sensors
    if sensors.modality == "meg":
        return meg.virtual29(sensors), meg.turned(meg.source58(sensors), activity_of(average))
    return virtual25(sensors), source25(sensors)


def has_source_space(average: Average) -> bool:
    return len(average.sensors.scalp) >= (meg.FEWEST if average.sensors.modality == "meg" else FEWEST_FOR_SPLINES)


def scalp_and_source(average: Average) -> dict[str, list[float]]:
    """F(n) at the surface and, where there are sensors enough, in source space."""
    weights = [m.matrix for m in compared_montages(average)] if has_source_space(average) else [average.eeg[1]]
    curves = [cumulative_focality(average.signals.through(w), average.peak_s).tolist() for w in weights]
    return dict(zip(("scalp", "source"), [*curves, []], strict=False))
