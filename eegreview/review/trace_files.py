"""A montage's traces as CSV, or as EDF+ with the marks."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.common.tables import write_table
from eegreview.marks.spans import Span
from eegreview.quality.changing import ChangingMontage
from eegreview.quality.words import set_aside
from eegreview.recording.edf_writing import Layout, write_edf
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Annotation
from eegreview.recording.signals import Signals
from eegreview.review.review import Review


@dataclass(frozen=True)
class Excerpt:
    montage: ChangingMontage
    filters: Filters
    start_s: float
    stop_s: float
    identified: bool = False  # keeps the patient, the date, and the file's annotations, which may name people

    @property
    def span(self) -> Span:
        return self.start_s, self.stop_s


def _stream(review: Review, excerpt: Excerpt, progress: Progress) -> Iterator[Signals]:
    """Nothing for a stretch in which the montage cannot be made."""
    filtered, spans = Filtered(review.recording, excerpt.filters), excerpt.montage.possible(*excerpt.span)
    for number, span in enumerate(spans):
        share = stage(progress, number / len(spans), (number + 1) / len(spans))
        yield from map(excerpt.montage.apply, filtered.stream(*span, share))


def _write_csv(path: Path, review: Review, excerpt: Excerpt, progress: Progress) -> None:
    def rows(piece: Signals) -> list[list[float | str]]:
        block = np.vstack([piece.times_s.round(9), piece.data]).T
        return list((np.where(np.isnan(block), "", block.astype(object)) if np.isnan(block).any() else block).tolist())

    table = (row for piece in _stream(review, excerpt, progress) for row in rows(piece))
    write_table(path, ["time_s", *excerpt.montage.layout.labels], table)


def _notes(review: Review, excerpt: Excerpt, first_s: float) -> list[Annotation]:
    notes = [Annotation(mark.onset_s, mark.duration_s, mark.label) for mark in review.marks]
    notes += [
        Annotation(start_s, stop_s - start_s, f"{name} set aside: {words}")
        for name, (words, spans) in set_aside(review.eeg).items()
        for start_s, stop_s in spans
    ]
    notes += review.recording.annotations if excerpt.identified else ()
    return [
        Annotation(max(0.0, note.onset_s - first_s), note.duration_s - max(0.0, first_s - note.onset_s), note.text)
        for note in sorted(notes, key=lambda note: note.onset_s)
        if note.onset_s + note.duration_s >= first_s and note.onset_s < excerpt.stop_s
    ]


def _write_edf(path: Path, review: Review, excerpt: Excerpt, progress: Progress) -> None:
    recording, montage, rate_hz = review.recording, excerpt.montage.layout, review.recording.rate_hz
    runs = [
        (segment.start_s + first / rate_hz, stop - first)
        for span in excerpt.montage.possible(*excerpt.span)
        for segment, first, stop in recording.spans(*span, rate_hz)
    ]
    sizes = (np.abs(np.nan_to_num(p.data)).max(axis=1) for p in _stream(review, excerpt, stage(progress, 0, 0.5)))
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
    pieces = (np.nan_to_num(piece.data) for piece in _stream(review, excerpt, stage(progress, 0.5, 1)))
    write_edf(path, layout, pieces, _notes(review, excerpt, first_s))


WRITERS = {".edf": _write_edf, ".csv": _write_csv}


def write_traces(path: Path, review: Review, excerpt: Excerpt, progress: Progress = unwatched) -> list[str]:
    """Returns a warning for each stretch that is left out."""
    if not any(review.recording.spans(excerpt.start_s, excerpt.stop_s, review.recording.rate_hz)):
        raise InputError("Nothing was recorded in that stretch")
    if not excerpt.montage.possible(*excerpt.span):
        raise InputError(excerpt.montage.at(excerpt.start_s).obstacle)
    by_ending(path, WRITERS, "an export of traces")(path, review, excerpt, progress)
    return list(excerpt.montage.notes(*excerpt.span))
