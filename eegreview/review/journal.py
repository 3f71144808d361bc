"""Changes that follow a large review in its file, a line each, so that storing a mark does not rewrite the rest."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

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


def entries_in(edits: Sequence[Edit]) -> int:
    return sum(len(change) for edit in edits for change in edit.changes.values())


def has_room(document: Document, edits: Sequence[Edit], held: int) -> bool:
    size = len(document.marks) + len(document.candidates)
    return size > _LARGE and all(edit.is_brief for edit in edits) and held + entries_in(edits) < _MOST_SHARE * size


def append(path: Path, edit: Edit) -> None:
    """One write of one line, so that it counts wholly or not at all."""
    with path.open("rb+") as file:
        file.seek(0, os.SEEK_END)
        file.write(json.dumps(edit.to_json(), allow_nan=False).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())
