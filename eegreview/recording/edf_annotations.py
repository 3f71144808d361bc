"""EDF+ time-stamped annotation lists, which also tell when each record starts."""

import re
from collections.abc import Callable, Iterator, Sequence

from eegreview.common.text import undecided
from eegreview.recording.recording import Annotation, Segment

_SECONDS = rb"\d{1,12}(?:[.,]\d*)?"
_STAMP = re.compile(rb"([+-]" + _SECONDS + rb")(?:\x15(" + _SECONDS + rb")?)?")
_ONLY_TIMEKEEPING = re.compile(rb"([+-][\d.,]+\x14\x14)?\0*")
_TIMEKEEPING = re.compile(rb"([+-]?" + _SECONDS + rb")(?:\x15[\d.]*)?\x14[\x14\0]")
ROUNDING_S = 0.0075  # writers round their stamps, some to 10 ms; a smaller step is no gap


def _seconds(text: bytes | None) -> float:
    return float(text.replace(b",", b".")) if text else 0.0


def record_onset(raw: bytes) -> float | None:
    match = _TIMEKEEPING.match(raw)
    return _seconds(match[1]) if match else None


def rounding_of(onsets: Sequence[float], record_s: float) -> float:
    """The largest step that rounding explains, where stamps have fewer decimals than the length of a record."""
    for unit_s in (1.0, 0.1, 0.01):
        *stamps, length = (abs(value / unit_s - round(value / unit_s)) < 1e-6 for value in (*onsets, record_s))
        if all(stamps) and not length:
            return max(ROUNDING_S, 0.999 * unit_s)
    return ROUNDING_S


def parse_annotations(raw: bytes, record_start: float) -> Iterator[Annotation]:
    """One record's annotations, on the file's own clock. Text without a stamp gets the record's start."""
    if _ONLY_TIMEKEEPING.fullmatch(raw):
        return
    onset, duration = record_start, 0.0
    for entry in filter(None, raw.split(b"\0")):
        fields = entry.split(b"\x14")
        for index, field in enumerate(fields):
            # Some systems leave out the NUL between lists. A text such as "+5" is told from a stamp by
            # having no text after it.
            has_text = index + 1 < len(fields) and fields[index + 1]
            follows_text = index > 1 and not _STAMP.fullmatch(fields[index - 1])
            if (stamp := _STAMP.fullmatch(field)) and (index == 0 or (follows_text and has_text)):
                onset, duration = _seconds(stamp[1]), _seconds(stamp[2])
            elif field.strip():
                yield Annotation(onset, duration, undecided(field))


class ClockWentBack(Exception):
    """A record claims to start before the one before it ends."""


def find_breaks(delay_of: Callable[[int], float], records: int, rounding_s: float) -> dict[int, float]:
    """The records at which the delay against a gapless recording grows, with that delay.

    Delays can only grow, so bisection finds each gap without reading a day's worth of stamps.
    """
    breaks, first = {0: 0.0}, 0
    last_delay = delay_of(records - 1)
    while abs(last_delay - breaks[first]) > rounding_s:
        low, high = first, records - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if abs(delay_of(middle) - breaks[first]) > rounding_s else (middle, high)
        if delay_of(high) < breaks[first]:
            raise ClockWentBack
        breaks[high], first = delay_of(high), high
    return breaks


def breaks_despite_clock(delays: list[float], rounding_s: float) -> tuple[dict[int, float], list[float]]:
    """As `find_breaks`, joining records up where the clock was set back; and by how much each one moves."""
    breaks, current, shift, shifts = {0: 0.0}, 0.0, 0.0, []
    for record, delay in enumerate(delays):
        if delay + shift < current - rounding_s:
            shift = current - delay
        elif delay + shift > current + rounding_s:
            breaks[record] = current = delay + shift
        shifts.append(shift)
    return breaks, shifts


def segments_from(breaks: dict[int, float], records: int, record_s: float) -> tuple[Segment, ...]:
    stops = [*list(breaks)[1:], records]
    return tuple(
        Segment(round(first * record_s + delay, 9), round((stop - first) * record_s, 9), first * record_s)
        for (first, delay), stop in zip(breaks.items(), stops, strict=True)
    )
