"""Persyst. Read here, because MNE's reader closes the gaps of `[SampleTimes]` and fails on absent patient details."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np

from eegreview.common.errors import InputError, counted
from eegreview.common.tables import parse_number, read_text, read_undecided
from eegreview.recording.clock import seconds_of_day
from eegreview.recording.labels import identify
from eegreview.recording.limits import MAX_CHANNELS
from eegreview.recording.person import Person
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, Interleaved, assemble, blocks_from
from eegreview.recording.vendors.companions import entries, needed, sections

_TYPES = {"0": "<i2", "7": "<i4"}
_DAYS = (
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d-%m-%Y",
    "%Y.%m.%d",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%d-%b-%Y",
    "%Y%m%d",
)
_DAY_S = 86_400
_DRIFT_S = 0.05  # its stamps come from the computer's clock, not the amplifier's


def _number(table: dict[str, str], key: str) -> float:
    if (value := parse_number(table.get(key, ""))) is None:
        raise InputError(f"it gives no usable {key}")
    return value


def _blocks(stamps: dict[str, str], samples: int, rate_hz: float) -> list[Block]:
    """The stamps are seconds of the day, and some files start them again at midnight."""
    clocks_s: dict[int, float] = {}
    last_s = 0.0
    for key in sorted(stamps, key=int):
        clock_s = _number(stamps, key)
        last_s = clocks_s[int(key)] = clock_s + _DAY_S * max(0, (last_s - clock_s + _DAY_S / 2) // _DAY_S)
    first = min(clocks_s, default=0)
    return blocks_from({0: clocks_s.get(first, 0) - first / rate_hz} | clocks_s, samples)


def _person(patient: dict[str, str]) -> Person:
    """A birth date with a year of two digits is left out, as it could be of either century."""
    born, sex = None, patient.get("sex", "")[:1].upper()
    for layout in ("%m/%d/%Y", "%Y.%m.%d", "%Y-%m-%d"):
        with suppress(ValueError):
            born = datetime.strptime(patient.get("birthdate", ""), layout).date()
    name = " ".join(patient[key] for key in ("first", "mi", "last") if patient.get(key))
    return Person(name, patient.get("id", ""), sex * (sex in ("F", "M")), born)


def _started(patient: dict[str, str], first_clock_s: float) -> datetime | None:
    """The test's time is in whole seconds, and the first sample's stamp has the fraction."""
    for day, time in product(_DAYS, ("%H:%M:%S", "%H:%M:%S.%f", "%H.%M.%S", "%I:%M:%S %p")):
        with suppress(ValueError):
            started = datetime.strptime(f"{patient.get('testdate')} {patient.get('testtime')}", f"{day} {time}")
            fraction_s = (first_clock_s - seconds_of_day(started) + 1) % _DAY_S - 1
            return started + timedelta(seconds=round(fraction_s, 6) * (abs(fraction_s) < 1))
    return None


def _labels(parts: dict[str, list[str]], named_map: str, count: int) -> tuple[list[str], list[str]]:
    """With a warning if some have no name: a map may be kept in Persyst's own settings, and only named here."""
    lines = (line.rpartition("=") for line in parts.get("channelmap") or parts.get(named_map.lower(), []))
    names = {int(number): name.strip() for name, _, number in lines if number.strip().isdecimal()}
    where = f"its map {named_map!r} is not in the file" if named_map and not names else "its [ChannelMap] omits them"
    lacking = sum(number not in names for number in range(1, count + 1))
    warnings = [f"{counted(lacking, 'channel')} can only be numbered, since {where}."] * bool(lacking)
    return [names.get(number, f"EEG {number}") for number in range(1, count + 1)], warnings


def _note(line: str) -> Annotation:
    """One that does not have the five fields is kept whole, at the start if it has no time."""
    fields = line.split(",", 4)
    length_s, text = (parse_number(fields[1]), fields[4]) if len(fields) == 5 else (0.0, line)
    return Annotation(parse_number(fields[0]) or 0.0, length_s or 0.0, text.strip())


def read(path: Path) -> Recording:
    parts, texts = sections(read_text(path)), sections(read_undecided(path))
    info, patient = entries(parts.get("fileinfo", [])), entries(texts.get("patient", []))
    count, rate_hz = int(_number(info, "waveformcount")), _number(info, "samplingrate")
    if info.get("datatype", "0") not in _TYPES or info.get("filetype", "interleaved").lower() != "interleaved":
        raise InputError("its samples are not interleaved 16 or 32-bit integers; export the recording as EDF+")
    if not 0 < count <= MAX_CHANNELS or rate_hz <= 0:
        raise InputError(f"it gives {count} channels at {rate_hz:g} Hz")
    labels, warnings = _labels(parts, info.get("channelmap", ""), count)
    samples = Interleaved(
        needed(path, "its samples' file", info.get("file", ""), ".dat"),
        _TYPES[info.get("datatype", "0")],
        np.full(count, _number(info, "calibration")),
        np.zeros(count),
        int(info.get("headerlength") or 0),
    )
    channels, assumed = identify(labels, ["uV"] * count, [rate_hz] * count)
    blocks = _blocks(entries(parts.get("sampletimes", [])), samples.samples, rate_hz)
    recording = assemble(path, samples, channels, blocks, [_note(line) for line in texts.get("comments", [])], _DRIFT_S)
    is_cut = any(int(first) > samples.samples for first in entries(parts.get("sampletimes", [])))
    assumed += ["Its [SampleTimes] go on after its last sample, so it is cut short."] * is_cut
    if (started := _started(patient, blocks[0].clock_s)) is None and patient.get("testdate"):
        warnings.append("The start date or time is not understood: times are shown from the start of the recording.")
    return replace(
        recording,
        started=started,
        warnings=(*recording.warnings, *samples.warnings, *warnings, *assumed),
        stored_patient=_person(patient).field,
        samples_path=samples.path,
    )
