"""What a search or a detection proposes, less what the reader has already settled."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from eegreview.marks.found import Cluster, Detection, Found, is_near
from eegreview.marks.mark import SAME_SPIKE_S, Candidate, Mark, group_of
from eegreview.marks.spans import Span, touching, united, without
from eegreview.marks.timeline import Timeline

_MOST_BELOW_THRESHOLD, _MOST_IN_SECOND_TIER = 2000, 300  # of each group
_SAME_RUN = 0.6  # of a run, which another covers
_SIDES = ("left", "right", "midline", "generalised")


def of_search(label: str, found: Found) -> list[Candidate]:
    best = np.argsort(-found.scores)[: len(found.above(found.threshold).scores) + _MOST_BELOW_THRESHOLD]
    return Cluster(label, found.times_s[best], found.scores[best]).candidates()


def of_detection(detection: Detection) -> list[Candidate]:
    proposed = [candidate for cluster in detection.clusters for candidate in cluster.candidates()]
    proposed += [run.candidate() for run in detection.runs]
    for cluster in detection.second_tier:
        proposed += sorted(cluster.candidates(), key=lambda candidate: -candidate.score)[:_MOST_IN_SECOND_TIER]
    return proposed


def repeatable(marks: Iterable[Mark]) -> list[Mark]:
    """Those of a kind that can be proposed again."""
    return [mark for mark in marks if mark.kind in ("spike", "run")]


def reach(proposed: Sequence[Candidate]) -> Span:
    """Where a mark that repeats any of them would lie."""
    edges_s = [edge_s for candidate in proposed for edge_s in _span(candidate)] or [0.0]
    return min(edges_s) - SAME_SPIKE_S, max(edges_s) + SAME_SPIKE_S


def _span(run: Candidate | Mark) -> Span:
    return run.onset_s, run.onset_s + run.duration_s


def are_alike(one: Candidate | Mark, other: Candidate | Mark) -> bool:
    if one.duration_s and other.duration_s:
        shared_s = min(_span(one)[1], _span(other)[1]) - max(one.onset_s, other.onset_s)
        return shared_s > _SAME_RUN * min(one.duration_s, other.duration_s)
    return one.duration_s == other.duration_s and abs(one.onset_s - other.onset_s) < SAME_SPIKE_S


def unsettled(proposed: Sequence[Candidate], settled: Sequence[Candidate | Mark]) -> dict[str, Candidate]:
    spikes_s = np.sort([one.onset_s for one in settled if not one.duration_s])
    runs = united(_span(one) for one in settled if one.duration_s)
    repeats = is_near(np.array([candidate.onset_s for candidate in proposed]), spikes_s, SAME_SPIKE_S)

    def is_covered(run: Candidate) -> bool:
        left = without([_span(run)], touching(runs, *_span(run)))
        return sum(stop_s - start_s for start_s, stop_s in left) < (1 - _SAME_RUN) * run.duration_s

    pairs = zip(proposed, repeats, strict=True)
    return {c.id: c for c, repeat in pairs if not (is_covered(c) if c.duration_s else repeat)}


def _side(label: str) -> str | None:
    word = label.partition(" ")[0].lower()
    return word if word in _SIDES else None


def _disagree(*labels: str) -> bool:
    return len(set(map(_side, labels)) - {None}) > 1


def other_sides(marks: Iterable[Mark], detection: Detection) -> Counter[tuple[str, str]]:
    """Counts the marks to which the detection gives another side, by their label and its own."""
    counts, spikes_s = Counter[tuple[str, str]](), defaultdict[str, list[float]](list)
    runs = Timeline(run.candidate() for run in detection.runs)
    for mark in marks:
        if mark.kind == "spike":
            spikes_s[mark.label].append(mark.onset_s)
        elif mark.kind == "run":
            label = group_of(mark)
            alike = {run.label for run in runs.between(*_span(mark)) if are_alike(mark, run)}
            counts.update((label, other) for other in sorted(alike) if _disagree(label, other))
    for (label, times_s), cluster in product(spikes_s.items(), detection.clusters):
        if _disagree(label, cluster.label):
            counts[label, cluster.label] += int(is_near(np.array(times_s), cluster.times_s, SAME_SPIKE_S).sum())
    return +counts
