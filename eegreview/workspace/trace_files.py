"""A montage's traces as CSV, or as EDF+ with the marks."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, listed
from eegreview.common.files import by_ending
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.common.tables import write_table
from eegreview.marks.spans import Span, touches
from eegreview.montage.montage import Montage, per_microvolt
from eegreview.quality.changing import ChangingMontage
from eegreview.quality.words import set_aside
from eegreview.recording.edf_writing import DIGITS, Layout, write_edf
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Annotation
from eegreview.recording.signals import Signals
from eegreview.review.anonymous import redaction
from eegreview.review.review import Review

_FINE_STEP_UV, _COARSE_STEP_UV = 0.1, 0.5


@dataclass(frozen=True)
class Excerpt:
    montage: ChangingMontage
    filters: Filters
    start_s: float
    stop_s: float
    identified: bool = False  # keeps the patient, the date, and the file's annotations, which may name people
    only: tuple[Span, ...] = ()  # these parts of the stretch

    @property
    def span(self) -> Span:
        return self.start_s, self.stop_s

    @property
    def possible(self) -> list[Span]:
        return [span for part in self.only or [self.span] for span in self.montage.possible(*part)]


def _stream(review: Review, excerpt: Excerpt, progress: Progress) -> Iterator[Signals]:
    """Nothing for a stretch in which the montage cannot be made."""
    filtered, spans = Filtered(review.recording, excerpt.filters), excerpt.possible
    for number, span in enumerate(spans):
        share = stage(progress, number / len(spans), (number + 1) / len(spans))
        yield from map(excerpt.montage.apply, filtered.stream(*span, share))


def _write_csv(path: Path, review: Review, excerpt: Excerpt, progress: Progress) -> list[str]:
    def rows(piece: Signals) -> list[list[float | str]]:
        block = np.vstack([piece.times_s.round(9), piece.data]).T
        return list((np.where(np.isnan(block), "", block.astype(object)) if np.isnan(block).any() else block).tolist())

    table = (row for piece in _stream(review, excerpt, progress) for row in rows(piece))
    write_table(path, ["time_s", *excerpt.montage.layout.labels], table, for_people=False)
    return []


def _notes(review: Review, excerpt: Excerpt, first_s: float) -> list[Annotation]:
    redacted = str if excerpt.identified else redaction(review)
    notes = [Annotation(mark.onset_s, mark.duration_s, redacted(mark.label)) for mark in review.marks]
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
        if not excerpt.only or touches(excerpt.only, note.onset_s, note.onset_s + note.duration_s)
    ]


def _ranges(montage: Montage, largest: Array) -> tuple[Array, list[str]]:
    """EDFbrowser combines only signals of one range, so they share one, but not with a trace that went off scale."""
    is_brain = np.array([not trace.own_gain and trace.unit == montage.unit for trace in montage.traces])
    fine = per_microvolt(montage.unit) * DIGITS * np.array([_FINE_STEP_UV, _COARSE_STEP_UV])
    shared = is_brain & (largest <= max(fine[0], 2 * np.median(largest[is_brain]) if is_brain.any() else 0))
    ranges = np.where(shared, largest[shared].max(initial=0), largest)
    coarse = [
        label for label, is_coarse in zip(montage.labels, is_brain & (ranges > fine[1]), strict=True) if is_coarse
    ]
    warning = (
        f"{listed(coarse)} went far off scale, which leaves EDF only steps of up to "
        f"{ranges[is_brain].max(initial=0) / DIGITS:.2g} {montage.unit}. Export a stretch without that, or CSV."
    )
    return ranges, [warning] * bool(coarse)


def _write_edf(path: Path, review: Review, excerpt: Excerpt, progress: Progress) -> list[str]:
    recording, montage, rate_hz = review.recording, excerpt.montage.layout, review.recording.rate_hz
    runs = [
        (segment.start_s + first / rate_hz, stop - first)
        for span in excerpt.possible
        for segment, first, stop in recording.spans(*span, rate_hz)
    ]
    sizes = (np.abs(np.nan_to_num(p.data)).max(axis=1) for p in _stream(review, excerpt, stage(progress, 0, 0.5)))
    largest, warnings = _ranges(montage, np.max(list(sizes), axis=0))
    filters, first_s = excerpt.filters.possible_at(rate_hz), runs[0][0]
    bands = {"HP": filters.high_pass_hz, "LP": filters.low_pass_hz, "N": filters.notch_hz}
    layout = Layout(
        montage.labels,
        [trace.unit for trace in montage.traces],
        largest.tolist(),
        rate_hz,
        [(start_s - first_s, count) for start_s, count in runs],
        recording.clock.moment(first_s) or datetime(1985, 1, 1) + timedelta(seconds=first_s),
        " ".join(f"{name}:{hz:g}Hz" for name, hz in bands.items() if hz),
        recording.patient if excerpt.identified else None,
    )
    pieces = (np.nan_to_num(piece.data) for piece in _stream(review, excerpt, stage(progress, 0.5, 1)))
    write_edf(path, layout, pieces, _notes(review, excerpt, first_s))
    lags_s = [time_s - recording.clock.shown_s(time_s) for time_s, _ in runs]
    return warnings + ["The clock was set back in this stretch; the file's runs on."] * (max(lags_s) - min(lags_s) >= 1)


WRITERS = {".edf": _write_edf, ".csv": _write_csv}


def write_traces(path: Path, review: Review, excerpt: Excerpt, progress: Progress = unwatched) -> list[str]:
    """Returns a warning for each stretch that is left out, and for coarse steps."""
    recording = review.recording
    if not any(any(recording.spans(*span, recording.rate_hz)) for span in excerpt.only or [excerpt.span]):
        raise InputError("Nothing was recorded in that stretch")
    if not excerpt.possible:
        raise InputError(excerpt.montage.at(excerpt.start_s).obstacle)
    warnings = by_ending(path, WRITERS, "an export of traces")(path, review, excerpt, progress)
    return [*excerpt.montage.notes(*excerpt.span), *warnings]
