"""One block of the recording, measured second by second."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, Mask
from eegreview.quality.wiring import Wiring
from eegreview.recording.recording import Recording
from eegreview.recording.thinned import RATE_HZ, Block, Samples, band_gain, in_bands, pieces_of

MAINS_HZ = (50.0, 60.0)
_BESIDE_MAINS_HZ = 55.0
_DEAD_UV = 0.2  # from the lowest to the highest sample of a second: less than any amplifier's own noise
_RAILED_SHARE = 0.25  # of a second spent at its extremes; a clipped seizure touches them more briefly
_SMALLEST_RAIL_UV = 200.0
_MAINS_TIMES, _MAINS_UV = 3, 0.5  # above the spectrum beside it; less than this changes no average


def in_frames(data: NDArray[np.floating], size: int) -> NDArray[np.floating]:
    """(n_rows, n_frames, size); what is left over is dropped."""
    count = data.shape[1] // size
    return data[:, : count * size].reshape(len(data), count, size)


def covariances(data: Samples) -> Samples:
    """(n_seconds, n_rows, n_rows)."""
    seconds = in_frames(data, RATE_HZ).transpose(1, 0, 2)
    return np.asarray(seconds @ seconds.transpose(0, 2, 1) / RATE_HZ)


def _measure_stored(raw: Array, rate_hz: float) -> tuple[Mask, Mask, Mask, NDArray[np.complex128]]:
    """For each channel and second: whether it is dead, dead for half of it, or railed; and its mains phasors."""
    starts = (np.arange(int(raw.shape[1] / rate_hz + 1e-3)) * rate_hz).astype(int)
    size = int(rate_hz)
    seconds = in_frames(raw, size) if size == rate_hz else raw.take(starts[:, None] + np.arange(size), 1, mode="clip")
    flat, halves = seconds.reshape(len(seconds), seconds[0].size), np.arange(2 * seconds.shape[1]) * size // 2
    halves[1::2] += size % 2
    lows, highs = (
        extreme.reduceat(flat, halves, axis=1).reshape(*seconds.shape[:2], 2) for extreme in (np.minimum, np.maximum)
    )
    low, high = lows.min(axis=2, keepdims=True), highs.max(axis=2, keepdims=True)
    is_large = np.maximum(high, -low)[..., 0] > _SMALLEST_RAIL_UV
    stuck = np.zeros(is_large.shape)
    stuck[is_large] = ((seconds[is_large] == low[is_large]) | (seconds[is_large] == high[is_large])).mean(axis=1)
    hz = np.array([*MAINS_HZ, _BESIDE_MAINS_HZ])
    window = np.hanning(size + 1)[:-1, None]
    waves = np.exp(-2j * np.pi * np.arange(size)[:, None] / rate_hz * hz) * (hz < rate_hz / 2) * window * 4 / size
    waves -= window * waves.sum(axis=0) / window.sum()  # no offset may leak in
    phasors = np.ascontiguousarray(seconds @ waves.view(np.float64)).view(np.complex128)
    is_dead = (high - low)[..., 0] < _DEAD_UV
    return is_dead, np.asarray((highs - lows < _DEAD_UV).any(axis=2)), (stuck > _RAILED_SHARE) & ~is_dead, phasors


def _bands(hz: Array) -> tuple[Array, Array, Array]:
    upper = band_gain(hz, 0, 25, 31)
    return band_gain(hz, 0, 12, 18), upper - band_gain(hz, 0, 11, 15), 1 - upper


@dataclass(frozen=True, eq=False)
class Measures:
    block: Block
    wiring: Wiring
    channels: Samples  # thinned, in µV
    ecg: Samples | None
    dead: Mask  # (n_channels, n_seconds)
    stalled: Mask
    railed: Mask
    phasors: NDArray[np.complex128]  # (n_channels, n_seconds, 3): at 50, 60 and 55 Hz
    electrodes: Samples
    slow: Samples  # the electrodes below 15 Hz, where muscle adds little
    beta: Samples  # 13 to 28 Hz
    fast: Samples  # above that
    slow_covariances: Samples

    @classmethod
    def of(cls, recording: Recording, wiring: Wiring, block: Block, scale: float) -> "Measures":
        ecg = [row for row, channel in enumerate(recording.channels) if channel.kind == "ecg"][:1]
        count, stored, thinned = len(wiring.picks), [], []
        for raw, piece in pieces_of(recording, block, wiring.picks + ecg):
            stored.append(_measure_stored(raw[:count] * scale if scale != 1 else raw[:count], recording.rate_hz))
            thinned.append(piece * np.float32(scale))
        data = np.concatenate(thinned, axis=1)
        dead, stalled, railed, phasors = (np.concatenate(parts, axis=1) for parts in zip(*stored, strict=True))
        data = data[:, : dead.shape[1] * RATE_HZ]
        electrodes, heart = wiring.weights.astype(np.float32) @ data[:count], data[count] if ecg else None
        slow, beta, fast = in_bands(electrodes, _bands)
        levels = dead, stalled, railed
        return cls(
            block, wiring, data[:count], heart, *levels, phasors, electrodes, slow, beta, fast, covariances(slow)
        )

    @property
    def seconds(self) -> int:
        return int(self.dead.shape[1])

    @cached_property
    def mains(self) -> tuple[float, NDArray[np.complex128]] | None:
        """Its frequency and each channel's phasors, if it stands above the spectrum beside it on any channel."""
        sizes = np.median(np.abs(self.phasors), axis=1)
        excess = (sizes[:, :2] - _MAINS_TIMES * sizes[:, 2:]).max(axis=0)
        best = int(excess.argmax())
        return (MAINS_HZ[best], self.phasors[..., best]) if excess[best] > _MAINS_UV else None
