"""A montage's traces as CSV, or as EDF+ with the marks."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.common.tables import write_table
from eegreview.montage.montage import Montage
from eegreview.recording.edf_writing import Layout, write_edf
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Annotation
from eegreview.review.review import Review


@dataclass(frozen=True)
class Excerpt:
    montage: Montage
    filters: Filters
    start_s: float
    stop_s: float
    identified: bool = False  # keeps the patient, the date, and the file's annotations, which may name people


def _write_csv(path: Path, review: Review, excerpt: Excerpt, progress: Progress) -> None:
    pieces = Filtered(review.recording, excerpt.filters).stream(excerpt.start_s, excerpt.stop_s, progress)
    blocks = (np.vstack([piece.times_s.round(9), excerpt.montage.matrix @ piece.data]).T for piece in pieces)
    write_table(path, ["time_s", *excerpt.montage.labels], (row for block in blocks for row in block.tolist()))


def _notes(review: Review, excerpt: Excerpt, first_s: float) -> list[Annotation]:
    notes = [Annotation(mark.onset_s, mark.duration_s, mark.label) for mark in review.marks]
    notes += review.recording.annotations if excerpt.identified else ()
    return [
        Annotation(max(0.0, note.onset_s - first_s), note.duration_s - max(0.0, first_s - note.onset_s), note.text)
        for note in sorted(notes, key=lambda note: note.onset_s)
        if note.onset_s + note.duration_s >= first_s and note.onset_s < excerpt.stop_s
    ]


def _write_edf(path: Path, review: Review, excerpt: Excerpt, progress: Progress) -> None:
    recording, montage, times_s = review.recording, excerpt.montage, (excerpt.start_s, excerpt.stop_s)
    filtered, rate_hz = Filtered(recording, excerpt.filters), recording.rate_hz
    runs = [
        (segment.start_s + first / rate_hz, stop - first) for segment, first, stop in recording.spans(*times_s, rate_hz)
    ]
    sizes = (
        np.abs(montage.matrix @ piece.data).max(axis=1) for piece in filtered.stream(*times_s, stage(progress, 0, 0.5))
    )
    largest = np.max(list(sizes), axis=0)
    shared = [not trace.own_gain and trace.unit == montage.unit for trace in montage.traces]
    largest[shared] = largest[shared].max(initial=0)  # EDFbrowser combines only signals of one range
    filters, first_s = excerpt.filters.possible_at(rate_hz), runs[0][0]
    bands = {"HP": filters.high_pass_hz, "LP": filters.low_pass_hz, "N": filters.notch_hz}
    layout = Layout(
        montage.labels,
        [trace.unit for trace in montage.traces],
        largest.tolist(),
        rate_hz,
        [(start_s - first_s, count) for start_s, count in runs],
        (recording.started or datetime(1985, 1, 1)) + timedelta(seconds=first_s),
        " ".join(f"{name}:{hz:g}Hz" for name, hz in bands.items() if hz),
        recording.patient if excerpt.identified else None,
    )
    pieces = (montage.matrix @ piece.data for piece in filtered.stream(*times_s, stage(progress, 0.5, 1)))
    write_edf(path, layout, pieces, _notes(review, excerpt, first_s))


WRITERS = {".edf": _write_edf, ".csv": _write_csv}


def write_traces(path: Path, review: Review, excerpt: Excerpt, progress: Progress = unwatched) -> None:
    if not any(review.recording.spans(excerpt.start_s, excerpt.stop_s, review.recording.rate_hz)):
        raise InputError("Nothing was recorded in that stretch")
    by_ending(path, WRITERS, "an export of traces")(path, review, excerpt, progress)
