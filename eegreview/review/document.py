"""What a review stores, and edits to it.

An edit names only the entries that it changes, so it can be undone, and replayed on what another window stored.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from itertools import chain
from operator import itemgetter
from typing import Any

from eegreview.common.files import finite
from eegreview.common.text import code_page
from eegreview.head.positions import Digitised, Placement
from eegreview.marks.mark import Candidate, Mark, in_order
from eegreview.marks.spans import Span, united
from eegreview.montage.artifacts import Pattern
from eegreview.quality.choices import Ruling
from eegreview.recording.channels import MICROVOLTS_PER
from eegreview.review.video import Video
from eegreview.review.written import Figure, Signature
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.model import SourceModel, head_from_json, vector


@dataclass(frozen=True)
class Edit:
    what: str  # for the Undo menu
    changes: Mapping[str, Any]  # by field of Document: its new value or, for a dict, entries (None deletes)

    @property
    def brief(self) -> "Edit":
        """Its changes of the kinds that come by the thousand, which have a JSON form."""
        kinds = ("marks", "candidates", "read")
        return Edit(self.what, {name: change for name, change in self.changes.items() if name in kinds})

    @property
    def is_brief(self) -> bool:
        return self.changes.keys() == self.brief.changes.keys()

    @classmethod
    def joined(cls, edits: Iterable["Edit"]) -> "Edit":
        """Brief ones, as one."""
        changes: dict[str, Any] = {}
        for name, change in (pair for edit in edits for pair in edit.changes.items()):
            if name == "read":
                changes[name] = changes.get(name, ()) + change
            else:
                changes.setdefault(name, {}).update(change)
        return cls("several", changes)

    def to_json(self) -> dict[str, Any]:
        return {
            name: change if name == "read" else {key: item and _entry(item) for key, item in change.items()}
            for name, change in self.changes.items()
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Edit":
        parsers = {"marks": _mark, "candidates": _candidate}
        changes = {
            name: tuple((finite(start), finite(stop)) for start, stop in change)
            if name == "read"
            else {key: None if entry is None else parsers[name](entry) for key, entry in change.items()}
            for name, change in content.items()
        }
        return cls("stored", changes)


def with_entries(table: dict[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """A copy, less the entries that the change gives as None."""
    table = table | dict(change)
    for key in (key for key, value in change.items() if value is None):
        del table[key]
    return table


@dataclass(frozen=True)
class Finding:
    """What the reader says about a spike type."""

    criteria: tuple[int, ...] = ()  # the IFCN criteria ticked, from 1
    comment: str = ""


@dataclass(frozen=True)
class Document:
    marks: dict[str, Mark] = field(default_factory=dict)  # by id
    candidates: dict[str, Candidate] = field(default_factory=dict)  # by id
    thresholds: dict[str, float] = field(default_factory=dict)  # by the candidates' label
    findings: dict[str, Finding] = field(default_factory=dict)  # by spike type
    models: dict[str, SourceModel] = field(default_factory=dict)  # by the label of their average
    head: HeadChoice | None = None  # the last that the reader chose, which new models start in
    artifacts: dict[str, tuple[Pattern, ...]] = field(default_factory=dict)  # by the label of their marks
    spared: dict[str, tuple[Pattern, ...]] = field(default_factory=dict)  # by spike type
    correcting: bool = True  # whether those are removed
    meanings: dict[str, str] = field(default_factory=dict)  # by channel name, where the label does not tell
    positions: dict[str, Placement] = field(default_factory=dict)  # by channel label
    bad: dict[str, bool] = field(default_factory=dict)
    kept: dict[str, bool] = field(default_factory=dict)  # electrodes that are used whatever the check says
    rulings: dict[str, Ruling] = field(default_factory=dict)  # by id
    checking: bool = True  # whether the check's findings are applied
    unit: str | None = None
    inverted: bool = False
    encoding: str | None = None  # of the file's texts
    read: tuple[Span, ...] = ()
    report: dict[str, str] = field(default_factory=dict)  # by the keys of `written.SECTIONS` and `written.PERSON`
    figures: dict[str, Figure] = field(default_factory=dict)  # by id
    signature: Signature | None = None
    videos: dict[str, Video] = field(default_factory=dict)  # by id

    def edited(self, edit: Edit) -> "Document":
        fields: dict[str, Any] = {}
        for name, change in edit.changes.items():
            current = getattr(self, name)
            if isinstance(current, dict):
                fields[name] = with_entries(current, change)
            else:
                fields[name] = united(current + change) if name == "read" else change
        return replace(self, **fields)

    def beside(self, older: "Document") -> "Document":
        """With all that only the `older` copy has: a deletion here cannot be told from an addition there."""
        tables = {name: table | getattr(self, name) for name, table in vars(older).items() if isinstance(table, dict)}
        return replace(self, **tables, read=united(self.read + older.read))

    def undoing(self, edit: Edit) -> Edit:
        """The edit that will bring this document back after `edit`."""
        changes = {}
        for name, change in edit.changes.items():
            current = getattr(self, name)
            changes[name] = {key: current.get(key) for key in change} if isinstance(current, dict) else current
        return Edit(edit.what, changes)

    def to_json(self) -> dict[str, Any]:
        return {
            "marks": [_entry(mark) for mark in in_order(self.marks.values())],
            "candidates": [_entry(candidate) for candidate in self.candidates.values()],
            "thresholds": self.thresholds,
            "findings": {label: vars(finding) for label, finding in self.findings.items()},
            "models": {label: model.to_json() for label, model in self.models.items()},
            "artifacts": self.artifacts,
            "spared": self.spared,
            "correcting": self.correcting,
            "meanings": self.meanings,
            "positions": {label: own.direction for label, own in self.positions.items()},
            "digitised": {label: vars(own.digitised) for label, own in self.positions.items() if own.digitised},
            "head": self.head and asdict(self.head),
            "bad": sorted(self.bad),
            "kept": sorted(self.kept),
            "rulings": {key: vars(ruling) for key, ruling in self.rulings.items()},
            "checking": self.checking,
            "unit": self.unit,
            "inverted": self.inverted,
            "encoding": self.encoding,
            "read": self.read,
            "report": self.report,
            "figures": {key: vars(figure) for key, figure in self.figures.items()},
            "signature": self.signature and vars(self.signature),
            "videos": {key: vars(video) for key, video in self.videos.items()},
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Document":
        if content["unit"] not in (None, *MICROVOLTS_PER):
            raise ValueError(f"unknown unit {content['unit']!r}")
        return cls(
            marks={mark.id: mark for mark in _marks(content["marks"])},
            candidates={candidate.id: candidate for candidate in map(_candidate, content["candidates"])},
            thresholds={label: finite(value) for label, value in content["thresholds"].items()},
            findings={
                label: Finding(tuple(map(int, entry["criteria"])), str(entry["comment"]))
                for label, entry in content["findings"].items()
            },
            models={label: SourceModel.from_json(entry) for label, entry in content["models"].items()},
            artifacts=_patterns(content["artifacts"]),
            spared=_patterns(content["spared"]),
            correcting=bool(content["correcting"]),
            meanings={name: str(text) for name, text in content["meanings"].items()},
            positions={
                label: Placement(vector(direction), _digitised(content["digitised"].get(label)))
                for label, direction in content["positions"].items()
            },
            head=content["head"] and head_from_json(content["head"]),
            bad=dict.fromkeys(map(str, content["bad"]), True),
            kept=dict.fromkeys(map(str, content["kept"]), True),
            rulings={str(key): _ruling(entry) for key, entry in content["rulings"].items()},
            checking=bool(content["checking"]),
            unit=content["unit"],
            inverted=bool(content["inverted"]),
            encoding=content["encoding"] and code_page(content["encoding"]),
            read=united((finite(start), finite(stop)) for start, stop in content["read"]),
            report={str(key): str(text) for key, text in content["report"].items()},
            figures={str(key): Figure.from_json(entry) for key, entry in content["figures"].items()},
            signature=_signature(content["signature"]),
            videos={str(key): Video.from_json(entry) for key, entry in content.get("videos", {}).items()},
        )


def _entry(item: Mark | Candidate) -> dict[str, Any]:
    return {name: getattr(item, name) for name in item.__slots__}


def _marks(entries: Sequence[Mapping[str, Any]]) -> list[Mark]:
    def column(name: str, kind: Callable[[Any], Any] | None = None) -> list[Any]:
        values = map(itemgetter(name), entries)
        return list(map(kind, values) if kind else values)

    times_s = {name: column(name, float) for name in ("onset_s", "duration_s")}
    if not all(map(math.isfinite, chain(*times_s.values()))):
        raise ValueError("a mark's time is not a finite number")
    texts = {name: column(name) for name in ("label", "kind")}
    return Mark.from_columns(**times_s, **texts, id=column("id", str), averaged=column("averaged", bool))


def _mark(entry: Mapping[str, Any]) -> Mark:
    return _marks([entry])[0]


def _candidate(entry: Mapping[str, Any]) -> Candidate:
    onset_s, score = finite(entry["onset_s"]), finite(entry["score"])
    added = int(entry["tier"]), finite(entry["duration_s"]), str(entry["detail"])
    return Candidate(onset_s, str(entry["label"]), score, bool(entry["rejected"]), str(entry["id"]), *added)


def _signature(entry: Mapping[str, Any] | None) -> Signature | None:
    if not entry:
        return None
    return Signature(
        str(entry["name"]), datetime.fromisoformat(entry["time"]).isoformat("T", "minutes"), entry["digest"]
    )


def _digitised(entry: Mapping[str, Any] | None) -> Digitised | None:
    if not entry:
        return None
    return Digitised(vector(entry["point_mm"]), tuple(map(vector, entry["fiducials_mm"])), str(entry["doubt"]))


def _ruling(entry: Mapping[str, Any]) -> Ruling:
    return Ruling(str(entry["name"]), finite(entry["start_s"]), finite(entry["stop_s"]), bool(entry["use"]))


def _patterns(table: Mapping[str, Any]) -> dict[str, tuple[Pattern, ...]]:
    return {label: tuple({k: finite(v) for k, v in p.items()} for p in patterns) for label, patterns in table.items()}
