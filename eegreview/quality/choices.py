"""The reader's say over the check, which beats it, and what the two come to together."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from eegreview.marks.spans import Span, united, without
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG, Stretch
from eegreview.quality.verdicts import Artifact, Check, Fault
from eegreview.recording.recording import Recording

ARTIFACT = ""  # in place of an electrode's name
_AT_THE_END_S = 1e-3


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
        return fault.set_aside and bool(without(fault.spans, self.uses(fault.name)))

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


def with_the_files_word(check: Check, recording: Recording) -> Check:
    """What the file itself calls bad counts as found."""
    names = [channel.name for channel in recording.channels if channel.label in recording.called_bad]
    called = tuple(Fault(name, "called bad", ((0.0, recording.duration_s),)) for name in names)
    return replace(check, faults=called + tuple(fault for fault in check.faults if fault.name not in names))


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
    faults = [fault for fault in choices.faults(check.faults) if fault.name not in sensors.bad]
    own = (Artifact(start_s, stop_s - start_s, "marked") for start_s, stop_s in marked if stop_s > start_s)
    artifacts = tuple(sorted([*choices.artifacts(check.artifacts), *own], key=lambda artifact: artifact.onset_s))
    mains_hz = check.mains_hz if choices.checking else None
    return CheckedEEG(recording, sensors, _stretches(faults, recording.duration_s), artifacts, mains_hz)
