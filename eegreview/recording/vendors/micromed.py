"""Micromed TRC, with the header of System 98 (version 4). neo stops at a pause, an accent or a cut file."""

import struct
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.text import decode, undecided
from eegreview.recording.channels import Kind
from eegreview.recording.labels import identify
from eegreview.recording.person import Person
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Interleaved, assemble, blocks_from, without_gaps

_ZONES_AT, _ZONES, _EVENT_NAME_BYTES = 176, 15, 64
_UNITS = {-1: "nV", 0: "uV", 1: "mV", 2: "V", 100: "%", 101: "bpm", 102: "a.u."}
_IS_MARKER = 2  # a bit of an electrode's type
_UNUSED = 0xFFFFFFFF
_LONGEST_HEADER = 64 << 20
_EXPORT = "export the recording as EDF+"
_POLARITY = "Programs disagree on the polarity of Micromed files: Brainstorm inverts them; this and the others do not."


def _text(field: bytes) -> bytes:
    return field.split(b"\0")[0].strip()


def _entries(layout: str, zone: bytes) -> list[tuple[Any, ...]]:
    return list(struct.iter_unpack(layout, zone[: len(zone) - len(zone) % struct.calcsize(layout)]))


def _header(path: Path) -> tuple[bytes, dict[str, bytes]]:
    """Whole, and each of its zones by name."""
    with path.open("rb") as file:
        header = file.read(_ZONES_AT + 16 * _ZONES)
        if len(header) < _ZONES_AT + 16 * _ZONES or not (
            b"MICROMED" in header[:32].upper() or header[_ZONES_AT:].startswith(b"ORDER")
        ):
            raise InputError("it is not a Micromed file, or ends inside its header")
        if (version := header[_ZONES_AT - 1]) != 4:
            raise InputError(f"its header is Micromed's version {version}, and only version 4 can be read; {_EXPORT}")
        (size,) = struct.unpack_from("<I", header, 138)
        header += file.read(max(0, min(size, _LONGEST_HEADER) - len(header)))
    if len(header) != size:
        raise InputError("it ends inside its header")
    zones = _entries("<8sII", header[_ZONES_AT : _ZONES_AT + 16 * _ZONES])
    return header, {_text(name).decode("latin-1"): header[start : start + length] for name, start, length in zones}


def _spans(zone: bytes) -> list[tuple[int, int]]:
    """The maker's structure has pairs. Another published layout has all the starts and then all the ends."""
    values = [value for (value,) in _entries("<I", zone)]
    halves = list(zip(values[: len(values) // 2], values[len(values) // 2 :], strict=False))
    in_halves = (0, 0) in halves and all(0 < first <= stop or first == stop for first, stop in halves)
    return halves if in_halves else _entries("<II", zone)


def _notes(zones: dict[str, bytes], rate_hz: float) -> list[Annotation]:
    found = [(at, at, undecided(_text(text))) for at, text in _entries("<I40s", zones.get("NOTE", b""))]
    found += [(at, at, str(code)) for at, code in _entries("<IH", zones.get("TRIGGER", b""))]
    found += [(first, stop, "Flag") for first, stop in _entries("<II", zones.get("FLAGS", b""))]
    for name in ("EVENT A", "EVENT B"):  # a description, and then the spans that the reader gave it
        zone = zones.get(name, b"")
        text = undecided(_text(zone[:_EVENT_NAME_BYTES])) or name.title()
        found += [(first, stop, text) for first, stop in _spans(zone[_EVENT_NAME_BYTES:])]
    return [
        Annotation(first / rate_hz, max(0, stop - first) / rate_hz * (stop != _UNUSED), text)
        for first, stop, text in found
        if 0 < first < _UNUSED or (first == 0 and 0 < stop < _UNUSED)
    ]


def _parts(zone: bytes) -> list[tuple[int, int]]:
    """Each part's first sample in the whole study, and in the file. Zeros end the list, unless they begin it."""
    pairs = _entries("<II", zone)
    return pairs[:1] + list(takewhile(lambda pair: 0 < pair[1] < _UNUSED, pairs[1:]))


def _person(header: bytes) -> Person:
    name, (month, day, year) = [undecided(_text(field)) for field in (header[86:106], header[64:86])], header[106:109]
    try:
        return Person(" ".join(name).strip(), born=date(1900 + year, month, day))
    except ValueError:
        return Person(" ".join(name).strip())


def _started(header: bytes) -> datetime | None:
    day, month, year, hour, minute, second = header[128:134]
    with suppress(ValueError):
        return datetime(1900 + year, month, day, hour, minute, second)
    return None


def read(path: Path) -> Recording:
    header, zones = _header(path)
    count, _, base_hz, width, is_compressed = struct.unpack_from("<5H", header, 142)
    if is_compressed or width not in (1, 2, 4):
        raise InputError(f"its samples are compressed, or {width} bytes wide; {_EXPORT}")
    table, codes = (
        _entries("<xB6s6s5ih8xH82x", zones.get("LABCOD", b"")),
        _entries("<H", zones.get("ORDER", b""))[:count],
    )
    if not count or len(codes) < count or max(codes)[0] >= len(table) or not base_hz:
        raise InputError("its header does not describe its channels")
    types, labels, references, low, high, zero, least, most, units, factors = zip(
        *(table[code] for (code,) in codes), strict=True
    )
    if len(rates_hz := {float(base_hz * max(1, factor)) for factor in factors}) > 1:
        raise InputError(f"its channels differ in their sampling rate; {_EXPORT}")
    kinds: list[Kind] = ["trigger" if flags & _IS_MARKER else "other" for flags in types]
    names, grounds = ([decode(_text(field)) for field in fields] for fields in (labels, references))
    rate_hz, gains = rates_hz.pop(), np.subtract(most, least) / np.maximum(1, np.subtract(high, low) + 1)
    channels, assumed = identify(names, [_UNITS.get(unit, "") for unit in units], [rate_hz] * count, kinds, grounds)
    samples, parts = (
        Interleaved(path, f"<u{width}", gains, -gains * zero, len(header)),
        _parts(zones.get("TRONCA", b"")),
    )
    blocks = blocks_from({0: 0.0} | {stored: whole / rate_hz for whole, stored in parts}, samples.samples)
    recording, started = assemble(path, samples, channels, blocks, _notes(zones, rate_hz)), _started(header)
    return replace(
        recording,
        started=started and started + timedelta(seconds=blocks[0].clock_s),
        warnings=(*recording.warnings, *samples.warnings, *assumed, _POLARITY),
        stored_patient=_person(header).field,
        former_segments=partial(without_gaps, recording) if parts[:1] == [(0, 0)] else None,
    )
