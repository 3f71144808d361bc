"""Nicolet (Nervus) .e: named streams, each in pieces that an index lists. The layout is as FieldTrip reads it."""

import bisect
import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO, NamedTuple
from uuid import UUID

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.recording.clock import from_days
from eegreview.recording.labels import identify
from eegreview.recording.limits import MAX_CHANNELS, MAX_RATE_HZ
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, assemble, stored_before

_INDEX_POINTER_AT, _NAMES_AT, _ENTRY_COUNT_AT, _MOST_NAMES = 24, 172, 172_208, 2048
_CHANNEL_TABLES = "{A271CCCB-515D-4590-B6A1-DC170C8D6EE2}"
_TABLE_HEAD, _CHANNEL, _PART, _EVENT = (
    760,
    struct.Struct("<64s128x64s16xdd264x"),
    struct.Struct("<3d128x"),
    struct.Struct("<16xQ8x3d80x16s16x64s32x"),
)
_EVENT_TYPES = {  # by the first part of their GUID
    "a5a95612": "Annotation", "a5a95646": "Seizure", "a5a95608": "Hyperventilation",
    "6ff394da": "Photic", "a5a95617": "Impedance", "08784382": "Format change", "725798bf": "Review progress",
    "96315d79": "Exam start", "481dfc97": "After hyperventilation",
}  # fmt: skip
_SLOWEST_SIGNAL_HZ = 16  # slower ones are trends that the maker's program computed, in units that it does not state
_WHOLE_SECONDS = 0.999
_LONGEST_TABLE = 256 << 20
_EXPORT = "export the recording as EDF+"
_POLARITY = (
    "Programs disagree on the polarity of Nicolet .e files: FieldTrip and Brainstorm read them as this one does, and "
    "eeg2edf inverts them."
)


class _Signal(NamedTuple):
    label: str
    reference: str
    rate_hz: float
    gain: float


class _Stream:
    def __init__(self, pieces: Sequence[tuple[int, int]]) -> None:
        self._starts = [start for start, _ in pieces]
        self._before = [0, *accumulate(size for _, size in pieces)]
        self.size = self._before[-1]

    def read(self, file: BinaryIO, first: int, stop: int) -> bytes:
        parts = []
        for index in range(
            bisect.bisect_right(self._before, first) - 1, bisect.bisect_left(self._before, min(stop, self.size))
        ):
            skipped = max(0, first - self._before[index])
            file.seek(self._starts[index] + skipped)
            parts.append(file.read(min(stop, self._before[index + 1]) - self._before[index] - skipped))
        return b"".join(parts)


def _text(field: bytes) -> str:
    return field.decode("utf-16-le", "replace").split("\0")[0].strip()


def _number(file: BinaryIO, place: int, size: int) -> int:
    file.seek(place)
    return int.from_bytes(file.read(size), "little")


def _index(file: BinaryIO, size: int) -> Iterator[tuple[int, int, int]]:
    """Each piece's stream, place and length. The index is in blocks, each of which ends with the place of the next."""
    place, left, seen = _number(file, _INDEX_POINTER_AT, 4), _number(file, _ENTRY_COUNT_AT, 4), set()
    if not place:
        raise InputError(f"it is in the layout that Nicolet used until about 2012, which cannot be read; {_EXPORT}")
    while 0 < place < size and place not in seen:
        seen.add(place)
        if place + 8 + 24 * (count := _number(file, place, 8)) > size:
            return
        entries = file.read(24 * count)
        place, left = _number(file, place + 8 + len(entries), 8) * (left > count), left - count
        yield from ((stream, start, used) for stream, start, _, used in struct.iter_unpack("<QQII", entries))


def _streams(file: BinaryIO) -> dict[str, _Stream]:
    size, count = file.seek(0, 2), _number(file, _NAMES_AT, 4)
    if not 0 < count <= _MOST_NAMES or len(table := file.read(84 * count)) < 84 * count:
        raise InputError("it is not a Nicolet .e file, or ends inside its header")
    pieces, is_cut = defaultdict[int, list[tuple[int, int]]](list), set()
    for stream, start, used in _index(file, size):
        if stream not in is_cut and start < size:
            pieces[stream].append((start, min(used, size - start)))
        if start + used > size:
            is_cut.add(stream)
    return {_text(name): _Stream(pieces[n]) for name, n in struct.iter_unpack("<80sI", table) if n in pieces}


