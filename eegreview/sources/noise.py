"""The noise in an average: how it varies over the electrodes, and in time."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError, listed
from eegreview.head.helmet import ORIGIN_MM
from eegreview.head.sphere import even_directions
from eegreview.head.template import anatomy, electrode_pole_weights, pole_fields
from eegreview.montage.meg import source_places
from eegreview.montage.meg_sensors import MegSensors
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import MICROVOLT
from eegreview.recording.helmets import MEG_UNITS

_FOLDS = 4
_PER_SI = {MICROVOLT: 1e6} | dict(MEG_UNITS.values())
_USUAL_SHARES, _WHITE_SHARES = (0.03, 0.1, 0.3, 0.6, 0.9), (0.01, 0.05, 0.3)


@lru_cache(maxsize=4)
def _from_the_cortex(sensors: Sensors) -> Array:
    """The covariance that independent activity all over the cortex would give, with a mean variance of 1."""
    if isinstance(sensors, MegSensors):
        layer = ORIGIN_MM + 0.9 * np.linalg.norm(source_places(sensors)[0] - ORIGIN_MM) * even_directions(400)
        maps = sensors.as_seen(sensors.helmet.sphere_fields(layer, np.array(ORIGIN_MM))).reshape(len(sensors.scalp), -1)
    else:
        fields = pole_fields(anatomy().poles, anatomy().cortex[::12]).reshape(len(anatomy().poles), -1)
        maps = sensors.scalp_correction @ centred(electrode_pole_weights(sensors.directions) @ fields)
    return np.asarray(maps @ maps.T / (maps**2).sum(axis=1).mean())


def _shrunk(samples: Array, sensors: Sensors) -> Array:
    """A short record shows few of the noise's maps. The rest are the usual ones, in the share that best predicts
    stretches that were left out."""
    white = np.diag(sensors.balance**-2 / (sensors.balance**-2).mean())

    def mixed(own: Array, usual_share: float, white_share: float) -> Array:
        usual = (1 - white_share) * _from_the_cortex(sensors) + white_share * white
        return np.asarray((1 - usual_share) * own + usual_share * np.diag(own).mean() * usual)

    parts = np.array([part @ part.T for part in np.array_split(samples, _FOLDS, axis=1)]) * _FOLDS / samples.shape[1]
    whole = parts.mean(axis=0)

    def surprise(shares: tuple[float, float]) -> float:
        # The reference leaves no noise in the electrodes' mean, which must not count as well predicted.
        guesses = np.array([mixed((_FOLDS * whole - part) / (_FOLDS - 1), *shares) for part in parts])
        guesses += np.diag(whole).mean() * len(whole) * (np.eye(len(whole)) - sensors.projector)
        return float(np.linalg.slogdet(guesses)[1].sum() + np.einsum("kii->", np.linalg.solve(guesses, parts)))

    return mixed(whole, *min(itertools.product(_USUAL_SHARES, _WHITE_SHARES), key=surprise))


@dataclass(frozen=True, eq=False)
class Noise:
    covariance: Array  # µV², of the average-referenced average
    correlation: Array  # with the same electrode, by the lag in samples
    samples: int = 0  # that it was measured from

    @classmethod
    def from_records(cls, records: Sequence[Array], sensors: Sensors) -> "Noise":
        """Each is (n_electrodes, n_times), and as noisy as the average."""
        longest = max(record.shape[1] for record in records)
        power = sum((np.abs(np.fft.rfft(record, 2 * longest)) ** 2).sum(axis=0) for record in records)
        by_lag = np.fft.irfft(power)[:longest]
        return cls(_shrunk(np.hstack(records), sensors), by_lag / by_lag[0], sum(record.shape[1] for record in records))

    def shaped_like(self, covariance: Array) -> "Noise":
        """Another covariance at this noise's size, since the filters and count behind it are not known."""
        return replace(self, covariance=covariance * np.trace(self.covariance) / np.trace(covariance))

    @property
    def variance(self) -> float:
        return float(np.diag(self.covariance).mean())

    @property
    def independent_samples(self) -> float:
        return self.samples / float(2 * (self.correlation**2).sum() - 1)

    @cached_property
    def _axes(self) -> tuple[Array, Array]:
        variances, axes = np.linalg.eigh(self.covariance)
        return np.maximum(variances, 0), axes

    def weights(self, floor: float) -> Array:
        """Makes the noise, with a white one of this variance added, equal in all directions. Small maps pass whole."""
        variances, axes = self._axes
        return np.asarray(axes / np.sqrt(1 + variances / floor) @ axes.T)

    def in_time(self, count: int) -> Array:
        """The correlation between so many samples in a row."""
        lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
        return np.asarray(np.pad(self.correlation, (0, count))[lags])

    def draws(self, rng: np.random.Generator, number: int, count: int) -> Array:
        """More noise like this: (number, n_electrodes, count)."""
        (variances, axes), (sizes, courses) = self._axes, np.linalg.eigh(self.in_time(count))
        kept = sizes > 1e-4 * sizes[-1]
        values = rng.normal(size=(number, len(axes), kept.sum()))
        return centred(axes * np.sqrt(variances) @ values @ (courses[:, kept] * np.sqrt(sizes[kept])).T, axis=1)


def read_covariance(path: Path, sensors: Sensors) -> Array:
    """An MNE covariance file, in our units, for the rows of `sensors.referenced`."""
    import mne

    path.stat()
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = mne.read_cov(path, verbose="error")
    except Exception as error:  # MNE meets a damaged file with errors of many kinds
        raise InputError(f"Cannot read {path.name} as a noise covariance: {str(error)[:200]}") from error
    rows = {sensors.find(name): row for row, name in enumerate(stored.ch_names)}
    if missing := [name for name in sensors.scalp if name not in rows]:
        raise InputError(f"{path.name} has no noise for {listed(missing)}; mark them bad or use another covariance")
    picks, full = [rows[name] for name in sensors.scalp], np.diag(stored.data) if stored["diag"] else stored.data
    to_ours = sensors.projector * [_PER_SI[sensors.unit_of(name)] for name in sensors.scalp]
    covariance = to_ours @ full[np.ix_(picks, picks)] @ to_ours.T
    if not (np.isfinite(covariance).all() and np.trace(covariance) > 0):
        raise InputError(f"{path.name} holds no noise for these electrodes")
    return np.asarray(sensors.scalp_correction @ covariance @ sensors.scalp_correction.T)
