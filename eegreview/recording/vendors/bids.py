"""What a BIDS data set says about a recording in the tables beside it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, describe
from eegreview.common.tables import parse_number, read_table, read_text
from eegreview.head.positions import Placement
from eegreview.recording.channels import Kind
from eegreview.recording.labels import restated
from eegreview.recording.placing import placed, placements_from_file
from eegreview.recording.recording import Annotation, Recording, Source, true_time

_KINDS: dict[str, Kind] = {"ECG": "ecg", "EOG": "eog", "HEOG": "eog", "VEOG": "eog", "EMG": "emg", "RESP": "resp"}
_KINDS |= dict.fromkeys(("SEEG", "ECOG", "DBS"), "intracranial")
_KINDS |= {"EEG": "eeg", "TRIG": "trigger"}
_TEXTS = ("trial_type", "eventType", "event_type", "value")


@dataclass(frozen=True)
class _WithEvents:
    source: Source
    events: list[Annotation]

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        return self.source.read(picks, first, stop)

    def annotations(self) -> tuple[Annotation, ...]:
        own = self.source.annotations()
        known = {(round(note.onset_s, 3), note.text) for note in own}
        new = [note for note in self.events if (round(note.onset_s, 3), note.text) not in known]
        return tuple(sorted([*own, *new], key=lambda note: note.onset_s))


def _rows(path: Path, column: str) -> list[dict[str, str]]:
    table = read_table(path, lambda cells: column in cells, f"a column {column}")
    return [{k: v for k, v in zip(table.header, cells, strict=True) if v != "n/a"} for _, cells in table.rows]


def _with_events(recording: Recording, path: Path) -> Recording:
    rows = [
        (onset_s, row) for row in _rows(path, "onset") if (onset_s := parse_number(row.get("onset", ""))) is not None
    ]
    events = [
        Annotation(
            onset_s, parse_number(row.get("duration", "")) or 0.0, next(filter(None, map(row.get, _TEXTS)), "event")
        )
        for onset_s, row in rows
    ]
    samples = [parse_number(row.get("sample", "")) for _, row in rows]
    if recording.gaps and recording.counts_samples([event.onset_s for event in events], samples):
        moved = [replace(event, onset_s=true_time(recording.segments, event.onset_s)) for event in events]
        # MNE keeps the true times of an EDF+ file's own annotations, and a table made from those repeats them.
        own = {round(note.onset_s, 3) for note in recording.source.annotations()}
        kept, matched = (sum(round(event.onset_s, 3) in own for event in way) for way in (events, moved))
        events = events if kept > matched else moved
    return replace(recording, source=_WithEvents(recording.source, events))


def _with_wiring(recording: Recording, kinds: Sequence[Kind | None], references: Sequence[str]) -> Recording:
    directions = {c.label: Placement(c.direction, c.digitised) for c in recording.channels if c.direction}
    return replace(recording, channels=placed(restated(recording.channels, kinds, references), directions))


def _with_channels(recording: Recording, path: Path) -> Recording:
    rows = {row.get("name", ""): row for row in _rows(path, "name")}
    own = [rows.get(channel.label, {}) for channel in recording.channels]
    kinds = [_KINDS.get(row["type"].upper(), "other") if row.get("type") else None for row in own]
    bad = [name for name, row in rows.items() if row.get("status") == "bad"]
    recording = _with_wiring(recording, kinds, [row.get("reference", "") for row in own])
    return replace(recording, called_bad=(*recording.called_bad, *bad))


def _with_reference(recording: Recording, path: Path) -> Recording:
    try:
        stated = json.loads(read_text(path)).get("EEGReference")
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON") from error
    if not isinstance(stated, str):
        return recording
    references = [stated * (channel.kind == "eeg" and not channel.reference) for channel in recording.channels]
    return _with_wiring(recording, [None] * len(references), references)


def _with_positions(recording: Recording, path: Path) -> Recording:
    if all(channel.kind != "eeg" for channel in recording.channels):
        return recording
    return replace(recording, channels=placed(recording.channels, placements_from_file(recording.channels, path)))


def _sidecars(path: Path, ending: str) -> Iterator[Path]:
    """The nearest first. One holds for every recording below it whose name has all of its own entities."""
    entities = set(path.stem.split("_")[:-1])
    for folder in path.parents[:4]:
        files = sorted(folder.glob(f"*{ending}"), key=lambda file: (-len(file.name), file.name))
        for file in (file for file in files if f"_{file.name}".endswith(f"_{ending}")):
            if {entity for entity in file.stem.split("_")[:-1] if not entity.startswith("space-")} <= entities:
                yield file
        if folder.name not in ("eeg", "ieeg") and not folder.name.startswith(("sub-", "ses-")):
            return


def with_sidecars(recording: Recording) -> Recording:
    steps = {
        "channels.tsv": _with_channels,
        "eeg.json": _with_reference,
        "events.tsv": _with_events,
        "electrodes.tsv": _with_positions,
    }
    for ending, apply in steps.items():
        try:
            recording = apply(recording, path) if (path := next(_sidecars(recording.path, ending), None)) else recording
        except (InputError, OSError) as error:
            recording = replace(recording, warnings=(*recording.warnings, f"Not used: {describe(error)}."))
    return recording
