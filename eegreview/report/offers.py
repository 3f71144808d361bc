"""Sentences that are offered for each part of the report: measurements, the reader's own marks, and usual phrases.

None enters the report until the reader takes it, and none comes from a candidate that nobody has accepted.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from eegreview.common.errors import InputError, counted, listed
from eegreview.head.regions import scalp_region
from eegreview.marks.mark import DEFAULT_TYPE, Mark, group_of
from eegreview.marks.spans import Span
from eegreview.montage.meg_sensors import has_eeg
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.words import artifact_text, set_aside_text
from eegreview.recording.clock import duration_text
from eegreview.recording.recording import Annotation
from eegreview.rhythms.posterior import Posterior, posterior_rhythm
from eegreview.spikes.average import average_at
from eegreview.spikes.morphology import shape_of

Named = Callable[[str], str]  # gives electrodes the lab's names
BLANK = "…"  # where a phrase waits for a word
_ASYMMETRIC, _MARKED, _SLOWER_HZ = 0.35, 0.5, 1.0  # how much lower one side is; ACNS calls a half marked
_SPIKE_S = 0.07  # a longer one is a sharp wave
_MOST_AVERAGED, _MOST_TIMES = 60, 6
_NOTED = {
    "state": r"awake|wake|drows|sleep|arous|sedat",
    "sleep": r"drows|sleep|spindle|vertex|k.?complex|\bN[123]\b|\bREM\b|POSTS",
    "activation": r"hyperv|\bHV\b|photic|flash|\bIPS\b",
}
PHRASES = {
    "indication": (
        "Clinical suspicion of epilepsy or seizure.",
        "Follow-up of known epilepsy.",
        "Suspicion of non-convulsive status epilepticus.",
        "Disturbance of consciousness.",
    ),
    "medication": ("None.", "Not known."),
    "state": (
        "Awake.",
        "Awake and drowsy.",
        "Awake, drowsy and asleep.",
        "Asleep throughout.",
        "Stuporous or comatose.",
    ),
    "activation": (
        "None was performed.",
        "Hyperventilation gave no abnormal response.",
        "Photic stimulation gave symmetric driving and no photoparoxysmal response.",
    ),
    "background": (
        "The posterior rhythm attenuates on eye opening.",
        "The background is continuous and well organised, with a normal anterior-posterior gradient.",
        "The background is continuous, with no posterior dominant rhythm.",
        "The background is discontinuous.",
        "Burst-suppression.",
        "No wakefulness was recorded, so the posterior dominant rhythm cannot be judged.",
    ),
    "sleep": (
        "No sleep was recorded.",
        "Drowsiness (N1), with vertex waves.",
        "Stage N2 sleep, with symmetric spindles, vertex waves and K-complexes.",
    ),
    "slowing": (
        "No abnormal slowing.",
        f"Intermittent focal slowing in the {BLANK} region.",
        f"Continuous focal slowing in the {BLANK} region.",
        "Continuous generalised slowing.",
    ),
    "discharges": ("No epileptiform discharges were seen.",),
    "events": ("No seizures or clinical events were recorded.",),
    "other": ("Artifact did not hinder the reading.", "The ECG channel shows a regular rhythm."),
    "impression": (
        "Normal EEG.",
        f"Abnormal EEG, because of {BLANK}.",
        "No definite abnormality.",
        "The recording cannot be interpreted.",
    ),
    "correlation": (
        "A normal EEG does not exclude epilepsy.",
        "The findings support a diagnosis of focal epilepsy.",
        "The findings support a diagnosis of generalised epilepsy.",
        "The findings indicate focal cerebral dysfunction.",
        "The findings indicate diffuse cerebral dysfunction, and are not specific as to its cause.",
    ),
}


def _symmetry(found: Posterior) -> str:
    (left_uv, right_uv), (left_hz, right_hz) = found.amplitudes_uv, found.side_hz
    lower, differences = 1 - min(left_uv, right_uv) / max(left_uv, right_uv), []
    if lower >= _ASYMMETRIC:
        side = "left" if left_uv < right_uv else "right"
        differences.append(f"{'markedly ' * (lower >= _MARKED)}lower on the {side}, by {lower:.0%}")
    if abs(left_hz - right_hz) >= _SLOWER_HZ:
        side = "left" if left_hz < right_hz else "right"
        differences.append(f"slower on the {side}, by {abs(left_hz - right_hz):.1f} Hz")
    return " and ".join(differences) or "symmetric"


def background(eeg: CheckedEEG, spans: Sequence[Span], named: Named) -> list[str]:
    if (found := posterior_rhythm(eeg, spans)) is None:
        raise InputError("No posterior rhythm stands out here. Select a stretch that is awake, with the eyes closed")
    left, right = (f"{uv:.0f} µV in {named(t)}" for uv, t in zip(found.amplitudes_uv, found.traces, strict=True))
    when = " to ".join(eeg.recording.clock.text(time_s) for time_s in (spans[0][0], spans[-1][1]))
    name = "Posterior dominant rhythm" if found.is_largest_behind else "Posterior rhythm, no larger than the anterior,"
    return [f"{name} of {round(2 * found.hz) / 2:g} Hz, {_symmetry(found)} ({left} and {right}, measured from {when})."]


def _incidence(count: int, recorded_s: float) -> str:
    """In the ACNS terms for sporadic discharges."""
    apart_s = recorded_s / count
    word = "abundant" if apart_s <= 10 else "frequent" if apart_s <= 60 else "occasional" if apart_s <= 3600 else "rare"
    return "" if count == 1 else f" ({word})"


def _by_day(eeg: CheckedEEG, marks: Sequence[Mark]) -> str:
    clock = eeg.recording.clock
    counts = Counter(clock.day(mark.onset_s) for mark in marks)
    texts = ", ".join(f"{count} on day {day}" for day, count in sorted(counts.items()))
    return f" Of these, {texts}." * (clock.counts_days and len(marks) > 1)


def _spike_type(eeg: CheckedEEG, marks: Sequence[Mark], named: Named) -> str:
    label, count, recorded_s = marks[0].label, len(marks), eeg.recording.recorded_s
    noun, field = "discharge", ""
    with suppress(InputError):
        average = average_at(eeg, [mark.onset_s for mark in marks[:: -(-count // _MOST_AVERAGED)]], label)
        name, shape = shape_of(average)
        if average.stands_out and has_eeg(eeg.own_sensors):
            noun = "spike" if shape.duration_s < _SPIKE_S else "sharp wave"
            region = (
                f" ({scalp_region(average.sensors.directions_of([name])[0]).lower()})"
                if average.sensors.has(name)
                else ""
            )
            sign = "negative" if shape.amplitude < 0 else "positive"
            field = f" Largest at {named(name)}{region}: {sign}, {abs(shape.amplitude):.0f} µV"
            field += ", with a slow wave after it." if shape.slow_wave else "."
    title = f"{label[:1].upper()}{label[1:]}: " * (label != DEFAULT_TYPE)
    marked = f"{counted(count, noun)} marked in {duration_text(recorded_s)}{_incidence(count, recorded_s)}"
    return f"{title}{marked}.{field}{_by_day(eeg, marks)}"


def _by_label(marks: Sequence[Mark], kind: str) -> list[list[Mark]]:
    groups: dict[str, list[Mark]] = {}
    for mark in (mark for mark in marks if mark.kind == kind):
        groups.setdefault(group_of(mark), []).append(mark)
    return sorted(groups.values(), key=len, reverse=True)


def _spans_text(eeg: CheckedEEG, marks: Sequence[Mark]) -> str:
    def one(mark: Mark) -> str:
        lasting = f" for {duration_text(mark.duration_s)}" * bool(mark.duration_s)
        detail = mark.label.partition(", ")[2] * (mark.kind == "run")
        return eeg.recording.clock.text(mark.onset_s) + lasting + f" ({detail})" * bool(detail)

    label = group_of(marks[0])
    days = _by_day(eeg, marks) * (len(marks) > _MOST_TIMES)
    return f"{label[:1].upper()}{label[1:]}: at {listed(map(one, marks), _MOST_TIMES)}.{days}"


def _is_seizure(marks: Sequence[Mark]) -> bool:
    return marks[0].kind == "seizure" or "seizure" in marks[0].label.casefold()


def discharges(eeg: CheckedEEG, marks: Sequence[Mark], named: Named) -> list[str]:
    runs = [_spans_text(eeg, group) for group in _by_label(marks, "run") if not _is_seizure(group)]
    return [_spike_type(eeg, group, named) for group in _by_label(marks, "spike")] + runs


def events(eeg: CheckedEEG, marks: Sequence[Mark]) -> list[str]:
    groups = _by_label(marks, "seizure") + _by_label(marks, "run")
    return [_spans_text(eeg, group) for group in groups if _is_seizure(group)]


def noted(eeg: CheckedEEG, field: str, marks: Sequence[Mark], notes: Sequence[Annotation]) -> list[str]:
    """What the reader's comments and the file's notes say of the state, sleep or activation."""
    every = [(m.onset_s, m.label) for m in marks if m.kind == "comment"] + [(n.onset_s, n.event) for n in notes]
    first: dict[str, float] = {}
    for onset_s, text in sorted(every):
        if field in _NOTED and re.search(_NOTED[field], text, re.IGNORECASE):
            first.setdefault(" ".join(text.split()), onset_s)
    texts = [f"{text} at {eeg.recording.clock.text(onset_s)}" for text, onset_s in first.items()]
    return [f"Noted: {listed(texts)}."] * bool(texts)


def technique(eeg: CheckedEEG) -> list[str]:
    recording = eeg.recording
    others = [kind.upper() for kind in ("ecg", "eog", "emg") if any(c.kind == kind for c in recording.channels)]
    electrodes = counted(len(eeg.own_sensors.electrodes), "scalp electrode") + f" and {listed(others)}" * bool(others)
    return [
        f"{duration_text(recording.recorded_s)} of digital EEG, with {electrodes}, sampled at {recording.rate_hz:g} Hz."
    ]


def artifacts(eeg: CheckedEEG, named: Named) -> list[str]:
    faults, spoilt = set_aside_text(eeg), artifact_text(eeg)
    bad = listed(sorted(eeg.own_sensors.bad))
    texts = {f"Faulty electrodes: {faults}.": faults, f"Read without {bad}.": bad, f"Artifact: {spoilt}.": spoilt}
    return [named(text) for text, applies in texts.items() if applies]
