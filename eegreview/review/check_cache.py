"""The check of a long recording takes a while, so it is kept in the user's folder, under a name that tells nothing."""

import json
import math
from contextlib import suppress

from eegreview.common.files import prune, user_folder, write_text
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span
from eegreview.quality.verdicts import Check
from eegreview.recording.identity import cache_name
from eegreview.recording.recording import Recording

_METHOD = 2  # raised whenever the check would say something else of the same file
_KEPT = 500
WHOLE: Span = (0, math.inf)


def check_of(recording: Recording, progress: Progress = unwatched, span: Span = WHOLE) -> Check:
    """With a `span`, the verdict may cover no more than that."""
    from eegreview.quality.check import check_signal, ledger_named  # the first page must not wait for it

    place = user_folder() / "checks" / f"{(name := cache_name(recording, 'check', _METHOD))}.json"
    if name:
        with suppress(OSError, ValueError, LookupError, TypeError):  # if absent or damaged, made anew
            return Check.from_json(json.loads(place.read_bytes()))
    check = check_signal(recording, progress, span, ledger := ledger_named(name))
    if name and span[0] <= 0 and span[1] >= recording.duration_s:
        with suppress(OSError):
            place.parent.mkdir(parents=True, exist_ok=True)
            write_text(place, json.dumps(check.to_json()))
            ledger.discard()
            prune(place.parent, _KEPT)
    return check
