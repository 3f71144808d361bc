"""What the check of the signal says."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from eegreview.marks.spans import Span

FaultKind = Literal[
    "flat", "railed", "not on the head", "loose", "noisy", "mains", "bridged", "popping", "called bad", "marked bad",
    "not recorded",
]  # fmt: skip
ArtifactKind = Literal["disconnection", "movement", "muscle", "marked"]

NOT_RECORDED: FaultKind = "not recorded"  # in some of a study's files
INVERTED = "The polarity may be inverted"
_WORDS: dict[FaultKind, str] = {"mains": "full of mains", "called bad": "called bad in the file"}


@dataclass(frozen=True)
class Fault:
    name: str  # of an electrode, or of a channel that is not one
    fault: FaultKind
    spans: tuple[Span, ...]
    set_aside: bool = True  # False where it may be the brain's own activity

    @property
    def words(self) -> str:
        if self.set_aside:
            return _WORDS.get(self.fault, self.fault)
        return "popping now and then" if self.fault == "popping" else f"perhaps {self.fault}"

    @property
    def seconds(self) -> float:
        return sum(stop_s - start_s for start_s, stop_s in self.spans)


@dataclass(frozen=True)
class Artifact:
    onset_s: float
    duration_s: float
    kind: ArtifactKind

    @property
    def span(self) -> Span:
        return self.onset_s, self.onset_s + self.duration_s

    @property
    def words(self) -> str:
        return "marked artifact" if self.kind == "marked" else self.kind


@dataclass(frozen=True)
class Check:
    faults: tuple[Fault, ...] = ()
    artifacts: tuple[Artifact, ...] = ()
    doubts: tuple[str, ...] = ()  # they change nothing
    mains_hz: float | None = None  # if there is enough of it to remove

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Check":
        faults = (Fault(**entry | {"spans": tuple(map(tuple, entry["spans"]))}) for entry in content["faults"])
        artifacts = (Artifact(**entry) for entry in content["artifacts"])
        return cls(tuple(faults), tuple(artifacts), tuple(content["doubts"]), content["mains_hz"])
