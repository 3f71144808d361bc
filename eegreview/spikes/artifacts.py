"""The spatial components of marked blinks or heartbeats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.montage.artifacts import principal_patterns
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.signals import Signals
from eegreview.spikes.average import WINDOW_S, average_at, onset_preserving, read_epoch
from eegreview.spikes.background import background_of
from eegreview.spikes.matching import learn

_BACKGROUND_EPOCHS = 40
_ALIKE_TIMES, _SAME_ONE_S = 2.0, 0.2  # in size, either way, so that no spike joins the blinks; and as one marked


def _spectra(epoch: Signals) -> Array:
    """Tapered only at the ends, since the artifact is not in the middle of its epoch."""
    ramp = np.sin(np.minimum(1, 8 * np.linspace(0, 1, epoch.data.shape[1])) * np.pi / 2) ** 2
    spectra = np.fft.rfft(centred(epoch.data, axis=1) * ramp * ramp[::-1])
    return np.stack([spectra.real, spectra.imag])


def artifact_patterns(
    eeg: CheckedEEG, times_s: Sequence[float], progress: Progress = unwatched
) -> list[dict[str, float]]:
    """From the average of the marks and of clear matches near them, weighted against the background.

    Without the matches and the weighting, what is left of the EEG in five blinks bends their map by a tenth.
    """
    eeg = replace(eeg.uncorrected(), artifacts=())
    recording, sensors = eeg.cleaned, eeg.sensors
    peaks_s = average_at(eeg, times_s, "artifact", progress=stage(progress, 0, 0.2)).times_s
    background = background_of(eeg, sensors)
    model, times = learn(background, peaks_s), peaks_s.tolist()
    for hits in map(model.template.find, background.stretches_near(peaks_s, 3)):
        clear_s = hits.times_s[(hits.scores > model.threshold) & (np.abs(np.log(hits.sizes)) < np.log(_ALIKE_TIMES))]
        times += [time_s for time_s in clear_s.tolist() if np.abs(peaks_s - time_s).min() > _SAME_ONE_S]
    average = average_at(eeg, times, "artifact", aligned=False, progress=stage(progress, 0.4, 1))
    others_s = [*average.times_s[:1], *np.linspace(0, recording.duration_s, _BACKGROUND_EPOCHS)]
    epochs = (read_epoch(recording, t) for t in others_s if recording.segment_holding(t + WINDOW_S[0], t + WINDOW_S[1]))
    power = np.median([((sensors.referenced @ _spectra(epoch)) ** 2).sum(axis=(0, 1)) for epoch in epochs], axis=0)
    weights = 1 / np.sqrt(power + 0.01 * power.max() + 1e-30)

    def weighted(signals: Signals) -> Signals:
        return replace(signals, data=np.hstack(list(_spectra(signals) * weights)))

    return principal_patterns(sensors, weighted(average.signals), average.noise and weighted(average.noise))


def spike_patterns(eeg: CheckedEEG, times_s: Sequence[float]) -> list[dict[str, float]]:
    """The maps of a spike type, which a correction must leave alone. None if the marks cannot be averaged."""
    try:
        average = average_at(eeg.uncorrected(), times_s[:200], "spike")
        signals, noise = (s and onset_preserving(s).between(-0.05, 0.08) for s in (average.signals, average.noise))
        return principal_patterns(average.sensors, signals or average.signals, noise)
    except InputError:
        return []
