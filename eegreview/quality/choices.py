"""The reader's say over the check, which beats it, and what the two come to together."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from eegreview.marks.spans import Span, united, without
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG, Stretch
from eegreview.quality.verdicts import NOT_RECORDED, Artifact, Check, Fault, FaultKind
from eegreview.recording.recording import Member, Recording

ARTIFACT = ""  # in place of an electrode's name
_AT_THE_END_S = 1e-3
_BESIDE_S = 2  # the check finds a missing channel flat, and widens that a little


@dataclass(frozen=True)
class Ruling:
    """For one stretch: use this electrode, or do without it; or, for ARTIFACT, use what was taken for one."""

    name: str
    start_s: float
    stop_s: float
    use: bool = True


@dataclass(frozen=True)
class Choices:
    checking: bool = True
    kept: frozenset[str] = frozenset()  # used throughout, whatever the check says
    rulings: tuple[Ruling, ...] = ()

    def _ruled(self, name: str, *, use: bool) -> list[Span]:
        return [(r.start_s, r.stop_s) for r in self.rulings if (r.name, r.use) == (name, use)]

    def uses(self, name: str) -> list[Span]:
        return [(-math.inf, math.inf)] if name in self.kept or not self.checking else self._ruled(name, use=True)

    def sets_aside(self, fault: Fault) -> bool:
        return fault.fault == NOT_RECORDED or (fault.set_aside and bool(without(fault.spans, self.uses(fault.name))))

    def faults(self, found: Iterable[Fault]) -> Iterator[Fault]:
        """Those in force, with the reader's own."""
        for fault in found:
            if fault.set_aside and (spans := without(fault.spans, self.uses(fault.name))):
                yield replace(fault, spans=tuple(spans))
        for name in sorted({ruling.name for ruling in self.rulings if not ruling.use}):
            yield Fault(name, "marked bad", united(self._ruled(name, use=False)))

    def artifacts(self, found: Iterable[Artifact]) -> Iterator[Artifact]:
        cleared = united(self.uses(ARTIFACT))
        for artifact in found:
            if not cleared:
                yield artifact
            else:
                yield from (
                    Artifact(a, b - a, artifact.kind) for a, b in without([artifact.span], cleared) if b - a > 1e-3
                )


def _in_files(recording: Recording, fault: FaultKind, names_in: Callable[[Member], Iterable[str]]) -> list[Fault]:
    """Each lasts from the start of a file to the start of the next, so that nothing changes in a gap."""
    shown = [member for member in recording.files if member.span[0] < member.span[1]]
    spans: dict[str, list[Span]] = {}
    for member, span in zip(shown, pairwise([*(m.span[0] for m in shown), recording.duration_s]), strict=True):
        for name in sorted(names_in(member)):
            spans.setdefault(name, []).append(span)
    return [Fault(name, fault, united(own)) for name, own in spans.items()]


def _not_recorded(recording: Recording) -> list[Fault]:
    """Under the names that the reader may have given since."""
    if not any(member.lacks for member in recording.members):
        return []
    stated = {c.name: c.label for member in recording.members for c in member.recording.channels}
    names = {channel.label: channel.name for channel in recording.channels}
    known = set(names.values())
    return _in_files(
        recording, NOT_RECORDED, lambda m: {n if n in known else names.get(stated.get(n, ""), n) for n in m.lacks}
    )


def with_the_files_word(check: Check, recording: Recording) -> Check:
    """What a file itself calls bad, or lacks, counts as found, in place of what the check made of it."""

    def called_bad(member: Member) -> list[str]:
        return [c.name for c in member.recording.channels if c.label in member.recording.called_bad]

    stated = _not_recorded(recording) + _in_files(recording, "called bad", called_bad)
    found = []
    for fault in check.faults:
        known = united(span for other in stated if other.name == fault.name for span in other.spans)
        if spans := [(a, b) for a, b in without(fault.spans, known) if not known or b - a > _BESIDE_S]:
            found.append(replace(fault, spans=tuple(spans)))
    return replace(check, faults=(*stated, *found))


def _stretches(faults: Sequence[Fault], duration_s: float) -> tuple[Stretch, ...]:
    changes: dict[float, list[tuple[int, bool]]] = {-math.inf: [], math.inf: []}
    for number, fault in enumerate(faults):
        for start_s, stop_s in fault.spans:
            changes.setdefault(start_s if start_s > 0 else -math.inf, []).append((number, True))
            changes.setdefault(stop_s if stop_s < duration_s - _AT_THE_END_S else math.inf, []).append((number, False))
    stretches: list[Stretch] = []
    active: set[int] = set()
    for start_s, stop_s in pairwise(sorted(changes)):
        active -= {number for number, begins in changes[start_s] if not begins}
        active |= {number for number, begins in changes[start_s] if begins}
        now = tuple(sorted({faults[number].name: faults[number].words for number in sorted(active)}.items()))
        if stretches and stretches[-1].faults == now:
            start_s = stretches.pop().start_s
        stretches.append(Stretch(start_s, stop_s, now))
    return tuple(stretches)


def apply_check(
    recording: Recording, sensors: Sensors, check: Check, choices: Choices, marked: Iterable[Span] = ()
) -> CheckedEEG:
    """`sensors` hold the reader's bad electrodes, and `marked` the reader's artifacts."""
    # No choice of the reader's can bring back what was not recorded.
    found = [*choices.faults(f for f in check.faults if f.fault != NOT_RECORDED), *_not_recorded(recording)]
    faults = [fault for fault in found if fault.name not in sensors.bad]
    own = (Artifact(start_s, stop_s - start_s, "marked") for start_s, stop_s in marked if stop_s > start_s)
    artifacts = tuple(sorted([*choices.artifacts(check.artifacts), *own], key=lambda artifact: artifact.onset_s))
    mains_hz = check.mains_hz if choices.checking else None
    return CheckedEEG(recording, sensors, _stretches(faults, recording.duration_s), artifacts, mains_hz)
