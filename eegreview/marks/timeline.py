"""Timed things in order, so that those on a page are found without looking at the rest."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np


class Timed(Protocol):
    @property
    def onset_s(self) -> float: ...
    @property
    def duration_s(self) -> float: ...


T = TypeVar("T", bound=Timed)
_ONSET = attrgetter("onset_s")


class Timeline(Generic[T]):
    def __init__(self, items: Iterable[T] = ()) -> None:
        self._items = sorted(items, key=_ONSET)
        self.onsets_s = np.fromiter(map(_ONSET, self._items), np.float64)
        self.stops_s = self.onsets_s + np.fromiter(map(attrgetter("duration_s"), self._items), np.float64)

    @staticmethod
    def joined(parts: "Sequence[Timeline[Any]]") -> "Timeline[Any]":
        """Without looking at the items."""
        whole, items = Timeline[Any](), list(chain(*parts))
        onsets_s = np.concatenate([whole.onsets_s, *(part.onsets_s for part in parts)])
        order = np.argsort(onsets_s, kind="stable")
        whole.stops_s = np.concatenate([whole.stops_s, *(part.stops_s for part in parts)])[order]
        whole._items, whole.onsets_s = list(map(items.__getitem__, order.tolist())), onsets_s[order]
        return whole

    def changed(self, removed: Sequence[T], added: Sequence[T]) -> Self:
        """A copy, for a few changes, without looking at the rest."""
        other = copy.copy(self)
        other._items = self._items.copy()
        for item in removed:
            del other._items[place := other.index(item)]
            other.onsets_s, other.stops_s = np.delete(other.onsets_s, place), np.delete(other.stops_s, place)
        if added := sorted(added, key=_ONSET):
            onsets_s = np.array([item.onset_s for item in added])
            places = np.searchsorted(other.onsets_s, onsets_s, "right")
            for place, item in zip(places[::-1].tolist(), added[::-1], strict=True):
                other._items.insert(place, item)
            other.onsets_s = np.insert(other.onsets_s, places, onsets_s)
            other.stops_s = np.insert(other.stops_s, places, onsets_s + [item.duration_s for item in added])
        return other

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __getitem__(self, index: int) -> T:
        return self._items[index]

    def between(self, start_s: float, stop_s: float) -> list[T]:
        """Those that touch the stretch."""
        return [self._items[i] for i in np.flatnonzero((self.onsets_s <= stop_s) & (self.stops_s >= start_s))]

    def first_from(self, time_s: float) -> int:
        return int(np.searchsorted(self.onsets_s, time_s))

    def index(self, item: T) -> int:
        return self._items.index(item, self.first_from(item.onset_s))
