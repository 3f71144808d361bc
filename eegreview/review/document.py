"""What a review stores, and edits to it.

An edit names only the entries that it changes, so it can be undone, and replayed on what another window stored.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from eegreview.marks.mark import Mark, in_order
from eegreview.marks.spans import Span, united
from eegreview.recording.channels import MICROVOLTS_PER


@dataclass(frozen=True)
class Edit:
    what: str  # for the Undo menu
    changes: Mapping[str, Any]  # by field of Document: its new value or, for a dict, entries (None deletes)


@dataclass(frozen=True)
class Document:
    marks: dict[str, Mark] = field(default_factory=dict)  # by id
    bad: dict[str, bool] = field(default_factory=dict)
    unit: str | None = None
    inverted: bool = False
    read: tuple[Span, ...] = ()

    def edited(self, edit: Edit) -> "Document":
        fields: dict[str, Any] = {}
        for name, change in edit.changes.items():
            current = getattr(self, name)
            if isinstance(current, dict):
                fields[name] = {key: value for key, value in (current | change).items() if value is not None}
            else:
                fields[name] = united(current + change) if name == "read" else change
        return replace(self, **fields)

    def undoing(self, edit: Edit) -> Edit:
        """The edit that will bring this document back after `edit`."""
        changes = {}
        for name, change in edit.changes.items():
            current = getattr(self, name)
            changes[name] = {key: current.get(key) for key in change} if isinstance(current, dict) else current
        return Edit(edit.what, changes)

    def to_json(self) -> dict[str, Any]:
        return {
            "marks": [_mark_to_json(mark) for mark in in_order(self.marks.values())],
            "bad": sorted(self.bad),
            "unit": self.unit,
            "inverted": self.inverted,
            "read": self.read,
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Document":
        if content["unit"] not in (None, *MICROVOLTS_PER):
            raise ValueError(f"unknown unit {content['unit']!r}")
        return cls(
            marks={str(entry["id"]): _mark_from_json(entry) for entry in content["marks"]},
            bad=dict.fromkeys(map(str, content["bad"]), True),
            unit=content["unit"],
            inverted=bool(content["inverted"]),
            read=united((float(start), float(stop)) for start, stop in content["read"]),
        )


def _mark_to_json(mark: Mark) -> dict[str, Any]:
    return {
        "id": mark.id,
        "onset_s": mark.onset_s,
        "duration_s": mark.duration_s,
        "label": mark.label,
        "kind": mark.kind,
    }


def _mark_from_json(entry: Mapping[str, Any]) -> Mark:
    return Mark(float(entry["onset_s"]), float(entry["duration_s"]), entry["label"], entry["kind"], str(entry["id"]))
