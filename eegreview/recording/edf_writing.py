"""Writes EDF+ a record at a time. edfio holds a whole recording in memory, and cannot write gaps."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.files import replacing
from eegreview.recording.channels import plain_ascii
from eegreview.recording.person import MONTHS, Person
from eegreview.recording.recording import Annotation

DIGITS = 32767
_STAMP_BYTES = 24


@dataclass(frozen=True)
class Layout:
    labels: Sequence[str]
    units: Sequence[str]
    largest: Sequence[float]  # magnitude of each signal
    rate_hz: float
    runs: Sequence[tuple[float, int]]  # the start, from the first sample, and the samples of each gapless stretch
    started: datetime
    prefilter: str = ""
    patient: str | None = None  # None leaves out the date too


def _record_size(layout: Layout) -> tuple[int, str]:
    """Samples in a record, and its length as the header's eight characters give it: exact, and needing no padding."""

    def merit(size: int) -> tuple[float, int, float]:
        length_s = size / layout.rate_hz
        inexact = round(abs(float(f"{length_s:.7f}"[:8]) / length_s - 1), 10)
        return inexact, sum(-count % size for _, count in layout.runs), abs(math.log(length_s))

    size = min(
        range(math.ceil(layout.rate_hz / 100), math.ceil(min(layout.rate_hz * 10, layout.rate_hz + 2000)) + 1),
        key=merit,
    )
    return size, f"{size / layout.rate_hz:.7f}"[:8].rstrip("0").rstrip(".")


def _limit(largest: float) -> str:
    """The magnitude rounded up to two digits, in the seven characters that a minus sign leaves."""
    step = 10.0 ** math.floor(math.log10(max(largest, 1e-3)) - 1)
    return f"{min(9e6, math.ceil(max(largest, 1e-3) / step) * step):.5f}"[:7].rstrip(".")


def _header(layout: Layout, records: int, size: int, length: str, note_bytes: int) -> bytes:
    count, start, limits = len(layout.labels), layout.started, [_limit(largest) for largest in layout.largest]
    patient, date, day = "X X X X", "X", "01.01.85"
    if layout.patient is not None:
        patient = Person.from_field(layout.patient).field
        date, day = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}", f"{start:%d.%m.%y}"
    fields: list[tuple[Iterable[object], int]] = [
        ([0], 8), ([patient, f"Startdate {date} X X eegreview"], 80),
        ([day, f"{start:%H.%M.%S}", 256 * (count + 2)], 8),
        (["EDF+D" if len(layout.runs) > 1 else "EDF+C"], 44), ([records, length], 8), ([count + 1], 4),
        ([*layout.labels, "EDF Annotations"], 16), ([""] * (count + 1), 80), ([*layout.units, ""], 8),
        ([*(f"-{limit}" for limit in limits), -1, *limits, 1], 8),
        ([*[-DIGITS] * count, -32768, *[DIGITS] * (count + 1)], 8),
        ([*[layout.prefilter] * count, ""], 80), ([*[size] * count, note_bytes // 2], 8), ([""] * (count + 1), 32),
    ]  # fmt: skip
    return "".join(
        plain_ascii(str(value))[:width].ljust(width) for values, width in fields for value in values
    ).encode()


def _entry(note: Annotation, shift_s: float) -> bytes:
    length = f"\x15{note.duration_s:.6f}" * (note.duration_s > 0)
    text = "".join(c if c >= " " else " " for c in note.text)
    return f"{note.onset_s + shift_s:+.6f}{length}\x14{text}\x14\0".encode(errors="replace")


def _records(layout: Layout, size: int, pieces: Iterator[Array]) -> Iterator[tuple[float, Array]]:
    for start_s, count in layout.runs:
        waiting = np.empty((len(layout.labels), 0))
        for first in range(0, count, size):
            while waiting.shape[1] < min(size, count - first):
                waiting = np.hstack([waiting, next(pieces)])
            record, waiting = waiting[:, :size], waiting[:, size:]
            yield (
                start_s + first / layout.rate_hz,
                record
                if record.shape[1] == size
                else np.pad(record, [(0, 0), (0, size - record.shape[1])], mode="edge"),
            )


def write_edf(path: Path, layout: Layout, pieces: Iterable[Array], notes: Sequence[Annotation]) -> None:
    """The pieces, (n_signals, n_samples), make up the layout's runs in order; none spans two."""
    size, length = _record_size(layout)
    records, shift_s = sum(-(-count // size) for _, count in layout.runs), layout.started.microsecond / 1e6
    fillers = [
        Annotation(at + n / layout.rate_hz, -n % size / layout.rate_hz, "Filler, not EEG") for at, n in layout.runs
    ]
    notes = [*notes, *(filler for filler in fillers if filler.duration_s > 0.05)]
    entries = [_entry(note, shift_s) for note in reversed(notes)]
    room = sum(map(len, entries)) // records + max(map(len, entries), default=0) + 1  # so filling each in turn fits
    note_bytes = 2 * ((room + _STAMP_BYTES) // 2 + 1)
    gains = np.array([[DIGITS / float(_limit(largest))] for largest in layout.largest])
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(_header(layout, records, size, length, note_bytes))
        for start_s, record in _records(layout, size, iter(pieces)):
            text = (f"{start_s + shift_s:+.7f}".rstrip("0").rstrip(".") + "\x14\x14\0").encode()
            while entries and len(text) + len(entries[-1]) <= note_bytes:
                text += entries.pop()
            file.write(
                np.rint(record * gains).clip(-DIGITS, DIGITS).astype("<i2").tobytes() + text.ljust(note_bytes, b"\0")
            )
