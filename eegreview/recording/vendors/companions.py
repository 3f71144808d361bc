"""The files that belong with a recording, found whatever their letter case."""

import atexit
import shutil
import tempfile
from pathlib import Path, PureWindowsPath

from eegreview.common.errors import InputError


def beside(path: Path, *names: str) -> Path | None:
    """The first that exists in the same folder. A name that starts with a dot is an ending for the file's own stem."""
    for name in filter(None, names):
        name = path.stem + name if name.startswith(".") else PureWindowsPath(name).name
        if (path.parent / name).is_file():
            return path.parent / name
        if found := next((p for p in sorted(path.parent.iterdir()) if p.name.casefold() == name.casefold()), None):
            return found
    return None


def needed(path: Path, what: str, *names: str) -> Path:
    if (found := beside(path, *names)) is None:
        name = next(filter(None, names))
        raise InputError(f"{what}, {path.stem * name.startswith('.')}{name}, is not in the same folder")
    return found


def scratch_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="eegreview-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def spelled(path: Path, *endings: str) -> Path:
    """The file as a library that insists on these endings can open it: through links, if the case differs."""
    found = {ending: other for ending in endings if (other := beside(path, ending))}
    if all(path.with_name(path.stem + ending).exists() for ending in found):
        return path.with_name(path.stem + endings[0])
    folder = scratch_folder()
    for ending, other in found.items():
        (folder / (path.stem + ending)).symlink_to(other)
    return folder / (path.stem + endings[0])


def sections(text: str) -> dict[str, list[str]]:
    """The lines under each `[Heading]` of a header file, by heading in lower case."""
    found: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, text.splitlines()):
        if line.startswith("[") and line.endswith("]"):
            lines = found.setdefault(line[1:-1].strip().lower(), [])
        elif line and not line.startswith(";"):
            lines.append(line)
    return found


def entries(lines: list[str]) -> dict[str, str]:
    """`Key=value` lines, by key in lower case."""
    return {key.strip().lower(): value.strip() for key, _, value in (line.partition("=") for line in lines)}
