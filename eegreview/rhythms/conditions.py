"""The stretches of conditions such as eyes open and eyes closed, from notes."""

from collections.abc import Iterable, Sequence

from eegreview.common.errors import InputError, listed
from eegreview.marks.mark import Mark
from eegreview.marks.spans import Span, united
from eegreview.recording.recording import Annotation


def condition_notes(marks: Iterable[Mark], notes: Iterable[Annotation]) -> list[Annotation]:
    own = (
        Annotation(mark.onset_s, mark.duration_s, mark.label) for mark in marks if mark.kind in ("comment", "seizure")
    )
    return sorted([*own, *notes], key=lambda note: note.onset_s)


def condition_spans(notes: Sequence[Annotation], names: Sequence[str], duration_s: float) -> list[tuple[Span, ...]]:
    """A note with a length holds for that. One without holds until the next note of either condition."""
    wanted = [name.strip().casefold() for name in names]
    own = [(note, text) for note in notes if (text := note.event.strip().casefold()) in wanted]
    if missing := [name for name, text in zip(names, wanted, strict=True) if text not in {text for _, text in own}]:
        raise InputError(
            f"No note or comment says {listed(missing)}; they say {listed({n.event: 0 for n in notes}) or 'nothing'}"
        )
    ends_s = [*(note.onset_s for note, _ in own[1:]), duration_s]
    spans = [
        (n.onset_s, n.onset_s + n.duration_s if n.duration_s else end_s)
        for (n, _), end_s in zip(own, ends_s, strict=True)
    ]
    return [united(span for span, (_, text) in zip(spans, own, strict=True) if text == name) for name in wanted]
