"""The file that keeps a review: where it is, and how it is changed without losing anything."""

import errno
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from functools import reduce
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, describe
from eegreview.common.files import can_create_in, parse_versioned, user_folder, write_versioned
from eegreview.recording.identity import Identity, samples_of
from eegreview.recording.recording import Recording
from eegreview.review import journal
from eegreview.review.document import Document, Edit
from eegreview.review.journal import Fingerprint
from eegreview.review.migration import migrated

VERSION = 2
ENDING = ".eegreview.json"
_LOCK_WAIT_S = 20


def spare_folder() -> Path:
    return user_folder() / "reviews"


@contextmanager
def locked(path: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    if path.parent == spare_folder():
        path.parent.mkdir(parents=True, exist_ok=True)
    elif not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "the folder is gone", str(path.parent))
    try:
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=_LOCK_WAIT_S, mode=0o666):
            yield
    except Timeout as error:
        raise InputError(f"Another program has held {path.name} for {_LOCK_WAIT_S} s") from error


def sizes_of_strays(others: Iterable[Path]) -> set[int]:
    """Of the recordings that these reviews, and those in the user's folder, belong to."""
    sizes = set()
    for path in (*others, *spare_folder().glob(f"*{ENDING}")):
        with suppress(OSError), path.open("rb") as file:
            sizes |= {int(size) for size in re.findall(rb'"size":\s*(\d+)', file.read(2048))}
    return sizes


