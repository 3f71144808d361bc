"""What the report says about each spike type, worked out before anything is drawn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage
from eegreview.sources.first_model import first_model, starting_model
from eegreview.sources.solution import Solution
from eegreview.sources.uncertainty import certainties
from eegreview.spikes.average import Average, averages_at
from eegreview.spikes.sca.components import Decomposition, correlations
from eegreview.spikes.sca.decompose import decompose
from eegreview.workspace.workspace import Workspace

T = TypeVar("T")


@dataclass
class SpikeType:
    label: str
    accepted_s: list[float]
    unreviewed_s: list[float]
    average: Average | None = None  # of the accepted spikes; of the candidates only where there are none
    parts: Decomposition | None = None
    solution: Solution | None = None
    is_readers_model: bool = False
    meg: "SpikeType | None" = None  # the same spikes there, beside an EEG
    problems: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, object]:
        return {"label": self.label, "accepted": len(self.accepted_s), "unreviewed": len(self.unreviewed_s)}

    @property
    def example_s(self) -> float:
        """The spike that is most like the average."""
        if (average := self.average) is None:
            return (self.accepted_s or self.unreviewed_s)[0]
        near, weights = slice(average.signals.index_of(-0.05), average.signals.index_of(0.15)), average.eeg[1]
        singles = np.array([(weights @ data[:, near]).ravel() for data in average.singles.values()])
        best = correlations(singles, (weights @ average.signals.data[:, near]).ravel()).argmax()
        return float(average.times_s[list(average.singles)[best]])

    def attempt(self, what: str, work: Callable[[], T]) -> T | None:
        """One part that cannot be made does not stop the report, which says why it is missing."""
        try:
            return work()
        except InputError as error:
            self.problems.append(f"No {what}: {error}.")
            return None


def _analyse(workspace: Workspace, found: SpikeType, progress: Progress) -> None:
    review, label = workspace.review, found.label
    times_s = [m.onset_s for m in review.marks if (m.kind, m.label) == ("spike", label) and m.averaged]
    times_s = times_s if found.accepted_s else found.unreviewed_s
    averages = found.attempt(
        "average", lambda: averages_at(review.eeg, times_s, label, progress=stage(progress, 0, 0.4))
    )
    if averages:
        _model(workspace, found, averages[0], progress)
    if averages and averages[1:]:
        found.meg = SpikeType(averages[1].label, found.accepted_s, found.unreviewed_s)
        _model(workspace, found.meg, averages[1], stage(progress, 0.8, 1))


def _model(workspace: Workspace, found: SpikeType, average: Average, progress: Progress) -> None:
    found.average = average
    found.parts = found.attempt("components", lambda: decompose(average, progress=stage(progress, 0.4, 0.5)))
    stored = workspace.review.document.models.get(found.label)
    found.is_readers_model = bool(stored and stored.sources)

    def solve() -> Solution:
        if stored and stored.sources:
            solution = Solution(average, stored)
        else:
            solution = Solution(
                average,
                first_model(
                    average, starting_model(average, workspace.sources.head), progress=stage(progress, 0.5, 0.8)
                ),
            )
        certainties(solution)
        return solution

    if found.is_readers_model or not workspace.writing.is_begun:  # under a reader's name, only the reader's own fit
        found.solution = found.attempt("sources", solve)


def spike_types(workspace: Workspace, progress: Progress) -> list[SpikeType]:
    """Those with accepted spikes first."""
    types: dict[str, SpikeType] = {}
    for mark in (mark for mark in workspace.review.marks if mark.kind == "spike"):
        types.setdefault(mark.label, SpikeType(mark.label, [], [])).accepted_s.append(mark.onset_s)
    for candidate in workspace.candidates.shown:
        types.setdefault(candidate.label, SpikeType(candidate.label, [], [])).unreviewed_s.append(candidate.onset_s)
    ordered = sorted(types.values(), key=lambda t: (-len(t.accepted_s), -len(t.unreviewed_s), t.label))
    for number, found in enumerate(ordered):
        _analyse(workspace, found, stage(progress, number / len(ordered), (number + 1) / len(ordered)))
    return ordered
