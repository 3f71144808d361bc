"""One recording under review: its marks and corrections, stored at once, with undo."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, counted, listed
from eegreview.common.events import Event
from eegreview.common.progress import Progress, unwatched
from eegreview.head.positions import Placement
from eegreview.marks.mark import Mark, artifact_spans, new_id
from eegreview.marks.marks import Marks
from eegreview.marks.spans import Span, without
from eegreview.montage.artifacts import Pattern, correction_for
from eegreview.montage.sensors import Correction, Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.choices import Choices, Ruling, apply_check, with_the_files_word
from eegreview.quality.verdicts import Check
from eegreview.recording.channels import Channel
from eegreview.recording.labels import relabelled
from eegreview.recording.placing import placed
from eegreview.recording.plausible import unit_doubt
from eegreview.recording.recording import Recording
from eegreview.recording.study.opening import Paths, open_files
from eegreview.review.check_cache import WHOLE, check_of
from eegreview.review.document import Document, Edit
from eegreview.review.overrides import NO_OVERRIDES, Overrides
from eegreview.review.saving import Saving
from eegreview.review.settings import remember_meanings, remembered_meanings
from eegreview.review.store import ENDING, Store
from eegreview.review.study_store import StudyStore
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import found_again

_FEW_MARKS = 50  # that change at once; for more, ordering them all anew is quicker
_Change = tuple[list[Any], list[Any]]  # the entries that have gone, and those that have come
_UNNOTICED_S = 0.015  # a key waits so long for its edit to be stored
_ROUNDING_S = 0.0002  # of a time that has been through another format


def _correction(sensors: Sensors, document: Document) -> Correction:
    removed, spared = ([p for patterns in t.values() for p in patterns] for t in (document.artifacts, document.spared))
    return correction_for(sensors, removed, spared)


def _with_heads_found(document: Document, found: Callable[[HeadChoice], HeadChoice]) -> Document:
    models = {label: replace(model, head=found(model.head)) for label, model in document.models.items()}
    return replace(document, models=models, head=document.head and found(document.head))


def _few(edit: Edit | None, table: str, before: Document, after: Document) -> _Change | None:
    """If it is known and small."""
    if edit is None or len(keys := edit.changes.get(table, ())) > _FEW_MARKS:
        return None
    old, new = getattr(before, table), getattr(after, table)
    return [old[key] for key in keys if key in old], [new[key] for key in keys if key in new]


class Review:
    def __init__(self, recording: Recording, overrides: Overrides = NO_OVERRIDES, store: Store | None = None) -> None:
        self.marks_changed, self.signal_changed, self.storage_changed = Event(), Event(), Event()
        self.candidates_changed, self.findings_changed, self.models_changed = Event(), Event(), Event()
        self.check_changed, self.artifacts_changed, self.report_changed = Event(), Event(), Event()
        self.videos_changed = Event()
        self.store = store or (StudyStore if recording.members else Store)(recording)
        self._as_found, recording = recording, self.store.corrected(recording)
        self.correction_error = ""
        self.as_opened = self.recording = recording
        self.eeg = CheckedEEG.unchecked(recording)
        self.check: Check | None = None  # until it has been made, for the recording as it is now read
        self._marked_artifacts: list[Span] = []
        meanings = self.store.document.meanings or (
            {} if store or self.store.names_channels else remembered_meanings(recording.channels)
        )
        self._given = overrides.changes(relabelled(recording.channels, meanings)) | {"meanings": meanings}
        self._saving = Saving(self.store)
        self.last_changes: dict[str, _Change | None] = {}  # of the marks and of the candidates
        self._found_head = cache(partial(found_again, folder=recording.folder))  # no key may wait for the drive
        self._is_copy = False
        self.undos: list[Edit] = []
        self.redos: list[Edit] = []
        self.document = Document()
        self.marks = Marks()
        self._show(self.store.document)
        self._apply_check(self.eeg.own_sensors)

    @classmethod
    def open(cls, paths: Paths, overrides: Overrides = NO_OVERRIDES) -> "Review":
        return cls(open_files(paths), overrides)

    def copy(self, **fields: Any) -> "Review":
        """For a report: one that stays as it is now, with these fields in place of its own, and stores nothing."""
        other = Review(self._as_found, store=self.store)
        other._given, other._is_copy = {}, True
        other._show(replace(self.document, **fields))
        if self.check:
            other.take_check(other.recording, self.check)
        return other

    @property
    def sensors(self) -> Sensors:
        """The electrodes that are good for most of the recording. `eeg` has those of each stretch."""
        return self.eeg.sensors

    @property
    def choices(self) -> Choices:
        document = self.document
        return Choices(document.checking, frozenset(document.kept), tuple(document.rulings.values()))

    @property
    def found(self) -> Check:
        """What the check and the file itself say, before the reader's choices; nothing while it is switched off."""
        return with_the_files_word(self.check or Check(), self.recording) if self.document.checking else Check()

    @property
    def awaits_check(self) -> bool:
        return self.check is None and self.document.checking

    def take_check(self, recording: Recording, check: Check) -> None:
        """Ignored if the reader has corrected the recording since the check began."""
        if recording is self.recording:
            before, self.check = self.eeg, check
            self._apply_check(before.own_sensors)
            (self.artifacts_changed if self.eeg.stretches == before.stretches else self.signal_changed).emit()
            self.check_changed.emit()

    def check_now(self, progress: Progress = unwatched, span: Span = WHOLE) -> None:
        if self.awaits_check:
            self.take_check(self.recording, check_of(self.recording, progress, span))

    def _apply_check(self, sensors: Sensors) -> None:
        self.eeg = apply_check(self.recording, sensors, self.found, self.choices, self._marked_artifacts)

    @property
    def labelled_channels(self) -> tuple[Channel, ...]:
        return relabelled(self.as_opened.channels, self.document.meanings)

    def _correct_signal(self) -> None:
        document = self.document
        channels = placed(self.labelled_channels, document.positions)
        corrections: dict[str, Any] = {
            "channels": channels,
            "unit": document.unit,
            "inverted": document.inverted,
            "encoding": document.encoding,
        }
        if any(getattr(self.recording, name) != value for name, value in corrections.items()):
            self.recording = replace(self.as_opened, **corrections)
            self.check = None
        sensors, self.correction_error = Sensors(channels, frozenset(document.bad)), ""
        if document.correcting and document.artifacts:
            try:
                sensors = replace(sensors, correction=_correction(sensors, document))
            except InputError as error:
                self.correction_error = f"Artifacts are not being removed: {error}."
        self._apply_check(sensors)

    def _show(self, stored: Document, edit: Edit | None = None) -> None:
        """With the `edit`, if that is known to be all that has changed."""
        before, document = self.document, stored.edited(Edit("options", self._given))
        document = _with_heads_found(document, self._found_head)
        self.document = document

        def differs(*names: str) -> bool:
            return any(getattr(document, name) != getattr(before, name) for name in names)

        signal = differs("unit", "inverted", "meanings", "positions", "artifacts", "spared", "correcting")
        signal |= differs("bad", "kept", "rulings", "checking", "encoding")
        marks, candidates = (
            getattr(document, table) is not getattr(before, table) and (edit is None or table in edit.changes)
            for table in ("marks", "candidates")
        )
        spans = self._marked_artifacts
        self.last_changes = {table: _few(edit, table, before, document) for table in ("marks", "candidates")}
        if differs("thresholds"):
            self.last_changes["candidates"] = None
        if marks and (change := self.last_changes["marks"]):
            self.marks = self.marks.changed(*change)
            if artifact_spans(chain(*change)):
                self._marked_artifacts = artifact_spans(self.marks.of("artifact"))
        elif marks:
            self.marks = Marks(document.marks.values())
            self._marked_artifacts = artifact_spans(self.marks)
        if signal:
            self._correct_signal()
        elif spans != self._marked_artifacts:
            self._apply_check(self.eeg.own_sensors)
        for event, is_due in (
            (self.signal_changed, signal),
            (self.check_changed, signal),
            (self.artifacts_changed, spans != self._marked_artifacts),
            (self.marks_changed, marks),
            (self.candidates_changed, candidates or differs("thresholds")),
            (self.findings_changed, differs("findings")),
            (self.report_changed, differs("report", "figures", "signature")),
            (self.videos_changed, differs("videos")),
            (self.models_changed, differs("models", "head")),
        ):
            if is_due:
                event.emit()

    def _commit(self, edit: Edit) -> None:
        for name, change in edit.changes.items():  # the reader's choice overrides the command line's
            given = self._given.pop(name, None)
            if isinstance(given, dict):
                self._given[name] = {key: value for key, value in given.items() if key not in change}
        self._saving.edits.append(edit)
        if self._store(_UNNOTICED_S * (not self._saving.is_under_way)):
            self._show_stored(edit)
        else:
            self._show(self.document.edited(edit), edit)
        self.storage_changed.emit()

    def _store(self, wait_s: float) -> bool:
        return not self._is_copy and self._saving.store(wait_s)

    def _show_stored(self, unshown: Edit) -> None:
        self._show(self.store.document, None if self._saving.take_surprise() else unshown)

    @property
    def save_error(self) -> str:
        return self._saving.error

    @property
    def awaits_the_drive(self) -> bool:
        return self._saving.is_under_way

    def save(self, wait_s: float = _UNNOTICED_S) -> bool:
        """Store what is waiting: what has been read, and any edit whose save failed or is under way."""
        if self._saving.edits or self._saving.is_under_way:
            if self._store(wait_s):
                self._show_stored(Edit("nothing", {}))
            self.storage_changed.emit()
        return not self.has_unsaved_edits

    def bring_home(self) -> None:
        """Store beside the recording any marks that had strayed to the user's folder."""
        if self.store.strayed is not None and self._store(_UNNOTICED_S):
            self._show_stored(Edit("nothing", {}))

    @property
    def has_unsaved_edits(self) -> bool:
        return self._saving.holds_changes

    def edit(self, what: str, **changes: Any) -> None:
        edit = Edit(what, changes)
        self.undos.append(self.document.undoing(edit))
        self.redos.clear()
        self._commit(edit)

    def sink_last_step(self, depth: int) -> None:
        """For a result that came while the reader worked: Undo takes back their own steps first."""
        self.undos.insert(depth, self.undos.pop())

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

    def import_marks(self, marks: Sequence[Mark], retaken: Collection[str] = ()) -> int:
        """Add those that are not there yet, and count them. One that is there takes its new kind if it is `retaken`."""
        known: dict[tuple[str, float], list[Mark]] = {}
        for mark in self.marks:
            known.setdefault((mark.label, round(mark.duration_s, 3)), []).append(mark)
        new, changed = [], []
        for mark in marks:
            alike = known.get((mark.label, round(mark.duration_s, 3)), [])
            first, stop = (
                bisect_left(alike, mark.onset_s + side * _ROUNDING_S, key=lambda m: m.onset_s) for side in (-1, 1)
            )
            new += [mark] * (first == stop)
            changed += [replace(old, kind=mark.kind) for old in alike[first:stop] if old.label in retaken]
        self.put_marks(f"import {counted(len(new), 'mark')}", new + changed)
        return len(new)

    def delete_marks(self, marks: Sequence[Mark]) -> None:
        if marks:
            self.edit(f"delete {counted(len(marks), 'mark')}", marks=dict.fromkeys(mark.id for mark in marks))

    def rename_marks(self, marks: Sequence[Mark], label: str) -> None:
        """When a whole spike type is renamed, its findings and source model go along."""
        renamed = {mark.id: replace(mark, label=label) for mark in marks}
        gone = sorted({mark.label for mark in marks} - {mark.label for mark in self.marks if mark.id not in renamed})
        inherited = {}
        for name, table in (("findings", self.document.findings), ("models", self.document.models)):
            if (old := next((old for old in gone if old in table), None)) is not None and label not in table:
                inherited[name] = {old: None, label: table[old]}
        self.edit(f"rename {counted(len(marks), 'mark')}", marks=renamed, **inherited)

    def correct_for(self, label: str, patterns: Sequence[Pattern], spared: Mapping[str, Sequence[Pattern]]) -> None:
        """Remove these components from now on. The marks that gave them become artifact marks."""
        marks = {mark.id: replace(mark, kind="artifact") for mark in self.marks if mark.label == label}
        kept = dict.fromkeys(self.document.spared) | {name: tuple(maps) for name, maps in spared.items()}
        changes = {"artifacts": {label: tuple(patterns)}, "spared": kept, "correcting": True, "marks": marks}
        _correction(self.sensors, self.document.edited(Edit("try", changes)))
        self.edit(f"correct for {label}", **changes)

    def toggle_correction(self) -> None:
        if not self.document.artifacts:
            raise InputError("No artifact is defined yet: mark a few blinks or heartbeats, then choose Correct for")
        self.edit("switch artifact correction", correcting=not self.document.correcting)

    def set_positions(self, positions: Mapping[str, Placement]) -> None:
        self.edit("set electrode positions", positions=dict.fromkeys(self.document.positions) | dict(positions))

    def set_meanings(self, meanings: Mapping[str, str]) -> None:
        """For this recording, and for every later one with the same labels."""
        relabelled(self.as_opened.channels, meanings)
        self.edit("name the channels", meanings=dict.fromkeys(self.document.meanings) | dict(meanings))
        if not self.store.names_channels:
            remember_meanings(self.as_opened.channels, meanings)

    def toggle_bad(self, name: str) -> None:
        is_bad = name in self.document.bad
        self.edit(f"mark {name} {'good' if is_bad else 'bad'}", bad={name: None if is_bad else True})

    def use_electrode(self, name: str, use: bool | None) -> None:
        """Always, never, or with None as the check decides. This replaces all that was said of it before."""
        what = {True: f"always use {name}", False: f"mark {name} bad", None: f"let the check decide on {name}"}[use]
        rulings = dict.fromkeys(key for key, ruling in self.document.rulings.items() if ruling.name == name)
        self.edit(what, bad={name: use is False or None}, kept={name: use or None}, rulings=rulings)

    def rule(self, ruling: Ruling) -> None:
        """For one stretch, in place of what was said of the same electrode there before."""
        changes: dict[str, Ruling | None] = {new_id(): ruling} if ruling.use or ruling.name else {}
        for key, old in self.document.rulings.items():
            if old.name == ruling.name:
                left = without([(old.start_s, old.stop_s)], [(ruling.start_s, ruling.stop_s)])
                changes |= {key: None} | {new_id(): replace(old, start_s=a, stop_s=b) for a, b in left}
        self.edit(f"{'use' if ruling.use else 'set aside'} {ruling.name or 'the EEG'} in a stretch", rulings=changes)

    def toggle_checking(self) -> None:
        self.edit("switch the check of the signal", checking=not self.document.checking)

    def set_unit(self, unit: str | None) -> None:
        self.edit("correct the unit", unit=unit)

    def set_encoding(self, encoding: str | None) -> None:
        self.edit("choose the code page", encoding=encoding)

    def toggle_polarity(self) -> None:
        self.edit("invert the polarity", inverted=not self.document.inverted)

    def corrections(self, most: int = 30) -> list[str]:
        """Each way in which what is shown differs from the file."""
        document, unit = self.document, (self.document.unit or "").replace("u", "µ")
        texts = {
            "Polarity inverted": document.inverted,
            "Channels named by hand": document.meanings,
            f"Read as {unit}": unit,
            f"Corrected for {listed(document.artifacts, most)}": self.eeg.own_sensors.correction,
            f"Bad: {listed(sorted(document.bad), most)}": document.bad,
        }
        return [text for text, applies in texts.items() if applies]

    def warnings(self, *, of_unit: bool = True, of_check: bool = True) -> list[str]:
        doubt, called = unit_doubt(self.recording) if of_unit else None, self.recording.called_bad
        texts = [*self.recording.warnings, self.correction_error, doubt.text if doubt else ""]
        if of_check:
            texts += [f"The file calls these channels bad: {listed(called)}." * bool(called), *self.found.doubts]
        return list(filter(None, texts))

    def note_read(self, start_s: float, stop_s: float) -> None:
        """Paging must not wait for the disk, so this is stored with the next edit or `save`."""
        spans = ((round(start_s, 2), round(stop_s, 2)),)
        self.document = self.document.edited(Edit("read", {"read": spans}))
        self._saving.add_read(spans)

    def note(self, **changes: Any) -> None:
        """A change that is no step for Undo, and that is stored with the next edit or `save`."""
        self._saving.edits.append(edit := Edit("note", changes))
        self.document = self.document.edited(edit)

    def spike_types(self) -> Counter[str]:
        return Counter({label: len(own) for (kind, label), own in self.marks.by_type.items() if kind == "spike"})

    def refuse_own_files(self, target: Path) -> None:
        """An export must never replace the recording or its review."""
        files = [path for m in self.recording.files for path in (m.recording.path, m.recording.samples_path) if path]
        for own in (*files, *(path.with_name(path.name + ENDING) for path in files if path.name), self.store.path):
            if target.exists() and own.exists() and target.samefile(own):
                raise InputError(f"{target.name} is the recording or its review; choose another name")
