"""Sets of time spans."""

import bisect
from collections.abc import Iterable, Sequence

Span = tuple[float, float]


def united(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The same time, as sorted spans that do not touch."""
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        else:
            merged.append((start, stop))
    return tuple(merged)


def touches(spans: Sequence[Span], start: float, stop: float) -> bool:
    """Whether any of the `united` spans meets this one."""
    index = bisect.bisect_left(spans, start, key=lambda span: span[1])
    return index < len(spans) and spans[index][0] <= stop


def touching(spans: Sequence[Span], start: float, stop: float) -> Sequence[Span]:
    """Those of the `united` spans that meet this one."""
    first = bisect.bisect_left(spans, start, key=lambda span: span[1])
    return spans[first : bisect.bisect_right(spans, stop, key=lambda span: span[0])]


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """A hole of no length takes nothing away."""
    holes, left = united(hole for hole in holes if hole[1] > hole[0]), []
    for start, stop in spans:
        for low, high in touching(holes, start, stop):
            if low >= stop:
                break
            left += [(start, low)] * (low > start)
            start = high
        left += [(start, stop)] * (start < stop)
    return left
