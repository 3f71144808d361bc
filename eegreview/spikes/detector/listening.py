"""One pass of the network through a recording: the transients that it weighs, and where it hears a run."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array, Mask, logistic
from eegreview.common.ledger import Ledger
from eegreview.common.progress import Progress, unwatched
from eegreview.common.shelf import Shelf
from eegreview.marks.mark import Candidate
from eegreview.recording.identity import cache_name
from eegreview.recording.thinned import Block
from eegreview.spikes.detector.events import Events, Records
from eegreview.spikes.detector.inputs import inputs_of
from eegreview.spikes.detector.network import FRAME_HZ, RUNS, judge, weights
from eegreview.spikes.detector.reading import Reading, covered
from eegreview.spikes.detector.transients import APART_S, transients_in
from eegreview.spikes.watching import Watcher, rounds

RUN_FRAME_HZ = 8
_METHOD = 1  # raised whenever the same weights would hear something else in a block
_RUN_REACH_S, _RUN_ODDS = 6.0, (0.0, 4.0)  # what counts around an event that may be in a run
# The mean belief so near must reach the second, or the log odds add up to the third. The longer a recording, the
# more often chance does that; at two minutes these are just beyond what healthy children reach.
_RECORDED_S, _RUN_LASTS, _RUN_EVIDENCE = (10, 60, 120), (0.4, 0.48, 0.63), (7.0, 9.0, 12.0)
_IRREGULAR, _CROWDED = 0.2, 15.0  # with so much, four clear discharges or more, this belief is enough

_InBlock = tuple[Records, Records, NDArray[np.float16]]  # facts, shapes, and beliefs in runs


@dataclass(frozen=True)
class Heard:
    events: Events
    blocks: list[Block]  # in order of time
    frames: list[range]  # each block's rows on the shelf, at RUN_FRAME_HZ
    shelf: Shelf  # (frame, RUNS), from 0 to 1

    def unbroken(self) -> list[range]:
        """The numbers of the blocks that follow each other."""
        breaks = [
            number
            for number, (before, block) in enumerate(pairwise(self.blocks), 1)
            if (before.segment, before.first_s + before.length_s) != (block.segment, block.first_s)
        ]
        return [range(first, stop) for first, stop in pairwise([0, *breaks, len(self.blocks)])]

    def beliefs(self, numbers: range) -> NDArray[np.float16]:
        """(RUNS, frames) of these blocks, end to end."""
        return np.concatenate([self.shelf.read(self.frames[number]) for number in numbers]).T

    def belief(self, kind: str, start_s: float, stop_s: float) -> float:
        """The mean over a stretch."""
        first, stop = (bisect_right(self.blocks, s, key=lambda block: block.start_s) for s in (start_s, stop_s))
        total, count = 0.0, 0
        for number in range(max(0, first - 1), stop):
            low, high = (int((s - self.blocks[number].start_s) * RUN_FRAME_HZ) for s in (start_s, stop_s))
            values = self.shelf.read(self.frames[number][max(0, low) : high + 1])[:, RUNS.index(kind)]
            total, count = total + float(values.sum(dtype=np.float64)), count + len(values)
        return total / count if count else 0.0


@lru_cache(maxsize=30)  # so that in a recording too short for a ledger, a search need not listen again
def _hear_block(reading: Reading, block: Block) -> _InBlock:
    piece = reading.piece(block)
    inputs = inputs_of(piece.data[piece.good], piece.layout, piece.live)
    verdicts, first = judge(inputs, piece.layout), round((block.start_s - piece.start_s) * FRAME_HZ)
    runs = logistic(verdicts.runs[:, first : first + int(block.length_s * FRAME_HZ) : FRAME_HZ // RUN_FRAME_HZ])
    runs *= ~covered(reading.unreadable, block.start_s + np.arange(runs.shape[1]) / RUN_FRAME_HZ)
    return *transients_in(reading, piece, inputs, verdicts), runs.T.astype(np.float16)


def _borne_out(heard: Heard, recorded_s: float) -> Mask:
    """A moment of restless EEG can sound like a run. A real one lasts, or has clear discharges in it."""
    events = heard.events
    lasts, enough = (np.interp(recorded_s, _RECORDED_S, limits) for limits in (_RUN_LASTS, _RUN_EVIDENCE))
    firsts, stops = (np.searchsorted(events.times_s, events.times_s + side * _RUN_REACH_S) for side in (-1, 1))

    def evidence(counted: Mask) -> Array:
        sums = np.append(0, np.cumsum(np.clip(events.odds - _RUN_ODDS[0], 0, np.ptp(_RUN_ODDS)) * counted))
        return np.asarray((sums[stops] - sums[firsts]) * counted)

    in_run = (evidence(events.in_run) > enough) | (evidence(events.periodic > _IRREGULAR) > _CROWDED)
    for row in np.flatnonzero(events.in_run & ~in_run):
        time_s = events.times_s[row]
        in_run[row] = heard.belief("periodic", time_s - _RUN_REACH_S, time_s + _RUN_REACH_S) > lasts
    return np.asarray(in_run)


class _Notes:
    """What has been heard, in whatever order."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._shapes, self._beliefs, self._facts = reading, Shelf(), Shelf(), Shelf()
        self._rows: dict[Block, tuple[range, range]] = {}

    def add(self, block: Block, facts: Records, shapes: Records, beliefs: NDArray[np.float16]) -> None:
        facts = facts.copy()
        facts["shape_row"] = self._shapes.add(shapes)
        self._rows[block] = self._facts.add(facts), self._beliefs.add(beliefs)

    def heard(self, latest: Sequence[Block]) -> Heard:
        """For blocks in order of time, with no others added between them."""
        rows, frames = zip(*(self._rows[block] for block in latest), strict=True)
        facts = self._facts.read(range(min(own.start for own in rows), max(own.stop for own in rows)))
        events = Events(facts, np.argsort(facts["times_s"], kind="stable"), self._shapes)
        # Two frames can settle on one peak.
        events = events[events.nearest(events.times_s, 0.7 * APART_S) == np.arange(len(events))]
        heard = Heard(events, list(latest), list(frames), self._beliefs)
        facts["in_run"][events.rows] = _borne_out(heard, self._reading.eeg.recording.recorded_s)
        return replace(heard, events=events[:])


def listen(
    reading: Reading,
    blocks: Sequence[Block],
    progress: Progress = unwatched,
    watcher: Watcher | None = None,
    early: Callable[[Heard], list[Candidate]] = lambda _: [],
) -> Heard:
    """For at least one block. A watcher is shown what `early` makes of each round."""
    trained = b"".join(values.tobytes() for name, values in weights().items() if name.endswith("bias"))
    ledger = Ledger[_InBlock](cache_name(reading.eeg.recording, "listen", _METHOD, trained, reading.facts))
    blocks, notes = sorted(blocks, key=lambda block: block.start_s), _Notes(reading)
    for numbers, part, shown in rounds([block.middle_s for block in blocks], watcher, progress):
        own = [blocks[number] for number in numbers]
        results = ledger.results(partial(_hear_block, reading), own, part, reading.facts_of)
        for block, result in zip(own, results, strict=True):
            notes.add(block, *result)
        if shown:
            shown.show(early(notes.heard(own)))
    return notes.heard(blocks)
