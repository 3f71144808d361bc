"""What a source model makes of an average: waveforms, the modelled scalp, and the misfit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array, centred, refined_peak, runs_of, unit_length
from eegreview.common.errors import InputError, listed
from eegreview.montage.source25 import regularised_inverse
from eegreview.recording.signals import Signals
from eegreview.sources.head import Head
from eegreview.sources.heads import head_for
from eegreview.sources.model import Source, SourceModel
from eegreview.sources.noise import Noise, read_covariance
from eegreview.sources.windows import rising_flank
from eegreview.spikes.average import Average, onset_preserving
from eegreview.spikes.sca.noise import default_baseline

_NEAR_DEPENDENT = 0.15  # of a unit map is left when the others are projected out: its noise grows sevenfold
_HEAD_ERROR, _SHRINKAGE = 0.08, 0.05
_ROUTINE_COUNT = 25  # electrodes
_NEARLY_LARGEST = 0.7
_NOISE_WINDOWS = 2
_POOR_FIT = 0.1  # residual variance; a focus in an average of 40 spikes leaves under half of it
_IN_EACH_HALF = 0.4  # of a source's size in the whole average
_FEWEST_SINGLES, _MOST_RECORDS = 3, 12
_OVER_BY_S = 0.35  # after its peak, a spike's slow wave has passed
_LONG_LEAD_IN_S = 0.2  # before the peak, where time 0 is not the event
_ROUNDING_UV = 1e-9
_LEAD_IN_S, _FEWEST_SAMPLES = 0.04, 20  # with less before the peak, or in all, noise cannot be told from signal


def _lead_in(scalp: Signals, peak_s: float) -> Array | None:
    """The samples before any activity, if the average has such a stretch."""
    has_one = scalp.start_s <= -_LEAD_IN_S or scalp.start_s <= peak_s - _LONG_LEAD_IN_S
    return scalp.between(*default_baseline(scalp)).data if has_one and scalp.data.shape[1] > _FEWEST_SAMPLES else None


def fitted_data(average: Average, model: SourceModel) -> Signals:
    scalp = average.scalp
    if average.from_file and (lead_in := _lead_in(scalp, average.peak_s)) is not None:
        scalp = replace(scalp, data=scalp.data - lead_in.mean(axis=1, keepdims=True))
    return onset_preserving(scalp, model.onset_hz) if model.onset_filter else scalp


def _noise_records(average: Average, model: SourceModel) -> list[Array]:
    """Sums of the single spikes in which the discharge cancels, or else the stretches before and after it."""
    if len(average.singles) >= _FEWEST_SINGLES:
        singles = np.array(list(average.singles.values()))
        signs = np.random.default_rng(0).normal(size=(min(len(singles) - 1, _MOST_RECORDS), len(singles)))
        mixes = np.linalg.qr(centred(signs, axis=1).T)[0].T / np.sqrt(average.count)
        sums = np.tensordot(mixes.astype(np.float32), singles, 1).astype(np.float64)
    elif average.noise:
        sums = average.noise.data[None]
    else:
        data = fitted_data(average, model)
        if (before := _lead_in(data, average.peak_s)) is None:
            return []
        after = data.between(average.peak_s + _OVER_BY_S, data.last_s).data
        return [before, after] if after.shape[1] > _FEWEST_SAMPLES and after.std() < 1.5 * before.std() else [before]
    records = [fitted_data(replace(average, signals=replace(average.signals, data=data)), model) for data in sums]
    # Spikes differ in size, which is no noise to their map.
    quiet = np.abs(average.signals.times_s - average.peak_s - _OVER_BY_S / 4) > _OVER_BY_S / 2
    return [record.data[:, first:stop] for record in records for first, stop in runs_of(quiet) or [(0, len(quiet))]]


@lru_cache(maxsize=4)
def _own_noise(average: Average, onset_filter: bool, onset_hz: float) -> Noise | None:
    records = _noise_records(average, SourceModel(onset_filter=onset_filter, onset_hz=onset_hz))
    has_noise = records and np.hstack(records).shape[1] >= 4 and np.hstack(records).std() > _ROUNDING_UV
    return Noise.from_records(records, average.sensors) if has_noise else None


def in_window(data: Signals, window_s: tuple[float, float]) -> Signals:
    """A window between two samples holds the nearer one."""
    start_s, stop_s = window_s
    slack_s = 0.5 / data.rate_hz
    if stop_s < start_s or stop_s < data.start_s - slack_s or start_s > data.last_s + slack_s:
        whole = f"{data.start_s:.4g} to {data.last_s:.4g} s"
        raise InputError(f"The window {start_s:g} to {stop_s:g} s is not a stretch of the average ({whole})")
    part = data.between(start_s, stop_s)
    nearest_s = data.times_s[data.index_of((start_s + stop_s) / 2)]
    return part if part.data.size else data.between(nearest_s, nearest_s)


def first_peak(size: Array) -> int:
    """The top of the first wave that is nearly the largest: a spike's after-wave may be as large as the spike."""
    waves = (first + int(size[first:stop].argmax()) for first, stop in runs_of(size >= size.max() / 2))
    return next(top for top in waves if size[top] >= _NEARLY_LARGEST * size.max())


