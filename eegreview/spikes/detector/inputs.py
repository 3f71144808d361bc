"""What the network is shown: each electrode in the ways that a reader looks at it, and where it lies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegreview.common.arrays import Array, Mask, arcsinh, median, unit_length
from eegreview.recording.thinned import RATE_HZ, Samples, band_gain, in_bands

PLANES, FACTS = 4, 4
_NEIGHBOURS = 4
_FLATTEST_UV, _TYPICAL_UV = 0.7, 10.0
_ORDINARY_SHARE, _LOADING = 0.8, 0.03  # of the samples, for the background's covariance; and of its mean variance


@dataclass(frozen=True, eq=False)
class Layout:
    directions: Array  # zero for a channel whose place is unknown
    is_referential: bool = True

    def _nearest(self, targets: Array, count: int, *, others: bool) -> Samples:
        """Rows that average the `count` electrodes nearest to each target."""
        distances = np.linalg.norm(targets[:, None] - self.directions, axis=2)
        distances += 9 * np.eye(len(distances)) * (others and len(distances) > 1)
        reach = np.sort(distances, axis=1)[:, min(count, max(1, len(distances) - 1)) - 1, None]
        weights = (distances <= 1.05 * reach + 1e-9) / (distances + 0.2)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True), dtype=np.float32)

    @cached_property
    def neighbours(self) -> Samples:
        return self._nearest(self.directions, _NEIGHBOURS, others=True)

    @cached_property
    def mirror(self) -> Samples:
        return self._nearest(self.directions * [-1, 1, 1], 1, others=False)


def spread_out(directions: Array, most: int) -> list[int]:
    """Rows that cover the head evenly, for a net with more electrodes than the network needs."""
    if len(directions) <= most or not directions.any():
        return list(range(len(directions)))
    chosen = [int(directions[:, 2].argmax())]
    while len(chosen) < most:
        chosen.append(int((unit_length(directions) @ directions[chosen].T).max(axis=1).argmin()))
    return sorted(chosen)


@dataclass(frozen=True)
class Inputs:
    planes: Samples  # (PLANES, n_electrodes, n_samples)
    facts: Samples  # (FACTS, n_electrodes)
    eeg: Samples  # above 2 Hz, in µV
    usual_uv: Samples  # its spread, (n_electrodes, 1)
    sharp: Samples  # with the background's spectrum roughly flattened
    whitened: Samples  # and its covariance taken out


def _two_bands(hz: Array) -> tuple[Array, Array]:
    return band_gain(hz, 2, 32, 46), band_gain(hz, 2, 24, 46) * hz / np.hypot(hz, 12)


def _spreads(data: Samples) -> Samples:
    return np.asarray(1.4826 * median(np.abs(data))[:, None])


def _whitener(sample: Samples) -> Samples:
    """The one that keeps each row nearest to its own electrode."""
    power = np.einsum("et,et->t", sample, sample)
    ordinary = sample[:, power <= np.quantile(power, _ORDINARY_SHARE)]
    variances, axes = np.linalg.eigh(ordinary @ ordinary.T / ordinary.shape[1])
    floor = _LOADING * variances.mean() + (0.1 * _FLATTEST_UV) ** 2
    return np.asarray(axes / np.sqrt(np.maximum(variances, 0) + floor) @ axes.T, dtype=np.float32)


def inputs_of(data: Samples, layout: Layout, live: Mask | None = None) -> Inputs:
    """For thinned EEG in µV. Sizes are relative to the background of the `live` samples."""
    data = data - data.mean(axis=0) if layout.is_referential else data
    eeg, sharp = in_bands(data, _two_bands, 256)
    some = np.flatnonzero(live)[::3] if live is not None and live.sum() > RATE_HZ else slice(None, None, 3)
    usual_uv = _spreads(eeg[:, some])
    scale_uv = max(_FLATTEST_UV, float(np.median(usual_uv)))
    own = _spreads(sharp[:, some])
    whitened = _whitener(sharp[:, some]) @ sharp
    planes = np.array(
        [
            data / scale_uv,
            (data - layout.neighbours @ data) * (1.5 / scale_uv),
            sharp / np.maximum(own, max(0.5 * float(np.median(own)), 0.3 * _FLATTEST_UV)),
            whitened,
        ],
        dtype=np.float32,
    )
    level = np.full(len(data), np.clip(np.log(scale_uv / _TYPICAL_UV), -2, 2))
    facts = np.array([np.abs(layout.directions[:, 0]), *layout.directions[:, 1:].T, level], dtype=np.float32)
    return Inputs(arcsinh(planes * np.float32(0.4)), facts, eeg, np.maximum(usual_uv, 0.3 * scale_uv), sharp, whitened)
