"""What a user keeps from one recording to the next: preferences, their own montages, and what labels mean."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, describe
from eegreview.common.files import finite, read_versioned, user_folder, write_versioned
from eegreview.montage.custom import Definition, Row
from eegreview.recording.channels import Channel
from eegreview.recording.filters import Filters
from eegreview.review.preferences import Preferences

SETTINGS_VERSION = 2
MONTAGES_VERSION = 2
LABELS_VERSION = 1
_NOT_STORED = ("hides_patient", "problem")


@dataclass
class Settings:
    theme: str = "paper"
    pixels_per_mm: dict[str, float] = field(default_factory=dict)  # by screen, where the user calibrated it
    pages_per_s: float = 1.0
    radiological: bool = True  # MRI slices have the patient's right on the left
    recent: list[str] = field(default_factory=list)
    layout: dict[str, str] = field(default_factory=dict)  # Qt's own record of the window and its panels
    view: dict[str, Any] = field(default_factory=dict)  # montage, filters, sensitivity and speed last used
    preferences: Preferences = field(default_factory=Preferences)
    reader: str = ""  # who signed last
    hides_patient: bool = False  # for teaching, until the program ends
    problem: str = field(default="", compare=False)  # why the file could not be read; it is then not replaced

    @classmethod
    def load(cls) -> "Settings":
        def parse(content: dict[str, Any]) -> "Settings":
            settings = cls(preferences=Preferences.from_json(content.get("preferences", {})))
            for name in {entry.name for entry in fields(cls)} & content.keys() - {"preferences", *_NOT_STORED}:
                setattr(settings, name, type(getattr(settings, name))(content[name]))
            settings.layout = {name: str(value) for name, value in settings.layout.items()}
            return settings

        try:
            return read_versioned(user_folder() / "settings.json", "settings", SETTINGS_VERSION, parse)
        except FileNotFoundError:
            return cls()
        except (InputError, OSError) as error:
            return cls(problem=f"Default settings are in use: {describe(error)}.")

    @property
    def recent_paths(self) -> list[list[Path]]:
        """Files that were chosen together are one entry, with a line for each."""
        return [[Path(line) for line in entry.split("\n")] for entry in self.recent]

    def note_opened(self, paths: Sequence[Path]) -> None:
        entry = "\n".join(map(str, paths))
        self.recent = [entry, *(other for other in self.recent if other != entry)][:10]

    def save(self) -> None:
        if not self.problem:
            user_folder().mkdir(parents=True, exist_ok=True)
            content = {name: value for name, value in asdict(self).items() if name not in _NOT_STORED}
            write_versioned(user_folder() / "settings.json", "settings", SETTINGS_VERSION, content)


def _montages_path() -> Path:
    return user_folder() / "montages.json"


def parse_montages(content: dict[str, Any]) -> dict[str, Definition]:
    def row(entry: dict[str, Any]) -> Row:
        weights = {name: float(weight) for name, weight in entry["weights"].items()}
        gain, filters = (
            finite(entry.get("gain", 1)) or 1.0,
            Filters(**entry["filters"]) if entry.get("filters") else None,
        )
        return Row(str(entry["label"]), weights, str(entry["unit"]), str(entry["group"]), gain, filters)

    montages = (Definition(str(m["title"]), tuple(map(row, m["rows"]))) for m in content["montages"])
    return {montage.title: montage for montage in montages}


def own_montages() -> dict[str, Definition]:
    with suppress(FileNotFoundError):
        return read_versioned(_montages_path(), "montages", MONTAGES_VERSION, parse_montages)
    return {}


def keep_montage(title: str, definition: Definition | None) -> None:
    """Add or replace one of the user's montages or, with None, remove it."""
    montages = [asdict(montage) for montage in (own_montages() | {title: definition}).values() if montage]
    user_folder().mkdir(parents=True, exist_ok=True)
    write_versioned(_montages_path(), "montages", MONTAGES_VERSION, {"montages": montages})


def _label_sets() -> dict[tuple[str, ...], dict[str, str]]:
    def parse(content: dict[str, Any]) -> dict[tuple[str, ...], dict[str, str]]:
        return {tuple(s["labels"]): {name: str(text) for name, text in s["meanings"].items()} for s in content["sets"]}

    with suppress(FileNotFoundError):
        return read_versioned(user_folder() / "labels.json", "labels", LABELS_VERSION, parse)
    return {}


def remembered_meanings(channels: Sequence[Channel]) -> dict[str, str]:
    with suppress(InputError, OSError):  # the reader is asked again, and is told of the damage on saving
        return _label_sets().get(tuple(channel.label for channel in channels), {})
    return {}


def remember_meanings(channels: Sequence[Channel], meanings: Mapping[str, str]) -> None:
    known = _label_sets() | {tuple(channel.label for channel in channels): dict(meanings)}
    user_folder().mkdir(parents=True, exist_ok=True)
    sets = [{"labels": labels, "meanings": table} for labels, table in known.items() if table]
    write_versioned(user_folder() / "labels.json", "labels", LABELS_VERSION, {"sets": sets})
