"""Stretches of a recording as one anonymous EDF+ with their marks, for a colleague or a teaching file."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from eegreview.common.errors import InputError, listed
from eegreview.common.files import by_ending
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.mark import Mark
from eegreview.marks.spans import Span, united
from eegreview.montage.meg_sensors import has_meg
from eegreview.montage.recorded import recorded
from eegreview.quality.changing import ChangingMontage
from eegreview.recording.filters import UNFILTERED
from eegreview.review.review import Review
from eegreview.workspace.trace_files import Excerpt, write_traces

ENDINGS = (".edf",)


def spans_around(marks: Iterable[Mark], minutes: float) -> tuple[Span, ...]:
    """On either side, out to whole seconds so that the file's records can be of one."""
    if not 0 < minutes <= 24 * 60:
        raise InputError("The time around each mark must be over 0, and at most 1,440 minutes")
    return united((max(0, math.floor(m.onset_s - 60 * minutes)), math.ceil(m.stop_s + 60 * minutes)) for m in marks)


def write_clip(path: Path, review: Review, spans: Sequence[Span], progress: Progress = unwatched) -> list[str]:
    """Every channel as recorded and unfiltered, so that it can be read in any montage. Returns warnings."""
    by_ending(path, dict.fromkeys(ENDINGS), "a clip")
    if not spans:
        raise InputError("There are no such marks to take a clip around")
    montage = ChangingMontage.of(review.eeg.uncorrected(), recorded)
    excerpt = Excerpt(montage, UNFILTERED, spans[0][0], spans[-1][1], only=tuple(spans))
    rate_hz = review.recording.rate_hz
    faster = listed(channel.name for channel in review.recording.channels if channel.rate_hz > rate_hz)
    notes = [f"Resampled to {rate_hz:g} Hz: {faster}."] * bool(faster)
    if has_meg(review.eeg.own_sensors):
        notes.append("EDF has no place for the MEG helmet, so the clip's sensors give no maps or sources.")
    return write_traces(path, review, excerpt, progress) + notes
