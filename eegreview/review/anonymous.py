"""What an anonymous report or clip makes of a text."""

import re
from collections.abc import Callable
from pathlib import PureWindowsPath

from eegreview.recording.person import day_text
from eegreview.review.review import Review

_SHORTEST_TELLING = 3  # letters; a shorter word names nobody, and would be found everywhere


def redaction(review: Review, *others: str) -> Callable[[str], str]:
    """Takes out the names and numbers that we know of, and those of `others` files. A text may hold more."""
    document, recording = review.document, review.recording
    person, typed = recording.person, document.report
    heads = [head.path for head in (document.head, *(model.head for model in document.models.values())) if head]
    files = [recording.path.name, *(member.recording.path.name for member in recording.members)]
    files += [PureWindowsPath(path).name for path in (*heads, *others)]
    names = re.findall(r"[^\W\d_]+", f"{typed.get('name', '')} {person.name}")
    born = typed.get("born", ""), day_text(person.born) if person.born else ""
    words = [*files, typed.get("number", ""), person.number, *born, *(n for n in names if n.casefold() != "patient")]
    telling = sorted({word for word in words if len(word) >= _SHORTEST_TELLING}, key=len, reverse=True)
    pattern = re.compile(
        "|".join(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])" for word in telling) or "$^", re.IGNORECASE
    )
    return lambda text: pattern.sub("[removed]", text)
