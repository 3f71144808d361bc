"""What belongs to a study as a whole: its report, source models and corrections."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, describe
from eegreview.common.files import can_create_in, finite, read_versioned, write_versioned
from eegreview.recording.identity import glance
from eegreview.recording.recording import Recording
from eegreview.review import store
from eegreview.review.document import Document, Edit

VERSION = 1
ENDING = ".eegreview-study.json"
_Starts = dict[str, float]  # of each file that the study has had, by its glance


class StudyFile:
    """It belongs to any study that shares a file with it, so it is found again when files are added."""

    def __init__(self, study: Recording) -> None:
        self._study = study
        self.notices: list[str] = []
        self.document = Document()
        self._known: _Starts = {}
        stored = [path for folder in (study.path, store.spare_folder()) for path in sorted(folder.glob(f"*{ENDING}"))]
        found = [(path, *own) for path in stored if (own := self._own(path))]
        if found:
            found.sort(key=lambda one: (len(one[1].keys() & self._starts.keys()), one[0].stat().st_mtime))
            self.path, self._known, self.document = found.pop()
            self.notices += [f"{path.name} is of part of this study, and is left as it is." for path, _, _ in found]
        else:
            names = (f"study-{glance(study.members[0].recording)[:8]}{f'-{n}' * bool(n)}{ENDING}" for n in range(1000))
            self.path = study.path / next(name for name in names if name not in {path.name for path in stored})

    @cached_property
    def _starts(self) -> _Starts:
        return {glance(member.recording): member.start_s for member in self._study.members}

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256("".join(self._starts).encode()).hexdigest()

    def _now(self, time_s: float, then: _Starts) -> float:
        """A time as it was stored, on today's axis, which an earlier file has moved."""
        shared = [(start_s, key) for key, start_s in then.items() if key in self._starts]
        start_s, key = max((one for one in shared if one[0] <= time_s), default=min(shared))
        return round(time_s + self._starts[key] - start_s, 6) if self._starts[key] != start_s else time_s

    def _parse(self, content: Mapping[str, Any]) -> tuple[_Starts, Document] | None:
        then = {str(key): finite(start_s) for key, start_s in content["files"].items()}
        if not then.keys() & self._starts.keys():
            return None
        document = Document.from_json(content)
        figures = {key: replace(one, start_s=self._now(one.start_s, then)) for key, one in document.figures.items()}
        return {key: self._now(start_s, then) for key, start_s in then.items()}, replace(document, figures=figures)

    def _own(self, path: Path) -> tuple[_Starts, Document] | None:
        try:
            return read_versioned(path, "study", VERSION, self._parse)
        except (InputError, OSError) as error:
            self.notices.append(f"{describe(error)}. It is left as it is.")
            return None

    def save(self, edits: Sequence[Edit]) -> None:
        """As `Store.save`."""
        if self.path.parent != store.spare_folder() and not can_create_in(self.path.parent):
            self.path = store.spare_folder() / self.path.name
            self.notices.append(f"The study's folder is read-only, so its report is kept in {self.path.parent}.")
        with store.locked(self.path):
            known, stored = self._known, self.document
            if self.path.exists():
                if (own := read_versioned(self.path, "study", VERSION, self._parse)) is None:
                    raise InputError(f"{self.path.name} now belongs to a different study")
                known, stored = own
            document = reduce(Document.edited, edits, stored)
            write_versioned(self.path, "study", VERSION, {"files": known | self._starts, **document.to_json()})
            self._known, self.document = known, document