def _signals(tables: bytes) -> list[_Signal]:
    """A new table is stored whenever the amplifier is set up again."""
    found, place = [], 0
    while place + _TABLE_HEAD <= len(tables):
        stated, count = (int.from_bytes(tables[place + at : place + at + 4], "little") for at in (16, _TABLE_HEAD - 8))
        rows = tables[place + _TABLE_HEAD : place + _TABLE_HEAD + count * _CHANNEL.size]
        if not 0 < count <= MAX_CHANNELS or len(rows) < count * _CHANNEL.size:
            break
        found.append(
            [_Signal(_text(label), _text(ground), *rest) for label, ground, *rest in _CHANNEL.iter_unpack(rows)]
        )
        place += max(stated, _TABLE_HEAD + len(rows))
    if not found or not all(0 < s.rate_hz <= MAX_RATE_HZ and abs(s.gain) < 1e9 for s in found[0]):
        raise InputError("its table of channels is missing or damaged")
    if any(other != found[0] for other in found):
        raise InputError(f"its channels, or their rates or gains, were changed while it was recorded; {_EXPORT}")
    return found[0]


def _events(stream: bytes) -> Iterator[tuple[datetime, float, str]]:
    place = 0
    while place + _EVENT.size <= len(stream):
        size, days, fraction_s, duration_s, guid, channel = _EVENT.unpack_from(stream, place)
        if size < _EVENT.size:
            return
        kind, text = (
            _EVENT_TYPES.get(str(UUID(bytes_le=guid))[:8], ""),
            _text(stream[place + _EVENT.size : place + size]),
        )
        words = (
            text
            if kind == "Annotation" and text
            else ": ".join(filter(None, (kind, text))) or _text(channel) or "Event"
        )
        if 0 < days < 1e6:
            yield from_days(days, fraction_s), duration_s if 0 < duration_s < 1e8 else 0.0, words
        place += size


@dataclass(frozen=True)
class _Source:
    path: Path
    streams: Sequence[_Stream]
    gains: Sequence[float]
    notes: tuple[Annotation, ...] = ()

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        data = np.zeros((len(picks), stop - first))
        with self.path.open("rb") as file:
            for row, pick in zip(data, picks, strict=True):
                stream = self.streams[pick]
                if len(raw := stream.read(file, 2 * first, 2 * stop)) < min(2 * stop, stream.size) - 2 * first:
                    raise InputError(f"{self.path.name} has become shorter since it was opened")
                row[: len(raw) // 2] = np.frombuffer(raw, "<i2", len(raw) // 2) * self.gains[pick]
        return data

    def annotations(self) -> tuple[Annotation, ...]:
        return self.notes


def read(path: Path) -> Recording:
    with path.open("rb") as file:
        streams = _streams(file)
        tables, listed, events = (
            streams.get(name, _Stream([])).read(file, 0, _LONGEST_TABLE)
            for name in (_CHANNEL_TABLES, "SegmentStream", "Events")
        )
    signals, parts = _signals(tables), list(_PART.iter_unpack(listed[: len(listed) // _PART.size * _PART.size]))
    if not parts or not all(0 < days < 1e6 and 0 <= length_s < 1e8 for days, _, length_s in parts):
        raise InputError("its list of recorded parts is missing or damaged")
    is_signal = [s.rate_hz >= _SLOWEST_SIGNAL_HZ for s in signals]
    source = _Source(
        path, [streams.get(str(number), _Stream([])) for number in range(len(signals))], [s.gain for s in signals]
    )
    labels, references, rates_hz, _ = zip(*signals, strict=True)
    channels, assumed = identify(labels, ["uV" if is_one else "a.u." for is_one in is_signal], rates_hz, (), references)
    main = max(channels, key=lambda channel: (rates_hz.count(channel.rate_hz), channel.rate_hz))
    held = min(
        stream.size // 2 for stream, rate_hz in zip(source.streams, rates_hz, strict=True) if rate_hz == main.rate_hz
    )
    starts, counts = [from_days(*part[:2]) for part in parts], [round(part[2] * main.rate_hz) for part in parts]
    blocks = [
        Block(first, min(count, held - first), (start - starts[0]).total_seconds())
        for first, count, start in zip(accumulate([0, *counts]), counts, starts, strict=False)
    ]
    notes = [
        Annotation(stored_before(blocks, main.rate_hz, (moment - starts[0]).total_seconds()), duration_s, text)
        for moment, duration_s, text in _events(events)
    ]
    recording = assemble(path, source.read, (main,), blocks, notes, _WHOLE_SECONDS)
    assumed += [f"The file is cut short: the last {(sum(counts) - held) / main.rate_hz:g} s are missing."] * (
        held < sum(counts)
    )
    return replace(
        recording,
        source=replace(source, notes=recording.source.annotations()),
        channels=channels,
        started=starts[0],
        warnings=(*recording.warnings, *assumed, _POLARITY),
        formerly_negated=True,
    )
