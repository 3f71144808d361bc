"""One recording under review: its marks and corrections, stored at once, with undo."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, counted, describe, listed
from eegreview.marks.mark import Mark
from eegreview.marks.spans import united
from eegreview.marks.timeline import Timeline
from eegreview.montage.sensors import Sensors
from eegreview.recording.formats import open_recording
from eegreview.recording.recording import Recording
from eegreview.review.document import Document, Edit
from eegreview.review.events import Event
from eegreview.review.store import Store


class Review:
    def __init__(
        self, recording: Recording, *, bad: Iterable[str] = (), unit: str | None = None, invert: bool = False
    ) -> None:
        """`bad`, `unit` and `invert` add to what is stored, for as long as this object lives."""
        self.marks_changed, self.signal_changed, self.storage_changed = Event(), Event(), Event()
        self.candidates_changed, self.findings_changed = Event(), Event()
        self.store = Store(recording.path)
        self.save_error = ""
        self.recording = recording
        self.sensors = Sensors(recording.channels)
        self._given: dict[str, Any] = {"bad": dict.fromkeys(self.sensors.names_for(bad), True)}
        self._given |= ({"unit": unit} if unit else {}) | ({"inverted": True} if invert else {})
        self._unsaved: list[Edit] = []
        self.undos: list[Edit] = []
        self.redos: list[Edit] = []
        self.document = Document()
        self.marks: Timeline[Mark] = Timeline()
        self._show(self.store.document)

    @classmethod
    def open(cls, path: Path, *, bad: Iterable[str] = (), unit: str | None = None, invert: bool = False) -> "Review":
        return cls(open_recording(path), bad=bad, unit=unit, invert=invert)

    def _show(self, stored: Document) -> None:
        before, document = self.document, stored.edited(Edit("options", self._given))
        self.document = document
        recording, sensors = self.recording, self.sensors
        if (document.unit, document.inverted) != (recording.unit, recording.inverted):
            self.recording = replace(recording, unit=document.unit, inverted=document.inverted)
        if document.bad.keys() != sensors.bad:
            self.sensors = Sensors(recording.channels, frozenset(document.bad))
        marks_changed = document.marks is not before.marks
        if marks_changed:
            self.marks = Timeline(document.marks.values())
        if self.recording is not recording or self.sensors is not sensors:
            self.signal_changed.emit()
        if marks_changed:
            self.marks_changed.emit()
        if marks_changed or document.candidates is not before.candidates or document.thresholds != before.thresholds:
            self.candidates_changed.emit()
        if document.findings != before.findings:
            self.findings_changed.emit()

    def _commit(self, edit: Edit) -> None:
        for name, change in edit.changes.items():  # the reader's choice overrides the command line's
            if name == "bad":
                self._given[name] = {key: True for key in self._given[name] if key not in change}
            else:
                self._given.pop(name, None)
        self._unsaved.append(edit)
        self._show(self.store.document if self._store() else self.document.edited(edit))
        self.storage_changed.emit()

    def _store(self) -> bool:
        try:
            self.store.save(self._unsaved)
        except (OSError, InputError) as error:
            self.save_error = describe(error)
            return False
        self._unsaved, self.save_error = [], ""
        return True

    def save(self) -> bool:
        """Store what is waiting: what has been read, and any edit whose save failed."""
        if self._unsaved:
            if self._store():
                self._show(self.store.document)
            self.storage_changed.emit()
        return not self.has_unsaved_edits

    @property
    def has_unsaved_edits(self) -> bool:
        return any("read" not in edit.changes for edit in self._unsaved)

    def edit(self, what: str, **changes: Any) -> None:
        edit = Edit(what, changes)
        self.undos.append(self.document.undoing(edit))
        self.redos.clear()
        self._commit(edit)

    def _step(self, source: list[Edit], target: list[Edit]) -> None:
        if source:
            edit = source.pop()
            target.append(self.document.undoing(edit))
            self._commit(edit)

    def undo(self) -> None:
        self._step(self.undos, self.redos)

    def redo(self) -> None:
        self._step(self.redos, self.undos)

    def put_marks(self, what: str, marks: Sequence[Mark]) -> None:
        """Add marks, or replace those with the same ids."""
        duration_s = self.recording.duration_s
        if outside := [mark for mark in marks if mark.stop_s < 0 or mark.onset_s > duration_s]:
            raise InputError(f"A mark at {outside[0].onset_s:g} s is outside the recording (0 to {duration_s:g} s)")
        if marks:
            self.edit(what, marks={mark.id: mark for mark in marks})

    def import_marks(self, marks: Sequence[Mark]) -> int:
        """Add those that are not there yet, and count them."""
        known = {(mark.onset_s, mark.duration_s, mark.label) for mark in self.marks}
        new = [mark for mark in marks if (mark.onset_s, mark.duration_s, mark.label) not in known]
        self.put_marks(f"import {counted(len(new), 'mark')}", new)
        return len(new)

    def delete_marks(self, marks: Sequence[Mark]) -> None:
        if marks:
            self.edit(f"delete {counted(len(marks), 'mark')}", marks=dict.fromkeys(mark.id for mark in marks))

    def rename_marks(self, marks: Sequence[Mark], label: str) -> None:
        """When a whole spike type is renamed, what the reader said about it goes along."""
        renamed, kept = {mark.id: replace(mark, label=label) for mark in marks}, self.document.findings
        gone = {mark.label for mark in marks} - {mark.label for mark in self.marks if mark.id not in renamed}
        inherited = [kept[old] for old in sorted(gone) if old in kept and label not in kept]
        findings = {label: inherited[0]} if inherited else {}
        self.edit(f"rename {counted(len(marks), 'mark')}", marks=renamed, findings=findings)

    def toggle_bad(self, name: str) -> None:
        is_bad = name in self.sensors.bad
        self.edit(f"mark {name} {'good' if is_bad else 'bad'}", bad={name: None if is_bad else True})

    def set_unit(self, unit: str | None) -> None:
        self.edit("correct the unit", unit=unit)

    def toggle_polarity(self) -> None:
        self.edit("invert the polarity", inverted=not self.document.inverted)

    def corrections(self, most: int = 30) -> list[str]:
        """Each way in which what is shown differs from the file."""
        document, unit = self.document, (self.document.unit or "").replace("u", "µ")
        texts = {
            "Polarity inverted": document.inverted,
            f"Read as {unit}": unit,
            f"Bad: {listed(sorted(document.bad), most)}": document.bad,
        }
        return [text for text, applies in texts.items() if applies]

    def warnings(self) -> list[str]:
        return list(self.recording.warnings)

    def note_read(self, start_s: float, stop_s: float) -> None:
        """Paging must not wait for the disk, so this is stored with the next edit or `save`."""
        spans = ((round(start_s, 2), round(stop_s, 2)),)
        self.document = self.document.edited(Edit("read", {"read": spans}))
        if self._unsaved and "read" in self._unsaved[-1].changes:
            spans += self._unsaved.pop().changes["read"]
        self._unsaved.append(Edit("read", {"read": united(spans)}))

    def spike_types(self) -> Counter[str]:
        return Counter(mark.label for mark in self.marks if mark.kind == "spike")

    def refuse_own_files(self, target: Path) -> None:
        """An export must never replace the recording or its review."""
        for own in (self.recording.path, self.store.path):
            if target.exists() and own.exists() and target.samefile(own):
                raise InputError(f"{target.name} is the recording or its review; choose another name")
