"""What a BIDS data set says about a recording in the tables beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, describe
from eegreview.common.tables import parse_number, read_table
from eegreview.recording.channels import Kind
from eegreview.recording.placing import directions_from_file, placed
from eegreview.recording.recording import Annotation, Recording, Source

_KINDS: dict[str, Kind] = {"ECG": "ecg", "EOG": "eog", "HEOG": "eog", "VEOG": "eog", "EMG": "emg", "RESP": "resp"}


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
    events = [
        Annotation(
            onset_s, parse_number(row.get("duration", "")) or 0.0, row.get("trial_type") or row.get("value", "event")
        )
        for row in _rows(path, "onset")
        if (onset_s := parse_number(row.get("onset", ""))) is not None
    ]
    return replace(recording, source=_WithEvents(recording.source, events))


def _with_channels(recording: Recording, path: Path) -> Recording:
    rows, channels = {row.get("name", ""): row for row in _rows(path, "name")}, []
    for channel in recording.channels:
        stated = rows.get(channel.label, {}).get("type", "EEG").upper()
        if stated != "EEG" and channel.kind in ("eeg", "other"):  # contacts in the brain, among others
            channel = replace(
                channel,
                kind=_KINDS.get(stated, "eeg" if stated in ("SEEG", "ECOG") else "other"),
                electrode=None,
                inputs=None,
            )
        channels.append(channel)
    bad = [name for name, row in rows.items() if row.get("status") == "bad"]
    return replace(recording, channels=tuple(channels), called_bad=(*recording.called_bad, *bad))


def _with_positions(recording: Recording, path: Path) -> Recording:
    return replace(recording, channels=placed(recording.channels, directions_from_file(recording.channels, path)))


def with_sidecars(recording: Recording) -> Recording:
    path = recording.path
    entities = set(path.stem.split("_")[:-1])
    for name, apply in (("channels", _with_channels), ("events", _with_events), ("electrodes", _with_positions)):
        # A table holds for every recording whose name has all of its own entities.
        tables = [
            t
            for t in sorted(path.parent.glob(f"*_{name}.tsv"))
            if {e for e in t.stem.split("_")[:-1] if not e.startswith("space-")} <= entities
        ]
        try:
            recording = apply(recording, max(tables, key=lambda table: len(table.name))) if tables else recording
        except (InputError, OSError) as error:
            recording = replace(recording, warnings=(*recording.warnings, f"Not used: {describe(error)}."))
    return recording
