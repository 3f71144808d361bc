"""Candidates from a part of the recording, for a reader who will not wait for the rest."""

from eegreview.marks.found import Cluster
from eegreview.marks.mark import Candidate
from eegreview.spikes.detector.listening import Heard
from eegreview.spikes.detector.reading import Reading
from eegreview.spikes.detector.runs import runs_among
from eegreview.spikes.detector.tiers import Focus, foci_of
from eegreview.spikes.matching import score_of

_SAME_FOCUS = 0.85  # cosine of the plain fields
_RUN_EDGE_S = 5.0


def _whole_spans(heard: Heard) -> list[tuple[float, float]]:
    """A run that comes near to what has not been heard may go on there."""
    ends = ((heard.blocks[own[0]], heard.blocks[own[-1]]) for own in heard.unbroken())
    return [
        (
            first.start_s + (_RUN_EDGE_S if first.first_s else -1),
            last.stop_s - (_RUN_EDGE_S if last.stop_s < last.segment.stop_s - 1 else -1),
        )
        for first, last in ends
    ]


class Early:
    """Each part is judged alone, and as strictly as the whole recording will be."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._known = reading, list[Focus]()

    def _name(self, focus: Focus) -> str:
        """A focus between two regions would otherwise change its name from part to part."""
        for known in self._known:
            if known.side == focus.side and abs(known.field.plain @ focus.field.plain) > _SAME_FOCUS:
                return known.name
        self._known.append(focus)
        return focus.name

    def __call__(self, heard: Heard) -> list[Candidate]:
        foci = [focus for focus in foci_of(self._reading, heard.events) if len(focus.clear)]
        candidates, spans = [], _whole_spans(heard)
        for focus in foci:
            own = heard.events[focus.clear]
            candidates += Cluster(self._name(focus), focus.field.peak_times(own), score_of(own.odds)).candidates()
        runs = runs_among(self._reading, heard, foci)
        return candidates + [
            run.candidate() for run in runs if any(a < run.span[0] and run.span[1] < b for a, b in spans)
        ]
