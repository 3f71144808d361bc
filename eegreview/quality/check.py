"""The one check of the signal: a pass through the recording, two minutes at a time."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from eegreview.common.arrays import Mask, lasting, runs_of
from eegreview.common.ledger import Ledger
from eegreview.common.progress import Progress, unwatched
from eegreview.marks.spans import Span, united, without
from eegreview.montage.sensors import Sensors
from eegreview.quality.artifacts import artifacts_in, only_interference
from eegreview.quality.doubts import Doubts, Evidence
from eegreview.quality.electrodes import faulty_electrodes, flat_channels
from eegreview.quality.measures import Measures
from eegreview.quality.meg_faults import faulty_sensors
from eegreview.quality.verdicts import Artifact, ArtifactKind, Check, Fault, FaultKind
from eegreview.quality.wiring import Wiring
from eegreview.recording.plausible import plausible_scale
from eegreview.recording.recording import Recording
from eegreview.recording.thinned import blocks_of

_BLOCK_S = 120
_SHORTEST_BLOCK_S, _LOWEST_RATE_HZ = 3, 50
_EDGE_S = 1  # a fault begins somewhere in the second before the first that shows it
_MENDED_FOR_S = 20  # an electrode that fails again sooner has not been mended, and the montages stay as they are
_SHORTEST_FAULT_S, _SHORTEST_DOUBT_S = 5, 20  # with both edges
_STILL_CONNECTED = 0.25  # of the channels that work at some time
_FEWEST_ALIVE = 3

_Key = tuple[str, FaultKind, bool]


def _spans_of(seconds: Mask, measures: Measures) -> list[Span]:
    segment, start_s = measures.block.segment, measures.block.start_s
    return [
        (max(segment.start_s, start_s + first - _EDGE_S), min(segment.stop_s, start_s + stop + _EDGE_S))
        for first, stop in runs_of(seconds)
    ]


def _bridging(spans: Iterable[Span], gap_s: float) -> list[Span]:
    return [(start_s, stop_s - gap_s) for start_s, stop_s in united((a, b + gap_s) for a, b in spans)]


@dataclass(frozen=True)
class _Judged:
    """One block, judged without regard to any other."""

    alive: Mask  # the channels that work at some time
    faults: list[tuple[_Key, list[Span]]]
    artifacts: list[tuple[ArtifactKind, Span]]
    mains_hz: float | None
    evidence: Evidence


def _judged(measures: Measures) -> _Judged:
    flat = flat_channels(measures)
    working = ~flat & ~measures.railed
    connected = (working & ~measures.stalled).sum(axis=0) > _STILL_CONNECTED * working.any(axis=1).sum()
    connected &= ~only_interference(measures)
    names, anything, faults = measures.wiring.names, working.any(axis=0), list[tuple[_Key, list[Span]]]()
    faulty = np.asarray(np.abs(measures.wiring.weights) @ ~working > 0)
    # While nothing is recorded, or for a moment next to nothing, it is no one electrode that fails.
    blameless = ~anything | (~connected & ~lasting(~connected, _SHORTEST_FAULT_S))
    taken: dict[str, Mask] = defaultdict(lambda: blameless)
    for name, fault, seconds, set_aside in faulty_electrodes(measures, flat):
        if (seconds := seconds & ~taken[name]).any():
            faults.append(((name, fault, set_aside), _spans_of(seconds, measures)))
            taken[name] = taken[name] | (seconds & set_aside)
            if name in names and set_aside:
                faulty[names.index(name)] |= seconds
    artifacts = list(artifacts_in(measures, faulty, connected))
    spans: list[tuple[ArtifactKind, Span]] = [("disconnection", span) for span in _spans_of(~connected, measures)]
    spans += [(artifact.kind, artifact.span) for artifact in artifacts]
    mains_hz = measures.mains[0] if measures.mains else None
    evidence = Evidence.of(measures, faulty, connected, artifacts)
    return _Judged(np.asarray(working.any(axis=1)), faults, spans, mains_hz, evidence)


class _Tally:
    """What the blocks have shown so far."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._evidence = wiring, Evidence()
        self._faults: dict[_Key, list[Span]] = defaultdict(list)
        self._artifacts: dict[ArtifactKind, list[Span]] = defaultdict(list, {"disconnection": []})
        self._mains: Counter[float] = Counter()
        self._alive = np.zeros(len(wiring.picks), dtype=bool)

    def add(self, block: _Judged) -> None:
        self._alive |= block.alive
        for key, spans in block.faults:
            self._faults[key] += spans
        for kind, span in block.artifacts:
            self._artifacts[kind].append(span)
        if block.mains_hz:
            self._mains[block.mains_hz] += 1
        self._evidence.add(block.evidence)

    def _settled_faults(self) -> list[Fault]:
        """A failing electrode is often loose, popping and full of mains by turns: the longest names the stretch."""
        faults = []
        for name in {name for name, _, _ in self._faults}:
            taken: list[Span] = []
            for set_aside in (True, False):
                kinds = {
                    kind: united(s) for (n, kind, aside), s in self._faults.items() if (n, aside) == (name, set_aside)
                }
                named: dict[FaultKind, list[Span]] = defaultdict(list)
                for span in without(_bridging(chain(*kinds.values()), _MENDED_FOR_S), taken):
                    kind = min(kinds, key=lambda kind: sum(b - a for a, b in without([span], kinds[kind])))
                    shortest_s = _SHORTEST_FAULT_S if set_aside else _SHORTEST_DOUBT_S
                    if kind in ("flat", "railed") or span[1] - span[0] > shortest_s:
                        named[kind].append((round(span[0], 6), round(span[1], 6)))
                faults += [Fault(name, kind, tuple(spans), set_aside) for kind, spans in named.items()]
                taken = list(chain(*named.values()))
        order = list(dict.fromkeys([*self._wiring.channel_names, *self._wiring.names]))
        return sorted(faults, key=lambda fault: order.index(fault.name))

    def verdict(self) -> Check:
        mains_hz = self._mains.most_common(1)[0][0] if self._mains else None
        if self._alive.sum() < min(_FEWEST_ALIVE, len(self._alive)) and self._alive.any():
            return Check(doubts=("Nearly every channel is flat throughout: this seems to be a test signal.",))
        artifacts = [
            Artifact(round(start_s, 6), round(stop_s - start_s, 6), kind)
            for kind, spans in self._artifacts.items()
            for start_s, stop_s in united(spans)
        ]
        artifacts.sort(key=lambda artifact: artifact.onset_s)
        return Check(
            tuple(self._settled_faults()),
            tuple(artifacts),
            tuple(Doubts(self._wiring, self._evidence).texts()),
            mains_hz,
        )


def ledger_named(name: str | None) -> Ledger[_Judged]:
    return Ledger(name, _Judged, Evidence)


def check_signal(
    recording: Recording,
    progress: Progress = unwatched,
    span: Span = (0, math.inf),
    ledger: Ledger[_Judged] | None = None,
) -> Check:
    """It knows nothing of the reader's choices, so changing those needs no new pass. A `span` limits the pass."""
    wiring, sensors = Wiring.of(Sensors(recording.channels)), faulty_sensors(recording)
    if not wiring.picks or recording.rate_hz < _LOWEST_RATE_HZ:
        return Check(sensors)
    reach_s = _MENDED_FOR_S + 2 * _EDGE_S
    blocks = [
        block
        for block in blocks_of(recording, _BLOCK_S)
        if block.length_s >= _SHORTEST_BLOCK_S
        and block.stop_s > span[0] - reach_s
        and block.start_s < span[1] + reach_s
    ]
    tally, scale = _Tally(wiring), plausible_scale(recording)
    for judged in (ledger or Ledger()).results(
        lambda block: _judged(Measures.of(recording, wiring, block, scale)), blocks, progress
    ):
        tally.add(judged)
    check = tally.verdict()
    return replace(check, faults=(*check.faults, *sensors))
