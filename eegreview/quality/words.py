"""The check's findings in words, for the window, the command line and the report."""

from collections.abc import Sequence

from eegreview.common.errors import listed
from eegreview.marks.spans import Span
from eegreview.quality.checked import CheckedEEG, Stretch
from eegreview.recording.clock import duration_text
from eegreview.recording.recording import Recording


def is_throughout(spans: Sequence[Span], recording: Recording) -> bool:
    return any(start_s <= 0 and stop_s >= recording.duration_s - 1e-3 for start_s, stop_s in spans)


def when(spans: Sequence[Span], recording: Recording, most: int = 3) -> str:
    if is_throughout(spans, recording):
        return "throughout"
    return listed((" to ".join(recording.clock.text(time_s) for time_s in span) for span in spans), most)


def set_aside(eeg: CheckedEEG) -> dict[str, tuple[str, list[Span]]]:
    """Each electrode that is set aside at some time: what is wrong with it, and when."""
    words: dict[str, dict[str, None]] = {}
    spans: dict[str, list[Span]] = {}
    for stretch in eeg.stretches:
        start_s, stop_s = max(0.0, stretch.start_s), min(stretch.stop_s, eeg.recording.duration_s)
        for name, fault in stretch.faults:
            words.setdefault(name, {})[fault] = None
            own = spans.setdefault(name, [])
            own.append((own.pop()[0] if own and own[-1][1] == start_s else start_s, stop_s))
    return {name: (" or ".join(words[name]), spans[name]) for name in spans}


def set_aside_text(eeg: CheckedEEG, most: int = 8) -> str:
    faults = (f"{name} ({words}, {when(spans, eeg.recording)})" for name, (words, spans) in set_aside(eeg).items())
    return listed(faults, most)


def artifact_text(eeg: CheckedEEG) -> str:
    """Such as "12 s of movement, 3 s of muscle"."""
    return ", ".join(f"{duration_text(sum(b - a for a, b in spans))} of {why}" for why, spans in eeg.spoilt.items())


def change_text(before: Stretch, after: Stretch) -> str:
    old, new = dict(before.faults), dict(after.faults)
    lost = [f"{name} {fault}" for name, fault in new.items() if old.get(name) != fault]
    return listed(lost + [f"{name} good again" for name in old if name not in new], 4)


def validity_text(eeg: CheckedEEG, time_s: float) -> str:
    """For an exported matrix: in seconds, as other programs count."""
    spans = eeg.spans_like(time_s)
    if is_throughout(spans, eeg.recording):
        return "It holds for the whole recording."
    stretches = listed((f"from {start_s:.10g} to {stop_s:.10g} s" for start_s, stop_s in spans), 50)
    return f"It holds only {stretches}; at other times other electrodes are good."
