"""A video that the reader has added, placed in time, or taken away."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eegreview.common.files import finite


def way_to(file: Path, folder: Path) -> str:
    """From the folder wherever there is a way, so that the two can be moved together."""
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(file, folder)).as_posix()
    return file.as_posix()


@dataclass(frozen=True)
class Video:
    path: str  # from the recording's folder
    start_s: float  # of its first frame
    used: bool = True
    length_s: float = 0.0  # as far as known: in a study, every file that it reaches stores it

    def file(self, folder: Path) -> Path:
        return Path(os.path.normpath(folder / self.path))

    def seen_from(self, folder: Path, before: Path) -> "Video":
        return self if folder == before else replace(self, path=way_to(self.file(before), folder))

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> "Video":
        return cls(str(entry["path"]), finite(entry["start_s"]), bool(entry["used"]), finite(entry.get("length_s", 0)))
