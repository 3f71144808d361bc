"""The check of a long recording takes a while, so it is kept in the user's folder, under a name that tells nothing."""

import hashlib
import json
import math
from contextlib import suppress
from pathlib import Path

from eegreview.common.files import user_folder, write_text
from eegreview.common.progress import Progress, unwatched
from eegreview.common.version import __version__
from eegreview.marks.spans import Span
from eegreview.quality.verdicts import Check
from eegreview.recording.recording import Recording
from eegreview.review.identity import content_key, samples_of

_METHOD = 2  # raised whenever the check would say something else of the same file
_WORTH_KEEPING_S, _KEPT = 900, 500
WHOLE: Span = (0, math.inf)


def _place(recording: Recording) -> Path | None:
    samples = samples_of(recording.files[0].recording)
    if recording.recorded_s < _WORTH_KEEPING_S or not samples.is_file():
        return None
    facts = __version__, _METHOD, content_key(recording), samples.stat().st_mtime_ns, recording.segments
    text = repr((facts, recording.channels, recording.unit, recording.inverted))
    return user_folder() / "checks" / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.json"


def check_of(recording: Recording, progress: Progress = unwatched, span: Span = WHOLE) -> Check:
    """With a `span`, the verdict may cover no more than that."""
    from eegreview.quality.check import check_signal  # SciPy must not load before the first page

    if place := _place(recording):
        with suppress(OSError, ValueError, LookupError, TypeError):  # if absent or damaged, made anew
            return Check.from_json(json.loads(place.read_bytes()))
    check = check_signal(recording, progress, span)
    if place and span[0] <= 0 and span[1] >= recording.duration_s:
        with suppress(OSError):
            place.parent.mkdir(parents=True, exist_ok=True)
            write_text(place, json.dumps(check.to_json()))
            for old in sorted(place.parent.glob("*.json"), key=lambda old: old.stat().st_mtime)[:-_KEPT]:
                old.unlink()
    return check
