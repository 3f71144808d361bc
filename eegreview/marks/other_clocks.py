"""Marks whose times are on a clock of their own: MNE's annotations, and an EDF+ file that holds only annotations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from eegreview.common.errors import InputError
from eegreview.common.tables import read_text
from eegreview.marks.imported import Row
from eegreview.recording.formats import open_recording
from eegreview.recording.recording import Recording

Read = tuple[list[Row], list[str]]  # with a warning for each thing assumed
_ZONE_STEP_S, _FARTHEST_ZONE_S = 900, 26 * 3600


def mne_shift(origin: datetime | None, onsets_s: Sequence[float], recording: Recording) -> tuple[float, str]:
    """What to add to onsets that count from `origin`, and what had to be assumed."""
    start = recording.mne_start or recording.started
    if origin is None:
        if start is None and 0 < recording.cropped_s <= min(onsets_s, default=0):
            cut = f"The recording was cropped at {recording.cropped_s:g} s; the marks count from before that."
            return -recording.cropped_s, cut
        return 0.0, ""
    # MNE drops the fraction of a file's start, and still counts from the first sample.
    if start is None or (recording.mne_start is None and origin == start.replace(microsecond=0)):
        return 0.0, ""
    shift_s = (origin - start).total_seconds()
    fraction_s = (recording.mne_start is None) * start.microsecond / 1e6 + recording.cropped_s
    is_a_zone = abs(shift_s) < _FARTHEST_ZONE_S and round(shift_s + fraction_s, 3) % _ZONE_STEP_S == 0
    if is_a_zone and not _fit(onsets_s, shift_s, recording) and _fit(onsets_s, -recording.cropped_s, recording):
        hours = (shift_s + fraction_s) / 3600
        return (
            -recording.cropped_s,
            f"The marks' clock is {hours:+g} h from the recording's, which is taken for a time zone.",
        )
    return shift_s, ""


def _fit(onsets_s: Sequence[float], shift_s: float, recording: Recording) -> bool:
    return any(0 <= onset_s + shift_s <= recording.duration_s for onset_s in onsets_s)


def _shifted(rows: Sequence[Row], shift_s: float) -> list[Row]:
    return [replace(row, onset_s=round(row.onset_s + shift_s, 6)) for row in rows]


def _row(onset_s: float, duration_s: float, text: str) -> Row:
    label, _, channel = text.partition("@@")
    return Row(onset_s, round(duration_s, 6), label.strip() or text, channel=channel)


def read_mne(path: Path, recording: Recording) -> Read:
    import mne

    path.stat()
    try:
        with mne.use_log_level("error"):
            notes = mne.read_annotations(path)
        origin = notes.orig_time and notes.orig_time.replace(tzinfo=None)
        if path.suffix.lower() == ".txt" and (stamp := re.search(r"# orig_time : ([\d :.-]{19,26})", read_text(path))):
            origin = datetime.fromisoformat(stamp[1].strip())  # MNE ignores one on a whole second
    except Exception as error:  # MNE fails in many ways on another kind of file
        raise InputError(f"{path.name} holds no annotations that MNE can read") from error
    rows = [
        _row(float(a), float(b), str(text))
        for a, b, text in zip(notes.onset, notes.duration, notes.description, strict=True)
    ]
    shift_s, assumed = mne_shift(origin, [row.onset_s for row in rows], recording)
    closed = "MNE closes the pauses of most formats. If it did here, marks after a pause are too early."
    return _shifted(rows, shift_s), [assumed, closed * bool(origin and recording.gaps)]


def read_edf_notes(path: Path, recording: Recording) -> Read:
    other = replace(open_recording(path), encoding=recording.encoding)
    rows = [_row(note.onset_s, note.duration_s, note.text) for note in other.annotations]
    if not rows:
        raise InputError(f"{path.name} holds no annotations")
    shift_s, assumed = 0.0, ""
    if other.started and recording.started and other.started != recording.started.replace(microsecond=0):
        shift_s = recording.clock.time_after((other.started - recording.started).total_seconds())
    elif other.started and recording.started:
        shift_s = -recording.started.microsecond / 1e6  # EDF+ counts from the header's whole second
    if not _fit([row.onset_s for row in rows], shift_s, recording) and abs(shift_s) > 1:
        assumed = f"{path.name} starts at {other.started}, outside the recording; the two are taken to start together."
        shift_s = 0.0
    return _shifted(rows, shift_s), [other.text_warning, assumed]
