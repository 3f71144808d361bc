"""What a source model makes of an average: waveforms, the modelled scalp, and the misfit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, refined_peak, unit_length
from eegreview.common.errors import InputError, listed
from eegreview.montage.source25 import regularised_inverse
from eegreview.recording.signals import Signals
from eegreview.sources.heads import Head, head_for
from eegreview.sources.model import Source, SourceModel
from eegreview.spikes.average import Average, onset_preserving
from eegreview.spikes.sca.noise import default_baseline

_NEAR_DEPENDENT = 0.15  # of a unit map is left when the others are projected out: its noise grows sevenfold
_HEAD_ERROR, _SHRINKAGE = 0.05, 0.1
_LEAD_IN_S, _FEWEST_SAMPLES = 0.04, 20  # with less before the peak, or in all, noise cannot be told from signal


def _lead_in(scalp: Signals) -> Array | None:
    """The samples before any activity, if the average has such a stretch."""
    return (
        scalp.between(*default_baseline(scalp)).data
        if scalp.start_s <= -_LEAD_IN_S and scalp.data.shape[1] > _FEWEST_SAMPLES
        else None
    )


def fitted_data(average: Average, model: SourceModel) -> Signals:
    scalp = average.scalp
    if average.from_file and (lead_in := _lead_in(scalp)) is not None:
        scalp = replace(scalp, data=scalp.data - lead_in.mean(axis=1, keepdims=True))
    return onset_preserving(scalp) if model.onset_filter else scalp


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

    @cached_property
    def head(self) -> Head:
        return head_for(self.model.head, self.average.sensors)

    @cached_property
    def data(self) -> Signals:
        return fitted_data(self.average, self.model)

    @cached_property
    def noise(self) -> Array | None:
        """Samples of noise alone: the plus-minus average, or else what comes before any activity."""
        average = self.average
        return (
            fitted_data(replace(average, signals=average.noise), self.model).data
            if average.noise
            else _lead_in(self.data)
        )

    @property
    def noise_share(self) -> float:
        """Of the variance in the window."""
        return (
            0.0
            if self.noise is None
            else float((self.noise**2).mean() / ((self._windowed(self.data).data ** 2).mean() or 1))
        )

    @cached_property
    def fitting_head(self) -> Head:
        """Weighted against the average's noise, as far as that exceeds the error of the head itself."""
        if (noise := self.noise) is None:
            return self.head
        covariance = noise @ noise.T / noise.shape[1]
        floor = _HEAD_ERROR**2 * (self._windowed(self.data).data ** 2).mean() + _SHRINKAGE * np.diag(covariance).mean()
        variances, axes = np.linalg.eigh(covariance)
        return self.head.weighted(axes / np.sqrt(1 + np.maximum(variances, 0) / (floor or 1)) @ axes.T)

    @cached_property
    def maps(self) -> Array:
        return self.model.maps(self.head)

    @cached_property
    def waveforms(self) -> Signals:
        return self.data.through(inverse_of(self.maps, self.model.regularisation))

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
    def _as_stored(self) -> Signals:
        unfiltered = fitted_data(self.average, replace(self.model, onset_filter=False))
        return unfiltered.through(inverse_of(self.maps, self.model.regularisation))

    def peak(self, source: Source) -> tuple[float, float]:
        """When the source is largest and its moment then, without the onset filter, which would shift both.

        A peak just after a window on the rising flank counts.
        """
        rows = [owner is source for owner in self.model.owners]
        waveforms, first = self._as_stored.data[rows], self._windowed(self._as_stored)
        size = np.linalg.norm(waveforms, axis=0)
        index = self.waveforms.index_of(first.times_s[np.linalg.norm(first.data[rows], axis=0).argmax()])
        for step in (1, -1):
            while 0 <= index + step < len(size) and size[index + step] > size[index]:
                index += step
        sign = np.sign(waveforms[0, index]) if len(waveforms) == 1 else 1
        return self.waveforms.start_s + refined_peak(size, index) / self.waveforms.rate_hz, float(sign * size[index])

    def relative_moments(self, time_s: float) -> list[Array]:
        """Each source's current as a vector; the largest at any time has length about 1."""
        values = iter(self.waveforms.at(time_s) / (np.abs(self.waveforms.data).max(initial=0) or 1))
        return [
            sum((next(values) * np.array(axis) for axis in s.axes or [(0, 0, 0)]), np.zeros(3))
            for s in self.model.sources
        ]

    @property
    def warning(self) -> str:
        by_chance = "" if self.average.stands_out else f"{self.average.caution} These positions mean nothing."
        return f"{by_chance} {dependence_warning(self.model, self.maps)}".strip()
