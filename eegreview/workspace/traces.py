"""The displayed traces of a montage, each at its own channels' rate."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from eegreview.common.arrays import Array, Indices, robust_spread
from eegreview.montage.montage import Montage
from eegreview.quality.changing import ChangingMontage, Part
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Recording
from eegreview.recording.signals import Signals

_OWN_GAIN_MM = 8.0
_EVENT_SPREADS = 8
_DENSE = 100  # channels; of more, only the rows in view are filtered

Pieces = Iterator[tuple[Indices, Signals]]


@lru_cache(maxsize=8)
def _filtered(recording: Recording, filters: Filters, picks: tuple[int, ...], rate_hz: float) -> Filtered:
    """Shared between montages, so that switching reads and filters nothing again."""
    return Filtered(recording, filters, picks=picks, rate_hz=rate_hz)


def _multiplier(matrix: Array) -> Callable[[Array], Array]:
    """Hundreds of channels shown as recorded are picked out, in a tenth of the time that a product takes."""
    columns = np.abs(matrix).argmax(axis=1)
    if np.array_equal(matrix, np.eye(matrix.shape[1])[columns]):
        return lambda data: data[columns]
    return lambda data: matrix @ data


def all_channels(recording: Recording, filters: Filters) -> Filtered:
    """Where the channels share a rate, these are the samples that the page has filtered already."""
    return _filtered(recording, filters, tuple(range(len(recording.channels))), recording.rate_hz)


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= value * 0.999))


class _Steady:
    """The traces of one matrix. A row that cannot be made is not among them."""

    def __init__(self, recording: Recording, filters: Filters, montage: Montage, wanted: range | None) -> None:
        rates = np.array([channel.rate_hz for channel in recording.channels])
        used = montage.matrix != 0
        row_rates = np.where(used.any(axis=1), (used * rates).max(axis=1), recording.rate_hz)
        row_rates[np.isnan(montage.matrix).any(axis=1)] = 0
        if wanted is not None:
            row_rates[: wanted.start] = row_rates[wanted.stop :] = 0
        alike: dict[tuple[float, Filters], list[int]] = {}
        for row, (trace, rate_hz) in enumerate(zip(montage.traces, row_rates.tolist(), strict=True)):
            alike.setdefault((rate_hz, trace.filters or filters), []).append(row)
        self._groups: list[tuple[Indices, Filtered, Callable[[Array], Array]]] = []
        for (rate_hz, own), rows in ((key, np.array(rows)) for key, rows in alike.items() if key[0]):
            if wanted is not None and used[rows].any():  # few rows of many channels: mix first, and filter only those
                picks = np.flatnonzero(used[rows].any(axis=0))
                mix = _multiplier(montage.matrix[np.ix_(rows, picks)])
                filtered = Filtered(recording, own, picks=picks.tolist(), rate_hz=rate_hz, mix=mix)
                self._groups.append((rows, filtered, lambda data: data))
                continue
            picks = np.flatnonzero(
                ((rates == rate_hz) & (own == filters)) | used[rows].any(axis=0) | (not used[rows].any())
            )
            filtered = _filtered(recording, own, tuple(picks.tolist()), rate_hz)
            self._groups.append((rows, filtered, _multiplier(montage.matrix[np.ix_(rows, picks)])))

    def between(self, start_s: float, stop_s: float, spare: int = 0) -> Iterator[tuple[Indices, Signals]]:
        for rows, filtered, apply in self._groups:
            margin = spare / filtered.rate_hz
            for piece in filtered.between(start_s - margin, stop_s + margin):
                yield rows, replace(piece, data=apply(piece.data))


class Traces:
    def __init__(
        self, recording: Recording, filters: Filters, changing: ChangingMontage, peaks_s: tuple[float, ...] = ()
    ) -> None:
        """The page leaves room above its first traces for what they show at `peaks_s`."""
        self._peaks_s = peaks_s
        self.recording, self.changing, self.montage = recording, changing, changing.layout
        self._is_dense = len(recording.channels) > _DENSE
        self._steady = lru_cache(maxsize=4 if self._is_dense else 8)(partial(_Steady, recording, filters))

    def of_part(self, part: Part, start_s: float, stop_s: float, spare: int = 0, rows: range | None = None) -> Pieces:
        """At least the `rows`, and by default all."""
        steady = self._steady(part.montage, rows if self._is_dense else None)
        return steady.between(max(start_s, part.start_s), min(stop_s, part.stop_s), spare)

    def between(self, start_s: float, stop_s: float, spare: int = 0, rows: range | None = None) -> Pieces:
        """Rows with their samples, for each rate, segment and matrix, with `spare` more on each side."""
        for part in self.changing.parts(start_s, stop_s):
            yield from self.of_part(part, start_s, stop_s, spare, rows)

    def value(self, row: int, time_s: float) -> float | None:
        """A trace's sample nearest to a time; None in a gap."""
        if self.recording.segment_holding(time_s, time_s):
            for rows, piece in self.between(time_s, time_s, 1, range(row, row + 1)):
                if row in rows:
                    return float(piece.at(time_s)[rows == row][0])
        return None

    @cached_property
    def tallest(self) -> Array:
        """How far up each trace goes at the peaks, in its unit."""
        found, up = np.zeros(len(self.montage.traces)), np.array([t.up * np.sign(t.gain) for t in self.montage.traces])
        for time_s in self._peaks_s:
            for rows, piece in self.between(time_s - 0.1, time_s + 0.3):
                found[rows] = np.maximum(found[rows], (up[rows, None] * piece.data).max(axis=1, initial=0))
        return found

    @cached_property
    def _samples(self) -> dict[int, list[Array]]:
        """Of ECG and the like, from a few fixed places."""
        found: dict[int, list[Array]] = {row: [] for row, t in enumerate(self.montage.traces) if t.own_gain}
        segment = max(self.recording.segments, key=lambda s: s.duration_s)
        for share in (0.1, 0.5, 0.8) if found else ():
            start_s = segment.start_s + share * segment.duration_s
            for rows, piece in self.between(start_s, start_s + 4, 1, range(min(found), max(found) + 1)):
                for row, values in zip(rows.tolist(), piece.data, strict=True):
                    found.get(row, []).append(values)
        return found

    @cached_property
    def own_scales(self) -> dict[int, tuple[float, float]]:
        """For ECG and the like: units per mm, and the value on the baseline."""
        scales = {}
        for row, pieces in self._samples.items():
            size = float(np.median([np.ptp(values) for values in pieces])) if pieces else 0.0
            middle = float(np.median(np.concatenate(pieces))) if pieces else 0.0
            scales[row] = round_up(size / _OWN_GAIN_MM) if size > 1e-6 else 10.0, middle
        return scales

    @cached_property
    def event_limits(self) -> dict[int, float]:
        """How far an event channel must leave its baseline to be on. Its pulses may be of any size, and rare."""
        rows = {row: pieces for row, pieces in self._samples.items() if self.montage.traces[row].is_event}
        steps = {
            row: 3 * abs(self.recording.channels[np.abs(self.montage.matrix[row]).argmax()].step or 0) for row in rows
        }
        noise = {row: float(robust_spread(np.concatenate(pieces or [np.zeros(1)]))) for row, pieces in rows.items()}
        return {row: max(_EVENT_SPREADS * noise[row], min(steps[row], 0.5), 1e-9) for row in rows}
