"""Marks in and out, in the format that a file's ending names. Writers return what the format cannot hold."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.errors import InputError, listed
from eegreview.common.files import by_ending, replacing
from eegreview.common.tables import read_table, read_text, write_table
from eegreview.common.workbooks import WORKBOOKS
from eegreview.marks.besa import read_evt, write_evt
from eegreview.marks.imported import Imported, from_rows
from eegreview.marks.kinds import kind_of
from eegreview.marks.mark import KINDS, Candidate, Mark, in_order
from eegreview.marks.other_clocks import Read, read_edf_notes, read_mne
from eegreview.marks.tables import read_marks_table, read_tse, write_marks_table
from eegreview.recording.recording import Recording

_CANDIDATE_COLUMNS = ("onset", "duration", "trial_type", "score")


def to_annotations(marks: Iterable[Mark]) -> Any:
    import mne

    marks = list(marks)
    return mne.Annotations([m.onset_s for m in marks], [m.duration_s for m in marks], [m.label for m in marks])


def _write_mne(path: Path, marks: list[Mark]) -> list[str]:
    is_fif = path.suffix.lower() == ".fif"
    if not is_fif and any(set(mark.label) & set(",#\n") or not mark.label.isascii() for mark in marks):
        raise InputError("MNE's text format holds only plain letters, with no comma or #; save as -annot.fif or .tsv")
    with replacing(path) as scratch:
        to_annotations(marks).save(scratch, overwrite=True, verbose="error")
    error_ms = max((1000 * abs(float(np.float32(mark.onset_s)) - mark.onset_s) for mark in marks), default=0)
    return [f"FIF rounds late times, here by up to {error_ms:.1f} ms; .tsv does not."] * (is_fif and error_ms > 0.5)


def _read_txt(path: Path, recording: Recording) -> Read:
    return (read_mne if read_text(path).startswith("# MNE-Annotations") else read_marks_table)(path, recording)


READERS = {
    **dict.fromkeys((".tsv", ".csv", ".csv_bi", *WORKBOOKS), read_marks_table),
    ".txt": _read_txt,
    ".evt": read_evt,
    ".fif": read_mne,
    **dict.fromkeys((".edf", ".bdf"), read_edf_notes),
    **dict.fromkeys((".tse", ".tse_bi"), read_tse),
}
WRITERS = {
    ".tsv": write_marks_table,
    ".csv": write_marks_table,
    ".evt": write_evt,
    ".fif": _write_mne,
    ".txt": _write_mne,
}


def read_marks(path: Path, recording: Recording, spike_types: Collection[str] | None = ()) -> Imported:
    """See `from_rows` for the `spike_types`."""
    rows, warnings = by_ending(path, READERS, "a table of marks")(path, recording)
    return from_rows(rows, warnings, recording.duration_s, spike_types)


def write_marks(path: Path, marks: Iterable[Mark], recording: Recording | None = None) -> list[str]:
    write, marks = by_ending(path, WRITERS, "a table of marks"), in_order(marks)
    if write is _write_mne and recording and not recording.started:  # as MNE saves those of a cropped recording
        marks = [replace(mark, onset_s=mark.onset_s + recording.cropped_s) for mark in marks]
    kept = {write_marks_table: KINDS, write_evt: ("spike", "artifact")}.get(write, ())
    unclear = sorted({m.label for m in marks if m.kind not in kept and kind_of(m.label, m.duration_s) != m.kind})
    return write(path, marks) + [f"This format does not keep what kind of mark these are: {listed(unclear)}."] * bool(
        unclear
    )


def read_candidates(path: Path, recording: Recording) -> list[Candidate]:
    """The rows of a table that `write_candidates` made; none for any other file."""
    try:
        table = read_table(path, lambda cells: cells[:4] == list(_CANDIDATE_COLUMNS), "scores")
    except InputError:
        return []
    pairs = zip(read_marks_table(path, recording)[0], table.rows, strict=True)
    return [
        Candidate(mark.onset_s, mark.label, table.number(line, cells[3]), tier=2 if "2" in cells[4:5] else 1)
        for mark, (line, cells) in pairs
    ]


def write_candidates(path: Path, candidates: Iterable[Candidate], *, tiers: bool = False) -> None:
    ordered, columns = sorted(candidates, key=lambda c: c.onset_s), len(_CANDIDATE_COLUMNS) + tiers
    rows = ((round(c.onset_s, 4), 0, c.label, round(c.score, 2), c.tier)[:columns] for c in ordered)
    write_table(path, (*_CANDIDATE_COLUMNS, "tier")[:columns], rows)
