"""Changes that follow a large review in its file, a line each, so that storing a mark does not rewrite the rest."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from eegreview.common.files import Encoded
from eegreview.review.document import Document, Edit

_END = b"\n}\n"  # of the document, whose own lines are all indented
_LARGE, _MOST_SHARE = 2000, 0.1  # marks and candidates; and of those, the entries that the journal may hold
_EDGE_BYTES = 1 << 14


@dataclass(frozen=True)
class Fingerprint:
    """Tells whether anyone has written since. A rewrite puts a new stamp in the head, and a change lengthens it."""

    size: int
    modified_ns: int
    head: bytes
    tail: bytes

    @classmethod
    def of(cls, file: BinaryIO) -> "Fingerprint":
        status = os.fstat(file.fileno())  # of an open file, because a share may answer for a path from its cache
        file.seek(0)
        head = file.read(_EDGE_BYTES)
        file.seek(max(0, status.st_size - _EDGE_BYTES))
        return cls(status.st_size, status.st_mtime_ns, head, file.read(_EDGE_BYTES))

    @classmethod
    def at(cls, path: Path) -> "Fingerprint":
        with path.open("rb") as file:
            return cls.of(file)


def parted(content: bytes) -> tuple[bytes, list[bytes]]:
    """The document and its whole lines of changes. One that a power cut left unfinished never showed as done."""
    document, end, lines = content.replace(b"\r\n", b"\n").partition(_END)
    return document + end, [line for line in lines.split(b"\n")[:-1] if line.strip()]


def entries_in(edit: Edit) -> int:
    return sum(map(len, edit.changes.values()))


def has_room(document: Document, entries: int) -> bool:
    size = len(document.marks) + len(document.candidates)
    return size > _LARGE and entries < _MOST_SHARE * size


def line_of(edit: Edit) -> bytes:
    return json.dumps(edit.to_json(), allow_nan=False).encode() + b"\n"


def append(path: Path, edit: Edit) -> None:
    """One write of one line, so that it counts wholly or not at all."""
    with path.open("rb+") as file:
        file.seek(0, os.SEEK_END)
        file.write(line_of(edit))
        file.flush()
        os.fsync(file.fileno())


def bulk_of(content: bytes) -> tuple[dict[str, Encoded], bytes] | None:
    """The marks and candidates as they stand, and the journal, if the file is laid out as we write it."""
    starts = [b'\n "marks": ', b',\n "candidates": ', b',\n "thresholds": ', _END]
    places = [content.find(start) for start in starts]
    if not (0 < places[0] < places[1] < places[2] < places[3] and content.isascii()):
        return None
    marks, candidates = (Encoded(content[places[n] + len(starts[n]) : places[n + 1]].decode()) for n in (0, 1))
    if any(not table.endswith("]") or '\n "' in table for table in (marks, candidates)):
        return None
    return {"marks": marks, "candidates": candidates}, content[places[3] + len(_END) :]
