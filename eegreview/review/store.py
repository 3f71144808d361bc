"""The file that keeps a review: where it is, and how it is changed without losing anything."""

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import reduce
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, describe
from eegreview.common.files import read_versioned, user_folder, write_versioned
from eegreview.review.document import Document, Edit
from eegreview.review.identity import Identity

VERSION = 2
ENDING = ".eegreview.json"
_LOCK_WAIT_S = 20


def _parse(content: dict[str, Any]) -> tuple[Identity, Document]:
    recording = content["recording"]
    if content["version"] < 2:
        content |= {"kept": [], "rulings": {}, "checking": True}
        content["candidates"] = [entry | {"tier": 1, "duration_s": 0, "detail": ""} for entry in content["candidates"]]
    return Identity(str(recording["name"]), int(recording["size"]), recording["digest"]), Document.from_json(content)


def _read(path: Path) -> tuple[Identity, Document]:
    return read_versioned(path, "review", VERSION, _parse)


def _is_writable(folder: Path) -> bool:
    # The mode counts even for an administrator, whom the system would let write anywhere.
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)


class Store:
    """Finds a recording's review on opening. Nothing is written before the first `save`."""

    def __init__(self, recording: Path, samples: Path | None = None) -> None:
        self._recording, self._samples = recording, samples or recording
        self.identity = Identity.of(self._samples)
        self._spare = user_folder() / "reviews" / f"{self.identity.digest[:24]}{ENDING}"
        self._written: bytes | None = None
        self.notices: list[str] = []
        self.unreadable = ""  # why the review that is there could not be opened
        self.path, self.document = self._find_beside()
        if self._spare.exists():
            self._take_up_spare()
        elif not _is_writable(recording.parent):
            self._move_to_spare()

    def _own(self, path: Path) -> Document | None:
        """The document at `path`, if that is a readable review of this recording."""
        try:
            identity, document = _read(path)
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

    def _find_beside(self) -> tuple[Path, Document]:
        free = []
        for path in self._names():
            if not path.exists():
                free.append(path)
                if len(free) == 2:
                    break
            elif (document := self._own(path)) is not None:
                self.unreadable = ""
                return path, document
        return self._left_by_rename() or (free[0] if free else self._spare, Document())

    def _left_by_rename(self) -> tuple[Path, Document] | None:
        """A review of this recording under a name that it no longer has."""
        for path in sorted(self._recording.parent.glob(f"*{ENDING}")):
            try:
                with path.open("rb") as file:
                    if self.identity.digest.encode() not in file.read(2048):
                        continue
                identity, document = _read(path)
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
            elif not _is_writable(self._recording.parent):
                self._move_to_spare()
            return
        self.document = document
        self._move_to_spare()
        if beside.exists() and beside.stat().st_mtime > self._spare.stat().st_mtime:
            # Someone who may write there has marked since: show their marks too.
            added = {key: mark for key, mark in beside_document.marks.items() if key not in document.marks}
            self.save([Edit("merge", {"marks": added})])

    def _move_to_spare(self) -> None:
        self.path = self._spare
        self.notices.append(f"The recording's folder is read-only, so this review is kept in {self.path.parent}.")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock, Timeout

        if self.path == self._spare:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        elif not self.path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "the folder is gone", str(self.path.parent))
        try:
            with FileLock(self.path.with_name(f".{self.path.name}.lock"), timeout=_LOCK_WAIT_S, mode=0o666):
                yield
        except Timeout as error:
            raise InputError(f"Another program has held {self.path.name} for {_LOCK_WAIT_S} s") from error

    def save(self, edits: Sequence[Edit]) -> Document:
        """Apply the edits to what is stored now, which another window may have changed, and store that."""
        try:
            return self._save(edits)
        except OSError as error:
            if self.path == self._spare or error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            self._move_to_spare()
            return self._save(edits)

    def _save(self, edits: Sequence[Edit]) -> Document:
        with self._locked():
            stored = self.document
            if self.path.exists() and self.path.read_bytes() != self._written:
                identity, stored = _read(self.path)
                if identity.digest != self.identity.digest and not identity.fits(self._samples):
                    raise InputError(f"{self.path.name} now belongs to a different recording")
            document = reduce(Document.edited, edits, stored)
            write_versioned(self.path, "review", VERSION, {"recording": asdict(self.identity), **document.to_json()})
            self.document, self._written = document, self.path.read_bytes()
        return document
