"""Times as a reader sees them."""

import re
from datetime import datetime, timedelta

from eegreview.common.tables import parse_number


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


def clock_text(started: datetime | None, time_s: float, decimals: int = 0) -> str:
    ticks = round((seconds_of_day(started) + time_s) * 10**decimals)
    seconds, fraction = divmod(abs(ticks), 10**decimals)
    hours = seconds // 3600 if started is None else seconds // 3600 % 24
    text = f"{'-' * (ticks < 0)}{hours:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text + (f".{fraction:0{decimals}}" if decimals else "")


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
