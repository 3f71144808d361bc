"""The times in a table of marks: seconds, samples, the clock on the page, elapsed time, or a date with a time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from eegreview.common.tables import Table, parse_number
from eegreview.recording.clock import DAY_S, parse_time
from eegreview.recording.recording import Recording, true_time

IN_SAMPLES = 0.0  # in place of a unit's seconds
_DAYS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%Y", "%d/%m/%Y", "%d-%b-%Y")


def plain_clock(cell: str) -> str:
    """`10:01:00 PM` and `22:01:00:500` as the 24-hour clock with a decimal point."""
    if match := re.fullmatch(r"(.*?)(\d\d?)(:[\d:.,]+) ?([AP])M", cell, re.IGNORECASE):
        cell = f"{match[1]}{int(match[2]) % 12 + 12 * (match[4].upper() == 'P'):02}{match[3]}"
    return re.sub(r"(\d:\d\d:\d\d):(\d{3})$", r"\1.\2", cell)


def _readings(cell: str) -> Iterator[datetime]:
    with suppress(ValueError):
        yield datetime.fromisoformat(cell).replace(tzinfo=None)
        return
    day, _, clock = cell.partition(" ")
    for form in _DAYS if (seconds := parse_time(clock, None)) is not None else ():
        with suppress(ValueError):
            yield datetime.strptime(day, form) + timedelta(seconds=seconds or 0)


def moment_in(cell: str, near: datetime | None = None) -> datetime | None:
    """A date with a time. Where day and month could be either way round, the one nearer to the recording."""
    readings = list(_readings(cell)) if ":" in cell else []
    return min(readings, key=lambda moment: abs(moment - (near or moment)), default=None)


def _from_start(cell: str, started: datetime | None, duration_s: float) -> float | None:
    """A time on the clock shortly before the start is not that of the next day."""
    time_s = parse_time(cell, started)
    return time_s - DAY_S if time_s is not None and started and time_s - duration_s > DAY_S - time_s else time_s


def clock_start(cells: Sequence[str], recording: Recording) -> datetime | None:
    """The start, if `hh:mm:ss` is the clock on the page; None if more cells fit the recording as elapsed time."""
    clocks = [cell for cell in map(plain_clock, cells) if ":" in cell and parse_time(cell, None) is not None]
    by_clock, elapsed = (
        sum((parse_time(cell, start) or 0) <= recording.duration_s for cell in clocks)
        for start in (recording.started, None)
    )
    return recording.started if by_clock >= elapsed and all(int(cell.split(":")[0]) < 24 for cell in clocks) else None


def time_in(table: Table, line: int, cell: str, unit_s: float, started: datetime | None, recording: Recording) -> float:
    cell = plain_clock(cell)
    if unit_s < 1 and re.fullmatch(r"\d{1,3},\d{3}", cell):
        raise table.error(line, f"the comma in {cell} could part thousands or decimals; leave it out")
    if (number := parse_number(cell)) is not None:
        return true_time(recording.segments, number / recording.rate_hz) if unit_s == IN_SAMPLES else number * unit_s
    if (time_s := _from_start(cell, started, recording.duration_s)) is not None:
        if started and time_s + DAY_S <= recording.duration_s:
            raise table.error(line, f"the clock shows {cell} on more than one day; add the date, as 2024-03-01 {cell}")
        return recording.clock.time_after(time_s) if started else time_s
    moment = moment_in(cell, recording.started)
    if moment and (origin := datetime(1970, 1, 1) if moment.year == 1970 else recording.started):
        seconds = (moment - origin).total_seconds()
        return recording.clock.time_after(seconds) if origin == recording.started else seconds
    raise table.error(line, f"{cell[:40]!r} is neither a number of seconds nor a time as hh:mm:ss")
