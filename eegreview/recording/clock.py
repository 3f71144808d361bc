"""Times as a reader sees them."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

from eegreview.common.tables import parse_number
from eegreview.recording.person import day_text

DAY_S = 86_400
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()


def from_days(days: float, fraction_s: float) -> datetime:
    """A time as Windows programs store it: days since 1899, and apart from them the fraction of the second."""
    return datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400, 3) + fraction_s * (0 <= fraction_s < 1))


def seconds_of_day(started: datetime | None) -> float:
    """What the clock showed at the first sample; zero where that is unknown, which gives elapsed time."""
    return (
        0.0
        if started is None
        else (started - started.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    )


@dataclass(frozen=True)
class Clock:
    """What the clock on the wall showed at each time. With no start, it shows the time elapsed."""

    started: datetime | None
    duration_s: float
    lags: tuple[tuple[float, float], ...] = ()  # from each time on, it is this far behind, having been set back

    def _lag_s(self, time_s: float) -> float:
        return self.lags[max(0, bisect_right(self.lags, (time_s, math.inf)) - 1)][1] if self.lags else 0.0

    def shown_s(self, time_s: float) -> float:
        """From the first day's midnight."""
        return seconds_of_day(self.started) + time_s - self._lag_s(time_s)

    def time_of(self, shown_s: float) -> float:
        """The first at which it shows that, or more."""
        plain_s = shown_s - seconds_of_day(self.started)
        for (start_s, lag_s), (stop_s, _) in pairwise([*self.lags, (math.inf, 0.0)]):
            if plain_s + lag_s < stop_s:
                return max(plain_s + lag_s, start_s) if start_s else plain_s + lag_s
        return plain_s

    def time_after(self, seconds: float) -> float:
        """When it has moved on from the start by that much."""
        return self.time_of(seconds_of_day(self.started) + seconds) if self.lags else seconds

    def times_after(self, seconds: float) -> list[float]:
        """The same for each time that it passes there, which is twice where it was set back."""
        passes = pairwise([*self.lags, (math.inf, 0.0)])
        found = [seconds + lag_s for (start_s, lag_s), (stop_s, _) in passes if start_s <= seconds + lag_s < stop_s]
        return found or [self.time_after(seconds)]

    def moment(self, time_s: float) -> datetime | None:
        return self.started and self.started + timedelta(seconds=time_s - self._lag_s(time_s))

    def day(self, time_s: float) -> int:
        """From 1. A day begins at midnight."""
        return int((self.shown_s(time_s) + 1e-6) // DAY_S) + 1

    @cached_property
    def days(self) -> list[tuple[float, float]]:
        """The span of each."""
        midnights = [self.time_of(day * DAY_S) for day in range(1, self.day(self.duration_s - 1e-3))]
        return list(pairwise([0.0, *midnights, self.duration_s]))

    @property
    def counts_days(self) -> bool:
        return self.started is not None and len(self.days) > 1

    def day_text(self, time_s: float) -> str:
        return f"Day {self.day(time_s)}" * self.counts_days

    def text(self, time_s: float, decimals: int = 0, *, with_day: bool = True) -> str:
        ticks = round(self.shown_s(time_s) * 10**decimals)
        seconds, fraction = divmod(abs(ticks), 10**decimals)
        hours = seconds // 3600 if self.started is None else seconds // 3600 % 24
        text = f"{'-' * (ticks < 0)}{hours:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        day = f"Day {seconds // DAY_S + 1} " * (with_day and self.counts_days)
        return day + text + (f".{fraction:0{decimals}}" if decimals else "")

    def _day_named(self, word: str, near_s: float) -> int | None:
        if match := re.fullmatch(r"(?:d|day)?\s*(\d{1,3})", word):
            return int(match[1])
        if self.started is None:
            return None
        dates = [self.started.date() + timedelta(days=number) for number in range(len(self.days))]
        days = [
            number
            for number, date in enumerate(dates, 1)
            if word in (date.isoformat(), day_text(date).casefold(), day_text(date).casefold()[:-5])
            or (len(word) >= 3 and WEEKDAYS[date.weekday()].casefold().startswith(word))
        ]
        return min(days, key=lambda day: abs(day - self.day(near_s)), default=None)

    def parse(self, text: str, near_s: float = 0.0) -> float | None:
        """Seconds from the start, or a time on the clock after a day if wanted: `Day 3`, `Tue` or `2024-03-01`.

        With no day, it is that of `near_s` or else the nearest on which the recording holds that time.
        """
        pattern = r"(?:(.+?)(?:[ ,]+|(?<=\d)t))?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
        if not (match := re.fullmatch(pattern, text.strip().casefold())):
            return parse_number(text)
        seconds = 3600 * int(match[2]) + 60 * int(match[3]) + float((match[4] or "0").replace(",", "."))
        if self.started is None and not match[1]:
            return seconds
        days = [self._day_named(match[1], near_s)] if match[1] else range(1, len(self.days) + 1)
        times_s = [round(self.time_of((day - 1) * DAY_S + seconds), 6) for day in days if day and seconds < DAY_S]
        return min(
            times_s,
            key=lambda t: (not 0 <= t <= self.duration_s, abs(self.day(t) - self.day(near_s))),
            default=None,
        )


def duration_text(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.0f} ms"
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 120 else f"{minutes // 60} h {minutes % 60} min"


def parse_time(text: str, started: datetime | None) -> float | None:
    """Seconds from the start, for a number of seconds or the first time that the clock shows `hh:mm:ss`."""
    match = re.fullmatch(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", text.strip())
    if not match:
        return parse_number(text)
    seconds = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    return round(seconds if started is None else (seconds - seconds_of_day(started)) % 86_400, 6)