def inverse_of(maps: Array, regularisation: float = 0.0) -> Array:
    if maps.shape[1] >= len(maps) and not regularisation:
        raise InputError(f"{len(maps)} electrodes cannot tell {maps.shape[1]} source waveforms apart")
    if maps.size and not np.abs(maps).max(axis=0).min() > 1e-12:
        raise InputError("One of the sources gives no voltage at these electrodes")
    return regularised_inverse(maps, regularisation or 1e-12)


def dependence_warning(model: SourceModel, maps: Array) -> str:
    if model.regularisation or maps.shape[1] < 2:
        return ""
    unit = unit_length(maps, axis=0)
    independence = np.diag(np.linalg.inv(unit.T @ unit + 1e-12 * np.eye(unit.shape[1]))) ** -0.5
    names = dict.fromkeys(
        s.name for s, share in zip(model.owners, independence, strict=True) if share < _NEAR_DEPENDENT
    )
    return f"The maps of {listed(names)} are nearly dependent: their waveforms are unreliable." if names else ""


@dataclass(frozen=True, eq=False)
class Solution:
    average: Average
    model: SourceModel
    fitted_peaks_s: Mapping[str, float] = field(default_factory=dict)  # where the waveforms' shapes were fitted too

    @cached_property
    def head(self) -> Head:
        return head_for(self.model.head, self.average.sensors)

    @cached_property
    def data(self) -> Signals:
        return fitted_data(self.average, self.model)

    def _as_fitted(self, channels: Array) -> Signals:
        return fitted_data(replace(self.average, signals=replace(self.average.signals, data=channels)), self.model)

    @cached_property
    def half_differences(self) -> list[Signals]:
        """Added to the data or taken from them, one gives the odd or even spikes, and one the earlier or later."""
        average, singles = self.average, list(self.average.singles.values())
        differences = [average.noise.data] if average.noise else []
        if half := len(singles) // 2:
            differences.append((np.mean(singles[:half], axis=0) - np.mean(singles[half:], axis=0)).astype(float) / 2)
        return list(map(self._as_fitted, differences))

    @property
    def window_s(self) -> tuple[float, float]:
        return self.model.window_s or rising_flank(self.average)

    @property
    def windowed(self) -> Signals:
        return in_window(self.data, self.window_s)

    @cached_property
    def noise(self) -> Noise | None:
        """The recording's own, or with the maps of a covariance that the reader gave."""
        average, own = self.average, _own_noise(self.average, self.model.onset_filter, self.model.onset_hz)
        if not self.model.noise_path:
            return own
        given = read_covariance(Path(self.model.noise_path), average.sensors)
        return own.shaped_like(given) if own else Noise(given / max(1, average.count), np.ones(1))

    @property
    def power(self) -> float:
        """The mean square in the window."""
        return float((self._windowed(self.data).data ** 2).mean()) or 1.0

    @property
    def knows_its_noise(self) -> bool:
        """A stretch no longer than the window does not show the slow waves that the window holds."""
        return self.noise is not None and self.noise.samples >= _NOISE_WINDOWS * self.windowed.data.shape[1]

    @property
    def noise_share(self) -> float:
        """Of the variance in the window."""
        return self.noise.variance / self.power if self.noise else 0.0

    @cached_property
    def fitting_head(self) -> Head:
        """Weighted against the average's noise, as far as that exceeds the error of the head itself."""
        balance = self.average.sensors.balance
        if self.noise is None:
            return self.head.weighted(np.diag(balance)) if np.ptp(balance) else self.head
        noise = replace(self.noise, covariance=self.noise.covariance * np.outer(balance, balance))
        power = float(((balance[:, None] * self._windowed(self.data).data) ** 2).mean()) or 1.0
        # The head's error is smooth over the scalp, so more electrodes do not average it away.
        error = _HEAD_ERROR**2 * power * max(1, len(balance) / _ROUTINE_COUNT)
        # A brief baseline shows few of the maps that hundreds of sensors can have.
        is_unsure = self.model.modality == "meg" and not self.model.noise_path
        shrinkage = max(_SHRINKAGE, is_unsure * len(balance) / max(1, noise.independent_samples))
        return self.head.weighted(noise.weights(error + shrinkage * noise.variance) * balance)

    @cached_property
    def maps(self) -> Array:
        return self.model.maps(self.head)

    @cached_property
    def inverse(self) -> Array:
        return inverse_of(self.maps, self.model.regularisation)

    @cached_property
    def waveforms(self) -> Signals:
        return self.data.through(self.inverse)

    @cached_property
    def modelled(self) -> Signals:
        return self.waveforms.through(self.maps)

    @cached_property
    def residual(self) -> Signals:
        return replace(self.data, data=self.data.data - self.modelled.data)

    def _windowed(self, signals: Signals) -> Signals:
        return in_window(signals, self.model.window_s) if self.model.window_s else signals

    @property
    def residual_variance(self) -> float:
        """As a fraction, over the model's window."""
        return float(
            (self._windowed(self.residual).data ** 2).sum() / ((self._windowed(self.data).data ** 2).sum() or 1)
        )

    @property
    def residual_variance_by_time(self) -> Array:
        return np.asarray((self.residual.data**2).sum(axis=0) / np.maximum((self.data.data**2).sum(axis=0), 1e-30))

    @cached_property
    def unfiltered_waveforms(self) -> Signals:
        unfiltered = fitted_data(self.average, replace(self.model, onset_filter=False))
        return unfiltered.through(self.inverse)

    def peak(self, source: Source) -> tuple[float, float]:
        """When the source peaks and its moment then, without the onset filter, which would shift both.

        A peak just after a window on the rising flank counts.
        """
        rows = [owner is source for owner in self.model.owners]
        waveforms, first = self.unfiltered_waveforms.data[rows], self._windowed(self.unfiltered_waveforms)
        size = np.linalg.norm(waveforms, axis=0)
        index = self.waveforms.index_of(first.times_s[first_peak(np.linalg.norm(first.data[rows], axis=0))])
        for step in (1, -1):
            while 0 <= index + step < len(size) and size[index + step] > size[index]:
                index += step
        sign = np.sign(waveforms[0, index]) if len(waveforms) == 1 else 1
        peak_s = float(self.waveforms.start_s + refined_peak(size, index) / self.waveforms.rate_hz)
        return self.fitted_peaks_s.get(source.name, peak_s), float(sign * size[index])

    def relative_moments(self, time_s: float) -> list[Array]:
        """Each source's current as a vector; the largest at any time has length about 1."""
        values = iter(self.waveforms.at(time_s) / (np.abs(self.waveforms.data).max(initial=0) or 1))
        return [
            sum((next(values) * np.array(axis) for axis in s.axes or [(0, 0, 0)]), np.zeros(3))
            for s in self.model.sources
        ]

    @cached_property
    def in_one_half_only(self) -> list[str]:
        """The sources that the odd or even spikes, or the earlier or later ones, do not show."""
        owned = np.array([[owner is source for owner in self.model.owners] for source in self.model.sources])
        whole, weakest = in_window(self.waveforms, self.window_s).data, np.ones(len(owned))
        for difference in self.half_differences if len(owned) else ():
            apart = in_window(difference.through(self.inverse), self.window_s).data
            shares = np.abs(owned @ (apart * whole).sum(axis=1)) / (owned @ (whole**2).sum(axis=1) + 1e-30)
            weakest = np.minimum(weakest, 1 - shares)
        return [name for name, share in zip(self.model.names, weakest, strict=True) if share < _IN_EACH_HALF]

    @cached_property
    def warnings(self) -> list[str]:
        by_chance = f"{self.average.caution} These positions mean nothing." * (not self.average.stands_out)
        poor = (
            f"The fit is poor: it leaves {self.residual_variance:.0%} of the variance unexplained, so a source may be "
            "missing or far off."
        ) * (bool(self.model.sources) and self.residual_variance > _POOR_FIT)
        lone = self.in_one_half_only
        halves = f"Only one half of the spikes shows {listed(lone)}: they may be of two types." * bool(lone)
        places = {source.name: source.place for source in self.model.sources if source.position_mm}
        beyond = [name for name, place in places.items() if self.head.is_beyond_the_brain(place)]
        outside = f"{listed(beyond)} lies outside the template's brain, so its MNI position is rough." * bool(beyond)
        found = by_chance, poor, outside, dependence_warning(self.model, self.maps), halves, *self.head.doubts
        return list(filter(None, found))

    @property
    def warning(self) -> str:
        return " ".join(self.warnings)