class Store:
    """Finds a recording's review on opening. Nothing is written before the first `save`."""

    names_channels = False  # whether `corrected` does
    met_no_others = False  # whether the last save added nothing but its own edits
    reports_of_files: Sequence[Mapping[str, str]] = ()  # of a study

    def __init__(self, recording: Recording, *, may_be_renamed: bool = True) -> None:
        self._opened, self._recording, self._samples = recording, recording.path, samples_of(recording)
        self.identity = Identity.of(self._samples)
        self._spare = spare_folder() / f"{self.identity.digest[:24]}{ENDING}"
        self._seen: dict[Path, Fingerprint] = {}  # of each file, as it was when read or written
        self._journalled: dict[Path, int | None] = {}  # the entries in its journal; None where it can take no more
        self.notices: list[str] = []
        self.unreadable = ""  # why the review that is there could not be opened
        self.strayed: Document | None = None  # in the user's folder, from a time when nothing could be stored here
        self.path, self.document = self._find_beside(may_be_renamed)
        if self._spare.exists():
            self._take_up_spare()
        elif not os.access(recording.path.parent, os.W_OK) and not can_create_in(recording.path.parent):
            self._move_to_spare()

    @property
    def fingerprint(self) -> str:
        return self.identity.digest

    def corrected(self, recording: Recording) -> Recording:
        """With what the reviews of a study's single files say of their channels, unit and sign."""
        return recording

    def _read(self, path: Path) -> tuple[Identity, Document]:
        def parse(content: dict[str, Any]) -> tuple[Identity, Document]:
            own = content["recording"]
            identity = Identity(str(own["name"]), int(own["size"]), own["digest"])
            changes = Edit.joined(Edit.from_json(json.loads(line)) for line in lines)
            is_current = (content["version"], identity) == (VERSION, self.identity) and "stamp" in content
            is_whole = text.endswith(b"\n}\n") and seen.tail.endswith(b"\n")
            self._journalled[path] = journal.entries_in(changes) if is_current and is_whole else None
            return identity, Document.from_json(migrated(content, self._opened)).edited(changes)

        with path.open("rb") as file:
            seen = Fingerprint.of(file)
            file.seek(0)
            text, lines = journal.parted(file.read(seen.size))
        found = parse_versioned(text, path.name, "review", VERSION, parse)
        self._seen[path] = seen
        return found

    def _own(self, path: Path) -> Document | None:
        """The document at `path`, if that is a readable review of this recording."""
        try:
            identity, document = self._read(path)
        except (InputError, OSError) as error:
            self.unreadable = describe(error)
            self.notices.append(f"{self.unreadable}. It is left as it is; new marks go to another file.")
            return None
        if identity.digest == self.identity.digest or identity.fits(self._samples):
            return document
        self.notices.append(f"{path.name} belongs to a different recording of this name and is not used.")
        return None

    def _names(self) -> Iterator[Path]:
        name = self._recording.name
        yield self._recording.with_name(name + ENDING)
        for number in range(1, 100):
            yield self._recording.with_name(f"{name}.{self.identity.digest[:8]}-{number}{ENDING}")

    def _find_beside(self, may_be_renamed: bool) -> tuple[Path, Document]:
        free = []
        for path in self._names():
            if not path.exists():
                free.append(path)
                if len(free) == 2:
                    break
            elif (document := self._own(path)) is not None:
                self.unreadable = ""
                return path, document
        return (may_be_renamed and self._left_by_rename()) or (free[0] if free else self._spare, Document())

    def _left_by_rename(self) -> tuple[Path, Document] | None:
        """A review of this recording under a name that it no longer has."""
        for path in sorted(self._recording.parent.glob(f"*{ENDING}")):
            try:
                with path.open("rb") as file:
                    if self.identity.digest.encode() not in file.read(2048):
                        continue
                identity, document = self._read(path)
                former = self._samples.with_name(identity.name)
                if former == self._samples or not identity.fits(former):
                    return path, document
            except (InputError, OSError, ValueError):
                continue
        return None

    def _take_up_spare(self) -> None:
        beside, beside_document = self.path, self.document
        if (document := self._own(self._spare)) is None:
            self._spare = self._spare.with_name(f"new-{self._spare.name}")
            if self._spare.exists():
                self._take_up_spare()
            elif not can_create_in(self._recording.parent):
                self._move_to_spare()
            return
        if beside != self._spare and can_create_in(beside.parent):
            self.strayed = document
            self.document = self._with_strayed(beside_document)
            return
        self.document = document
        self._move_to_spare()
        if beside.exists() and beside.stat().st_mtime > self._spare.stat().st_mtime:
            # Someone who may write there has marked since: show their marks too.
            added = {key: mark for key, mark in beside_document.marks.items() if key not in document.marks}
            self.save([Edit("merge", {"marks": added})])

    def _with_strayed(self, stored: Document) -> Document:
        if self.strayed is None or not self._spare.exists():
            return stored
        is_newer = self.path.exists() and self.path.stat().st_mtime > self._spare.stat().st_mtime
        return stored.beside(self.strayed) if is_newer else self.strayed.beside(stored)

    def _retire_spare(self) -> None:
        """Once its marks are beside the recording, where colleagues see them."""
        if self.strayed is not None and self.path != self._spare:
            self.strayed = None
            self.notices.append(f"Marks that had been kept in your own folder are now in {self.path.name}.")
            with suppress(OSError):
                self._spare.replace(self._spare.with_suffix(".moved"))

    def _move_to_spare(self) -> None:
        self.path = self._spare
        self.notices.append(f"The recording's folder is read-only, so this review is kept in {self.path.parent}.")

    def save(self, edits: Sequence[Edit]) -> Document:
        """Apply the edits to what is stored now, which another window may have changed, and store that."""
        # A refusal that lasts a moment must not take the review out of colleagues' sight.
        if self.path != self._spare and not can_create_in(self.path.parent):
            self._move_to_spare()
        with locked(self.path):
            # Forgotten until this has gone well, so that a save that fails is followed by a reading.
            stored, seen, exists = self.document, self._seen.pop(self.path, None), self.path.exists()
            if exists and (seen != Fingerprint.at(self.path) or self.strayed is not None):
                identity, stored = self._read(self.path)
                del self._seen[self.path]
                if identity.digest != self.identity.digest and not identity.fits(self._samples):
                    raise InputError(f"{self.path.name} now belongs to a different recording")
            document = reduce(Document.edited, edits, whole := self._with_strayed(stored))
            self._write(document, edits if exists and whole is stored else ())
            self.met_no_others, self.document = whole is self.document, document
            self._seen[self.path] = Fingerprint.at(self.path)
        self._retire_spare()
        return document

    def _write(self, document: Document, edits: Sequence[Edit]) -> None:
        """The `edits` are all that the file lacks, where that is known."""
        held, brief = self._journalled.pop(self.path, None), Edit.joined(edit.brief for edit in edits)
        head = {"recording": asdict(self.identity), "stamp": os.urandom(8).hex()}
        if edits and held is not None and journal.has_room(document, held := held + journal.entries_in(brief)):
            if all(edit.is_brief for edit in edits):
                with suppress(PermissionError):  # a colleague's file may be replaced, though not written to
                    journal.append(self.path, brief)
                    self._journalled[self.path] = held
                    return
            if bulk := journal.bulk_of(self.path.read_bytes()):
                rest = replace(document, marks={}, candidates={}).to_json()
                lines = bulk[1] + journal.line_of(brief) * bool(brief.changes)
                write_versioned(self.path, "review", VERSION, head | rest | bulk[0], lines.decode())
                self._journalled[self.path] = held
                return
        write_versioned(self.path, "review", VERSION, head | document.to_json())
        self._journalled[self.path] = 0


class NoStore(Store):
    """For a recording that is only in memory."""

    def __init__(self, document: Document) -> None:
        self.document, self.notices, self.unreadable, self.strayed = document, [], "", None

    def save(self, edits: Sequence[Edit]) -> Document:
        self.document, self.met_no_others = reduce(Document.edited, edits, self.document), True
        return self.document
