"""The check's findings and the reader's choices, as the window and the report list them."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from eegreview.marks.spans import Span, touches, united, without
from eegreview.quality.choices import ARTIFACT
from eegreview.quality.verdicts import NOT_RECORDED, Fault
from eegreview.quality.words import set_aside
from eegreview.review.review import Review

State = Literal["good", "doubtful", "set aside at other times", "set aside", "used by choice", "marked bad"]


@dataclass(frozen=True)
class Entry:
    name: str  # ARTIFACT for a stretch of all electrodes
    what: str
    span: Span
    outcome: str
    left_out: bool


def _outcome(review: Review, name: str, span: Span) -> tuple[str, bool]:
    if name in review.document.bad:
        return "marked bad by you", True
    left = without([span], review.choices.uses(name))
    if not left:
        return "used, by your choice", False
    return ("set aside" if name else "left out") + ", in part" * (left != [span]), True


def electrode_entries(review: Review) -> list[Entry]:
    whole, found = (0.0, review.recording.duration_s), review.found

    def outcome(fault: Fault, span: Span) -> tuple[str, bool]:
        if fault.fault == NOT_RECORDED:
            return "not in these files", True
        return _outcome(review, fault.name, span) if fault.set_aside else ("kept: look at it", False)

    entries = [Entry(f.name, f.words, span, *outcome(f, span)) for f in found.faults for span in f.spans]
    named = {fault.name for fault in found.faults}
    entries += [Entry(name, "marked bad", whole, "by you", True) for name in sorted(review.document.bad.keys() - named)]
    own = (ruling for ruling in review.choices.rulings if not ruling.use)
    return entries + [Entry(r.name, "marked bad", (r.start_s, r.stop_s), "by you", True) for r in own]


def artifact_entries(review: Review) -> list[Entry]:
    return [Entry(ARTIFACT, a.kind, a.span, *_outcome(review, ARTIFACT, a.span)) for a in review.found.artifacts]


def electrode_states(review: Review, span: Span) -> dict[str, State]:
    """Of every electrode, and every other channel that there is something to say of, during the span."""
    states: dict[str, State] = dict.fromkeys(review.eeg.own_sensors.electrodes, "good")
    for fault in review.found.faults:
        states[fault.name] = "used by choice" if fault.set_aside else states.get(fault.name, "good")
    for fault in review.found.faults:
        if not fault.set_aside and states[fault.name] == "good":
            states[fault.name] = "doubtful"
    states |= dict.fromkeys(review.document.kept, "used by choice")
    for name, (_, spans) in set_aside(review.eeg).items():
        states[name] = "set aside" if touches(united(spans), *span) else "set aside at other times"
    return states | dict.fromkeys(review.document.bad, "marked bad")


def summary(review: Review, span: Span) -> tuple[str, bool]:
    """A few words for the toolbar, and whether they ask for attention."""
    if not review.document.checking:
        return "Signal not checked", True
    if review.awaits_check:
        return "Checking the signal…", False
    now = list(dict.fromkeys(name for stretch in review.eeg.stretches_between(*span) for name, _ in stretch.faults))
    if now:
        return "Set aside: " + (", ".join(now) if len(now) <= 3 else f"{len(now)} electrodes"), True
    if review.found.doubts or any(not fault.set_aside for fault in review.found.faults):
        return "Signal: doubts", True
    return "Electrodes good here" if len(review.eeg.stretches) > 1 or review.found.faults else "Electrodes good", False


def check_result(review: Review) -> dict[str, Any]:
    """As the command line and Python give it."""
    check, choices = review.found, review.choices
    return {
        "electrodes": [asdict(fault) | {"set_aside": choices.sets_aside(fault)} for fault in check.faults],
        "artifacts": [asdict(artifact) for artifact in choices.artifacts(check.artifacts)],
        "warnings": list(check.doubts),
        "mains_hz": check.mains_hz,
    }
