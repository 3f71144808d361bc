"""The transients that the network has weighed. Days of EEG hold very many, so their shapes wait on a shelf."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, Indices, Mask
from eegreview.common.shelf import Shelf
from eegreview.recording.thinned import Samples

LOWEST_ODDS = -5.0  # log odds under which a moment is not remembered
HALF = 10  # samples of an event's epoch on each side of its peak
_AT_ONCE = 1024

Records = NDArray[np.void]


def records(**columns: NDArray[Any]) -> Records:
    kinds = np.dtype([(name, values.dtype, values.shape[1:]) for name, values in columns.items()], align=True)
    table = np.zeros(len(next(iter(columns.values()))), kinds)
    for name, values in columns.items():
        table[name] = values
    return table


def _column(name: str) -> "cached_property[NDArray[Any]]":
    return cached_property(lambda events: events.facts[name][events.rows])


@dataclass(frozen=True, eq=False)
class Events:
    """Some rows of a table. Choosing among them copies nothing else."""

    facts: Records
    rows: Indices
    shapes: Records | Shelf  # at each one's `shape_row`

    times_s = _column("times_s")  # of the sharpest peak
    odds = _column("odds")  # the network's log odds of a discharge
    kinds = _column("kinds")  # into KINDS: what else it would be
    sizes = _column("sizes")  # times the background of the electrode where it is largest
    bursts = _column("bursts")  # (n, 3): start, stop and count of the spikes that follow each other at once
    in_artifact = _column("in_artifact")
    periodic = _column("periodic")  # the network's belief that it is in a run of discharges
    generalised = _column("generalised")
    delta = _column("delta")
    in_run = _column("in_run")  # where that belief is borne out by the events around it

    @cached_property
    def _shapes(self) -> Records:
        return self.shapes.take(self.facts["shape_row"][self.rows])

    @property
    def epochs(self) -> NDArray[np.float16]:
        """(n, n_rows, 2 HALF + 1), above 2 Hz, in µV. This and `maps` are for a few events, or one of the `parts`."""
        return np.asarray(self._shapes["epochs"])

    @property
    def maps(self) -> Samples:
        """Unit vectors: of the sharp part, with the background's covariance taken out."""
        return np.asarray(self._shapes["maps"])

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Events":
        return replace(self, rows=self.rows[chosen])

    def parts(self) -> Iterator["Events"]:
        return (self[first : first + _AT_ONCE] for first in range(0, max(1, len(self)), _AT_ONCE))

    def each(self, measure: Callable[["Events"], Array]) -> Array:
        """A measure of each event's shape."""
        order = np.argsort(self.rows)  # as they lie on the shelf
        measured = np.concatenate([measure(part) for part in self[order].parts()])
        measured[order] = measured.copy()
        return measured

    @property
    def are_mostly_in_runs(self) -> bool:
        return bool(2 * self.in_run.sum() > len(self))

    def nearest(self, times_s: Array, within_s: float) -> Indices:
        """Of events in order of time: for each time the likeliest that is so near, or −1."""
        firsts, stops = (np.searchsorted(self.times_s, times_s + side * within_s) for side in (-1, 1))
        best = np.where(stops > firsts, firsts, -1)
        for row in np.flatnonzero(stops > firsts + 1):
            best[row] += self.odds[firsts[row] : stops[row]].argmax()
        return best

    def odds_at(self, times_s: Array, within_s: float) -> Array:
        return np.asarray(np.append(self.odds, LOWEST_ODDS)[self.nearest(times_s, within_s)].clip(LOWEST_ODDS))
