"""Persyst. Read here, because MNE's reader closes the gaps of `[SampleTimes]` and fails on absent patient details."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import product
from pathlib import Path

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.tables import parse_number, read_text
from eegreview.recording.labels import identify
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, Interleaved, assemble, blocks_from
from eegreview.recording.vendors.companions import entries, needed, sections

_TYPES = {"0": "<i2", "7": "<i4"}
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


def _started(patient: dict[str, str]) -> datetime | None:
    for day, time in product(
        ("%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%Y.%m.%d", "%Y-%m-%d"), ("%H:%M:%S", "%H:%M:%S.%f", "%H.%M.%S")
    ):
        with suppress(ValueError):
            return datetime.strptime(f"{patient.get('testdate')} {patient.get('testtime')}", f"{day} {time}")
    return None


def _note(line: str) -> Annotation:
    """One that does not have the five fields is kept whole, at the start if it has no time."""
    fields = line.split(",", 4)
    length_s, text = (parse_number(fields[1]), fields[4]) if len(fields) == 5 else (0.0, line)
    return Annotation(parse_number(fields[0]) or 0.0, length_s or 0.0, text.strip())


def read(path: Path) -> Recording:
    parts = sections(read_text(path))
    info, patient = entries(parts.get("fileinfo", [])), entries(parts.get("patient", []))
    count, rate_hz = int(_number(info, "waveformcount")), _number(info, "samplingrate")
    if info.get("datatype", "0") not in _TYPES or info.get("filetype", "interleaved").lower() != "interleaved":
        raise InputError("its samples are not interleaved 16 or 32-bit integers; export the recording as EDF+")
    names = {
        int(number): name.strip() for name, _, number in (line.rpartition("=") for line in parts.get("channelmap", []))
    }
    if sorted(names) != list(range(1, len(names) + 1)) or len(names) != count or not count:
        raise InputError(f"its [ChannelMap] does not name channels 1 to {count}")
    samples = Interleaved(
        needed(path, "its samples' file", info.get("file", ""), ".dat"),
        _TYPES[info.get("datatype", "0")],
        np.full(count, _number(info, "calibration")),
        np.zeros(count),
        int(info.get("headerlength") or 0),
    )
    channels, assumed = identify([names[n] for n in sorted(names)], ["uV"] * count, [rate_hz] * count)
    blocks = _blocks(entries(parts.get("sampletimes", [])), samples.samples, rate_hz)
    recording = assemble(path, samples, channels, blocks, [_note(line) for line in parts.get("comments", [])], _DRIFT_S)
    is_cut = any(int(first) > samples.samples for first in entries(parts.get("sampletimes", [])))
    assumed += ["Its [SampleTimes] go on after its last sample, so it is cut short."] * is_cut
    return replace(
        recording,
        started=_started(patient),
        warnings=(*recording.warnings, *assumed),
        patient=" ".join(patient[key] for key in ("id", "first", "last") if patient.get(key)),
        samples_path=samples.path,
    )
