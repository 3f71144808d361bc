"""What an anonymous report or clip makes of a text."""

import re
from collections.abc import Callable
from pathlib import PureWindowsPath

from eegreview.recording.person import day_text
from eegreview.review.review import Review
from eegreview.simulate.demo import is_demo

_SHORTEST_TELLING = 3  # letters; a shorter word names nobody, and would be found everywhere


def redaction(review: Review, *others: str) -> Callable[[str], str]:
    """Takes out the names and numbers that we know of, and those of `others` files. A text may hold more."""
    document, recording = review.document, review.recording
    people = {recording.person, *(member.recording.person for member in recording.members)}
    typed = [document.report, *review.store.reports_of_files]
    heads = [head.path for head in (document.head, *(model.head for model in document.models.values())) if head]
    files = [recording.path, *recording.found, *(member.recording.path for member in recording.members)]
    names = " ".join(
        [*(person.name for person in people if not is_demo(recording)), *(one.get("name", "") for one in typed)]
    )
    words = [
        *(path.name for path in (*files, *map(PureWindowsPath, (*heads, *others)))),
        *(one.get(key, "") for one in typed for key in ("number", "born")),
        *(text for person in people for text in (person.number, day_text(person.born) if person.born else "")),
        *(name for name in re.findall(r"[^\W\d_]+", names) if name.casefold() != "patient"),
    ]
    telling = sorted({word for word in words if len(word) >= _SHORTEST_TELLING}, key=len, reverse=True)
    pattern = re.compile(
        "|".join(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])" for word in telling) or "$^", re.IGNORECASE
    )
    return lambda text: pattern.sub("[removed]", text)
