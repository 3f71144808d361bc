"""Nihon Kohden, through eeg2edf, which unlike MNE tells when each block of a file was recorded."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from eeg2edf.mne import get_sidecar, read_raw_nihon_kohden

from eegreview.common.text import undecided
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, stored_before
from eegreview.recording.vendors.companions import beside, needed, spelled
from eegreview.recording.vendors.raw import from_raw, notes_of

_WHOLE_SECONDS = 0.999  # the blocks are stamped no finer
_ENTRY_BYTES, _SECOND_HALVES = 45, 22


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
                text = undecided((entry[:20] + half[:20]).replace(b"\0", b"")).strip()
                yield datetime.strptime(stamp[1].decode(), "%y%m%d%H%M%S") + fraction, text


def read(path: Path) -> Recording:
    needed(path, "the file that names its channels", ".21E")
    linked = spelled(path, ".EEG", ".21E", ".PNT", ".11D", ".sld")
    raw = read_raw_nihon_kohden(linked, block="all", all_channels=True, marker_channel=False, no_log=True)
    log, rate_hz, parts = beside(path, ".LOG"), raw.info["sfreq"], get_sidecar(raw)["segments"]
    starts = [datetime.fromisoformat(part["start"]) for part in parts]
    blocks = [
        Block(
            round(part["offset_s"] * rate_hz), round(part["duration_s"] * rate_hz), (start - starts[0]).total_seconds()
        )
        for part, start in zip(parts, starts, strict=True)
    ]
    notes = [note for note in notes_of(raw) if note.text not in ("BAD boundary", "EDGE boundary")]
    for moment, text in _log_entries(log.read_bytes() if log else b""):
        notes.append(Annotation(stored_before(blocks, rate_hz, (moment - starts[0]).total_seconds()), 0.0, text))
    recording = from_raw(raw, path, blocks=blocks, notes=notes, tolerance_s=_WHOLE_SECONDS)
    return replace(
        recording, warnings=recording.warnings + ("Its .LOG file is missing: no events are shown.",) * (not log)
    )
