"""The report as the reader writes it, in the order of the ACNS guideline for reporting."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from eegreview.common.files import finite

PERSON = {"name": "Patient", "number": "Number", "born": "Born"}  # where the file lacks them, or is wrong
SECTIONS = {
    "History": {"indication": "Indication", "medication": "Medication"},
    "Recording conditions": {"technique": "Technique", "state": "State", "activation": "Activation"},
    "Description": {
        "background": "Background",
        "sleep": "Sleep",
        "slowing": "Slowing",
        "discharges": "Discharges and runs",
        "events": "Seizures and events",
        "other": "Artifacts and ECG",
    },
    "Conclusion": {"impression": "Impression", "correlation": "Clinical correlation"},
}


@dataclass(frozen=True)
class Figure:
    """A page that is pinned to the report."""

    start_s: float
    display: Mapping[str, Any]  # montage, filters, gain and the traces' arrangement
    caption: str = ""

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> "Figure":
        return cls(finite(entry["start_s"]), dict(entry["display"]), str(entry["caption"]))


@dataclass(frozen=True)
class Signature:
    """A typed name, and not a legal or cryptographic one."""

    name: str
    time: str  # local, as ISO 8601 writes it
    digest: str  # of what was signed, so that the name never stands under other words


def digest_of(texts: Mapping[str, str], figures: Mapping[str, Figure], *extent: float) -> str:
    content = texts, {key: asdict(figure) for key, figure in figures.items()}, *extent
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
