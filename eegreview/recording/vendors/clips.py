"""Nihon Kohden and Nicolet .e, through eeg2edf, which unlike MNE tells when each block of a file was recorded."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from eeg2edf.mne import get_sidecar, read_raw_nicolet, read_raw_nihon_kohden

from eegreview.common.tables import decode
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block
from eegreview.recording.vendors.companions import beside, needed, spelled
from eegreview.recording.vendors.raw import from_raw, notes_of

_WHOLE_SECONDS = 0.999  # the blocks are stamped no finer
_ENTRY_BYTES, _SECOND_HALVES = 45, 22


def _parts(raw: Any) -> list[tuple[datetime, float, float]]:
    """When each block starts, how much the file holds before it, and its length."""
    return [(datetime.fromisoformat(s["start"]), s["offset_s"], s["duration_s"]) for s in get_sidecar(raw)["segments"]]


def _recording(raw: Any, path: Path, more: list[Annotation]) -> Recording:
    rate_hz, parts = raw.info["sfreq"], _parts(raw)
    blocks = [
        Block(round(at * rate_hz), round(length * rate_hz), (start - parts[0][0]).total_seconds())
        for start, at, length in parts
    ]
    notes = [note for note in notes_of(raw) if note.text not in ("BAD boundary", "EDGE boundary")]
    return from_raw(raw, path, blocks=blocks, notes=notes + more, tolerance_s=_WHOLE_SECONDS)


def _log_block(log: bytes, number: int) -> list[bytes]:
    address = int.from_bytes(log[146 + 20 * number : 150 + 20 * number], "little")
    starts = (
        range(address + 20, address + 20 + _ENTRY_BYTES * log[address + 18], _ENTRY_BYTES)
        if 0 < address < len(log) - 20
        else ()
    )
    return [log[start : start + _ENTRY_BYTES] for start in starts]


def _log_entries(log: bytes) -> Iterator[tuple[datetime, str]]:
    """Read here because eeg2edf keeps only the ASCII of a text's first half."""
    count = log[145] if len(log) > 145 else 0
    for number in range(count):
        entries, halves = (
            _log_block(log, number),
            _log_block(log, number + _SECOND_HALVES) if count < _SECOND_HALVES else [],
        )
        for entry, half in zip(entries, halves if len(halves) == len(entries) else [b""] * len(entries), strict=True):
            if stamp := re.search(rb"\((\d{12})\)", entry[20:]):
                fraction = timedelta(microseconds=int(half[24:30]) if half[24:30].isdigit() else 0)
                text = decode((entry[:20] + half[:20]).replace(b"\0", b"")).strip()
                yield datetime.strptime(stamp[1].decode(), "%y%m%d%H%M%S") + fraction, text


def read_nihon_kohden(path: Path) -> Recording:
    needed(path, "the file that names its channels", ".21E")
    linked = spelled(path, ".EEG", ".21E", ".PNT", ".11D", ".sld")
    raw = read_raw_nihon_kohden(linked, block="all", all_channels=True, marker_channel=False, no_log=True)
    log, parts, notes = beside(path, ".LOG"), _parts(raw), []
    for moment, text in _log_entries(log.read_bytes() if log else b""):
        start, before_s, length_s = max((part for part in parts if part[0] <= moment), default=parts[0])
        notes.append(Annotation(before_s + min((moment - start).total_seconds(), length_s - 1e-3), 0.0, text))
    recording = _recording(raw, path, notes)
    return replace(
        recording, warnings=recording.warnings + ("Its .LOG file is missing: no events are shown.",) * (not log)
    )


def read_nicolet(path: Path) -> Recording:
    recording = _recording(read_raw_nicolet(path), path, [])
    doubt = "Nicolet .e files store samples inverted, which is undone here. Check the polarity on a blink."
    return replace(recording, warnings=(*recording.warnings, doubt))
