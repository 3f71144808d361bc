"""Corrections that last for one run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, listed
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import Channel
from eegreview.recording.placing import placed, placements_from_file


@dataclass(frozen=True)
class Overrides:
    """Corrections from a command line or a script. They add to what is stored, and are not stored themselves."""

    bad: Sequence[str] = ()
    unit: str | None = None
    invert: bool = False
    positions: Path | None = None
    axes: str | None = None  # of the positions
    keep: Sequence[str] = ()
    check: bool = True
    encoding: str | None = None

    def changes(self, channels: tuple[Channel, ...]) -> dict[str, Any]:
        positions = placements_from_file(channels, self.positions, self.axes) if self.positions else {}
        bad, kept = map(Sensors(placed(channels, positions)).names_for, (self.bad, self.keep))
        if bad & kept:
            raise InputError(f"{listed(sorted(bad & kept))} cannot be both bad and kept")
        changes = {"bad": dict.fromkeys(bad, True), "kept": dict.fromkeys(kept, True), "positions": positions}
        others = {"unit": self.unit, "inverted": self.invert, "encoding": self.encoding}
        given = {name: change for name, change in (changes | others).items() if change}
        return given if self.check else given | {"checking": False}


NO_OVERRIDES = Overrides()
