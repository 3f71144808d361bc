"""A recording seen through temporal filters."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.progress import Progress, unwatched
from eegreview.recording.filters import Filters, convolve, kernel
from eegreview.recording.recording import Recording, Segment
from eegreview.recording.signals import Signals

_CACHE_BYTES = 24 << 20


class Filtered:
    """Filters in blocks fixed to each segment's start, so a sample is the same however it is reached."""

    def __init__(
        self,
        recording: Recording,
        filters: Filters,
        *,
        picks: Sequence[int] | None = None,
        rate_hz: float | None = None,
        mix: Callable[[Array], Array] | None = None,
    ) -> None:
        """With `mix`, it is the rows which that makes of the picks that are filtered."""
        self._mix = mix or (lambda data: data)
        self.recording = recording
        self.picks = list(range(len(recording.channels)) if picks is None else picks)
        self.rate_hz = rate_hz or recording.rate_hz
        self._taps = kernel(filters, self.rate_hz)
        waves = self._mix(np.diag([float(recording.channels[pick].is_wave) for pick in self.picks]))
        self._plain = np.flatnonzero(~waves.any(axis=-1))
        self._size = (1 << max(11, (2 * len(self._taps) - 8).bit_length())) - len(self._taps) + 1
        blocks = max(3, _CACHE_BYTES // (8 * self._size * max(1, len(waves))))
        self._block = lru_cache(blocks)(self._filter_block)

    def _filter_block(self, segment: Segment, index: int) -> Array:
        half, count = len(self._taps) // 2, segment.count(self.rate_hz)
        first, stop = index * self._size - half, min((index + 1) * self._size, count) + half
        raw = self._mix(self.recording.read(segment, max(first, 0), min(stop, count), self.picks, self.rate_hz))
        if first < 0 or stop > count:
            raw = np.pad(raw, [(0, 0), (max(-first, 0), max(stop - count, 0))], mode="reflect")
        block = np.ascontiguousarray(convolve(raw, self._taps))
        block[self._plain] = raw[self._plain, half : raw.shape[1] - half]
        return block

    def read(self, segment: Segment, first: int, stop: int) -> Signals:
        parts = [
            self._block(segment, index)[:, max(0, first - index * self._size) : stop - index * self._size]
            for index in range(first // self._size, (stop - 1) // self._size + 1)
        ]
        return Signals(np.concatenate(parts, axis=1), self.rate_hz, segment.start_s + first / self.rate_hz)

    def between(self, start_s: float, stop_s: float) -> list[Signals]:
        """One piece for each segment, from `start_s` up to but not including `stop_s`."""
        return [self.read(*span) for span in self.recording.spans(start_s, stop_s, self.rate_hz)]

    def stream(
        self, start_s: float = 0.0, stop_s: float = math.inf, progress: Progress = unwatched
    ) -> Iterator[Signals]:
        """The same samples as `between`, in pieces small enough for a recording of any length."""
        length_s = min(stop_s, self.recording.duration_s) - start_s
        for segment, first, stop in self.recording.spans(start_s, stop_s, self.rate_hz):
            for low in range(first, stop, 4 * self._size):
                piece = self.read(segment, low, min(stop, low + 4 * self._size))
                progress((piece.start_s - start_s) / length_s)
                yield piece
