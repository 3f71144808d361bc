"""The resolution of an estimator or a montage, on the recording's electrodes or on another set."""

from dataclasses import dataclass

from eegreview.head.electrodes import standard_81
from eegreview.montage.meg_sensors import meg_of
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import NAMES
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.covariance import covariances
from eegreview.recording.labels import identify
from eegreview.sources.estimators import Resolution, of_estimator, of_montage
from eegreview.workspace.catalogue import Recipe

ELECTRODE_SETS = {
    "The 19 of 10-20": [name for name in NAMES if name[-1] not in "90"],
    "25, with the inferior chain": list(NAMES),
    "81 electrodes": standard_81(),
}


def standard_sensors(name: str) -> Sensors:
    labels = ELECTRODE_SETS[name]
    return Sensors(identify(labels, ["uV"] * len(labels), [1.0] * len(labels))[0])


@dataclass(frozen=True)
class Setup:
    method: str | Recipe  # an estimator's name, or a montage
    sensors: Sensors
    eeg: CheckedEEG | None  # whose background is the noise; white noise if None
    loose: bool = False
    with_meg: bool = False  # beside the EEG

    def resolution(self) -> Resolution:
        if isinstance(self.method, Recipe):
            return of_montage(self.method.build(self.sensors).brain_traces(), self.sensors)
        views = [(self.sensors, self.eeg)]
        if self.with_meg:
            views.append((self.eeg.of("meg").sensors, self.eeg.of("meg")) if self.eeg else (meg_of(self.sensors), None))
        noises = [(sensors, covariances(eeg, sensors).background if eeg else None) for sensors, eeg in views]
        return of_estimator(self.method, *noises, loose=self.loose)
