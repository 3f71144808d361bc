"""What labs differ on. These change how the window and the report look, and never a matrix or an export's names."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from eegreview.common.errors import InputError

COLOURS = {"blue-red": "Left blue, right red", "red-blue": "Left red, right blue", "plain": "All in one colour"}
MOST_NOTES = 9
_OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_MODERN = re.compile(r"(?<![A-Za-z0-9])([TP][78])(?![0-9]|h)")
_NOTES = (
    "Eyes open",
    "Eyes closed",
    "Drowsy",
    "Asleep",
    "Awake",
    "Hyperventilation begins",
    "Hyperventilation ends",
    "Photic stimulation",
    "Movement",
)


def with_old_names(text: str) -> str:
    """For the program's own words about electrodes, never for what a user wrote."""
    return _MODERN.sub(lambda match: _OLD_NAMES[match[1]], text)


@dataclass(frozen=True)
class Preferences:
    old_names: bool = False  # T3, T4, T5 and T6
    right_first: bool = False
    time_constant: bool = False  # in place of the high-pass's frequency
    colours: str = "blue-red"
    mains_hz: int = 50
    first_montage: str = ""  # that a recording opens in; the last one used, if empty
    notes: tuple[str, ...] = _NOTES
    heading: str = ""  # of the department, on its reports

    def __post_init__(self) -> None:
        if self.colours not in COLOURS or self.mains_hz not in (50, 60):
            raise InputError(f"The colours are one of {', '.join(COLOURS)}, and the mains is at 50 or 60 Hz")
        if len(self.notes) > MOST_NOTES:
            raise InputError(f"There are keys for {MOST_NOTES} usual notes, not {len(self.notes)}")

    def named(self, text: str) -> str:
        return with_old_names(text) if self.old_names else text

    def high_pass_text(self, hz: float | None) -> str:
        if self.time_constant:
            return f"TC {1 / (2 * math.pi * hz):.2g} s" if hz else "TC off"
        return f"High-pass {hz:g} Hz" if hz else "High-pass off"

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Preferences":
        usual = cls()
        given = {f.name: type(getattr(usual, f.name))(content[f.name]) for f in fields(cls) if f.name in content}
        return replace(cls(**given), notes=tuple(map(str, given.get("notes", usual.notes))))
