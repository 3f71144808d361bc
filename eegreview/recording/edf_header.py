"""The header of an EDF or BDF file, read as leniently as its meaning allows."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from eegreview.common.errors import InputError, listed
from eegreview.common.tables import parse_number
from eegreview.common.text import decode, undecided
from eegreview.recording.channels import unit_text
from eegreview.recording.limits import MAX_CHANNELS, MAX_RATE_HZ

_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    gain: float
    offset: float
    samples: int  # in a record
    position: int  # of its first sample in a record
    is_calibrated: bool
    prefilter: str

    @property
    def is_annotations(self) -> bool:
        return re.fullmatch(r"[EB]DF[ _]?ANNOTATIONS?", self.label.upper()) is not None


@dataclass(frozen=True)
class Header:
    patient: str
    started: datetime | None
    sample_bytes: int
    record_s: float
    records: int  # the whole ones that the file holds, whatever the header says
    signals: tuple[SignalHeader, ...]
    warnings: tuple[str, ...]
    size: int
    variant: str  # EDF+C, EDF+D, 24BIT or nothing
    about: str  # the date, the recording's number, who made it and with what

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * (self.signals[-1].position + self.signals[-1].samples)


def is_edf(start: bytes) -> bool:
    """Whether a file's first bytes are those of EDF or BDF."""
    return start[:8].strip(b" \0") == b"0" or start[1:8] == b"BIOSEMI"


def _text(field: bytes) -> str:
    raw = field.split(b"\0")[0]
    return (raw.decode() if raw.isascii() else decode(raw)).strip()


@lru_cache(maxsize=1024)
def _number(field: bytes, what: str) -> float:
    value = parse_number(_text(field))
    if value is None or abs(value) > 1e30:
        raise InputError(f"its header gives {_text(field)!r} as {what}, which is not a usable number")
    return value


def _started(fixed: bytes) -> datetime | None:
    numbers = [int(digits) for digits in re.findall(rb"\d+", fixed[168:176] + b" " + fixed[176:184])]
    if len(numbers) != 6:
        return None
    day, month, year, hour, minute, second = numbers
    year += 1900 if year >= 85 else 2000
    if (full := re.match(rb"Startdate \d\d-\w{3}-(\d{4})", fixed[88:168])) and int(full[1]) % 100 == year % 100:
        year = int(full[1])
    try:
        return datetime(year, month, day, hour, minute, second) if 1900 <= year <= 2200 else None
    except ValueError:
        return None


@lru_cache(maxsize=8)  # the files of a study mostly have the same
def _signals(block: bytes, count: int) -> tuple[SignalHeader, ...]:
    columns, start = [], 0
    for width in _SIGNAL_FIELDS:
        columns.append([block[start + i * width : start + (i + 1) * width] for i in range(count)])
        start += count * width
    signals, position = [], 0
    for raw_label, _, unit, *ranges, prefilter, raw_samples, _ in zip(*columns, strict=True):
        label = _text(raw_label)
        samples = _number(raw_samples, f"the number of samples of {label}")
        if samples < 0 or not samples.is_integer():
            raise InputError(f"its header gives {label} {samples:g} samples a record")
        signal = SignalHeader(
            label, unit_text(unit.split(b"\0")[0]), 1.0, 0.0, int(samples), position, True, _text(prefilter)
        )
        if not signal.is_annotations:
            low, high, digital_low, digital_high = (_number(f, f"the range of {label}") for f in ranges)
            known = low != high and abs(digital_high - digital_low) >= 1
            gain = (high - low) / (digital_high - digital_low) if known else 1.0
            offset = low - gain * digital_low if known else 0.0
            signal = replace(signal, gain=gain, offset=offset, is_calibrated=known)
        signals.append(signal)
        position += signal.samples
    return tuple(signals)


def _count_warnings(stated: float | None, held: int, spare_bytes: int, record_s: float) -> list[str]:
    if stated is None or stated <= 0:
        warnings = [f"The header does not give the number of records; the file holds {held}."]
    elif stated > held:
        missing = f"{(stated - held) * record_s:g} s of {stated * record_s:g} s"
        return [f"The file is cut short: the last {missing} are missing."]
    elif stated < held:
        warnings = [f"The header counts {stated:g} records, but the file holds {held}; all are shown."]
    else:
        return []
    return warnings + ["The last record is incomplete and is left out."] * (spare_bytes > 0)


def _stated_size(fixed: bytes, needed: int, file_bytes: int, record_bytes: int) -> int:
    """A header may say that it is longer than its channels need. It is believed if the records then fit as well."""
    stated, records = (parse_number(_text(field)) or 0 for field in (fixed[184:192], fixed[236:244]))
    if not needed < stated < file_bytes or not float(stated).is_integer():
        return needed
    return min(
        int(stated),
        needed,
        key=lambda size: (file_bytes - size != records * record_bytes, (file_bytes - size) % record_bytes > 0),
    )


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256:
            raise InputError("it ends inside its header")
        count = int(_number(fixed[252:256], "the number of channels"))
        if not 0 < count <= MAX_CHANNELS:
            raise InputError(f"its header gives {count} channels; from 1 to {MAX_CHANNELS} can be read")
        block = file.read(256 * count)
        file_bytes, needed = file.seek(0, 2), 256 * (count + 1)
    if file_bytes < needed:
        raise InputError("it ends inside its header")
    signals = _signals(block, count)
    record_s = _number(fixed[244:252], "the length of a record")
    _check_rates(signals, record_s)
    sample_bytes = 3 if fixed[1:8] == b"BIOSEMI" else 2
    record_bytes = max(1, sample_bytes * sum(signal.samples for signal in signals))
    size = _stated_size(fixed, needed, file_bytes, record_bytes)
    records, spare = divmod(file_bytes - size, record_bytes)
    if records == 0 or not any(signal.samples for signal in signals):
        raise InputError("it has a header but no complete record of data")
    warnings = _count_warnings(parse_number(_text(fixed[236:244])), records, spare, record_s)
    warnings += [f"Its header is {size - needed} bytes longer than its channels need; they are skipped."] * (
        size > needed
    )
    if uncalibrated := [signal.label for signal in signals if not signal.is_calibrated]:
        warnings.append(f"No valid range is given for {listed(uncalibrated)}: amplitudes there are raw counts.")
    if (started := _started(fixed)) is None:
        warnings.append("The start date or time is not valid: times are shown from the start of the recording.")
    patient, variant = undecided(fixed[8:88].split(b"\0")[0]).strip(), fixed[192:197].decode("latin-1").strip()
    return Header(
        patient, started, sample_bytes, record_s, records, signals, tuple(warnings), size, variant, _text(fixed[88:168])
    )


def _check_rates(signals: tuple[SignalHeader, ...], record_s: float) -> None:
    samples = max((signal.samples for signal in signals if not signal.is_annotations), default=0)
    if samples and not 0 < record_s <= 1e6:
        raise InputError(f"its header gives {record_s:g} s as the length of a record")
    if samples and samples / record_s > MAX_RATE_HZ:
        raise InputError(f"it is sampled at {samples / record_s:g} Hz; the limit is {MAX_RATE_HZ:,} Hz")
