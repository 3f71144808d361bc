"""What a search or a detection has found."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from eegreview.common.arrays import Array, Indices, Mask
from eegreview.marks.mark import Candidate
from eegreview.marks.spans import Span

Laterality = Literal["left", "right", "generalised"]
_ABBREVIATIONS = {"periodic discharges": "PD", "rhythmic delta": "RDA"}


@dataclass(frozen=True)
class Found:
    """Every match above a low floor, in order of time, so that the threshold can move without a new search."""

    times_s: Array
    scores: Array
    sizes: Array  # 1 is as large as the examples
    threshold: float

    def only(self, kept: Mask | Indices) -> "Found":
        return Found(self.times_s[kept], self.scores[kept], self.sizes[kept], self.threshold)

    def plus(self, times_s: Array, scores: Array) -> "Found":
        times_s, sizes = np.append(self.times_s, times_s), np.append(self.sizes, np.ones(len(scores)))
        return Found(times_s, np.append(self.scores, scores), sizes, self.threshold).only(np.argsort(times_s))

    def above(self, threshold: float) -> "Found":
        return replace(self.only(self.scores >= threshold), threshold=threshold)


def is_near(times_s: Array, sorted_s: Array, within_s: float) -> Mask:
    low, high = (np.searchsorted(sorted_s, times_s + side * within_s) for side in (-1, 1))
    return np.asarray(high > low)


@dataclass(frozen=True)
class Cluster:
    label: str
    times_s: Array
    scores: Array
    tier: int = 1  # 2 for faint matches and mimics

    def candidates(self) -> list[Candidate]:
        pairs = zip(self.times_s.round(4).tolist(), self.scores.round(2).tolist(), strict=True)
        return [Candidate(time_s, self.label, score, tier=self.tier) for time_s, score in pairs]


@dataclass(frozen=True)
class Run:
    onset_s: float
    duration_s: float
    hz: float
    pattern: str
    side: Laterality
    evolves: bool = False
    may_be_seizure: bool = False
    belief: float = 1.0

    @property
    def span(self) -> Span:
        return self.onset_s, self.onset_s + self.duration_s

    @property
    def label(self) -> str:
        short = _ABBREVIATIONS.get(self.pattern)
        return f"{self.side.capitalize()} {self.pattern}" + (
            f" ({'LG'[self.side == 'generalised']}{short})" if short else ""
        )

    @property
    def detail(self) -> str:
        words = {f"{self.hz:.1f} Hz": True, "evolving": self.evolves, "may be a seizure": self.may_be_seizure}
        return ", ".join(text for text, applies in words.items() if applies)

    def candidate(self) -> Candidate:
        onset_s, duration_s = round(self.onset_s, 3), round(self.duration_s, 3)
        return Candidate(onset_s, self.label, round(10 * self.belief, 1), duration_s=duration_s, detail=self.detail)


@dataclass(frozen=True)
class Detection:
    clusters: list[Cluster] = field(default_factory=list)  # what a reader should look at, the most frequent first
    runs: list[Run] = field(default_factory=list)
    second_tier: list[Cluster] = field(default_factory=list)
