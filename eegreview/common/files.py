"""Where files live, and how they are written so that a crash never leaves half of one."""

import errno
import hashlib
import json
import math
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar

from eegreview.common.errors import InputError

T = TypeVar("T")
_RETRIES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


def resource(name: str) -> Path:
    """A data file: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "resources"
    return (installed if installed.is_dir() else package.parent / "resources") / name


def user_folder() -> Path:
    """Where settings, the user's montages and reviews of read-only recordings are kept."""
    import platformdirs

    return Path(os.environ.get("EEGREVIEW_HOME") or platformdirs.user_data_dir("eegreview", appauthor=False))


def cache_folder() -> Path:
    """For what is large and can be made again, which a backup or a roaming profile should not carry."""
    import platformdirs

    return Path(os.environ.get("EEGREVIEW_HOME") or platformdirs.user_cache_dir("eegreview", appauthor=False))


def name_for(*facts: object) -> str:
    """For a cache: a name that tells nothing. Arrays must be given as bytes."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def prune(folder: Path, most_files: int, most_bytes: float = math.inf) -> None:
    """Delete a cache's oldest files. The newest stays, however large."""
    files = sorted(((path.stat(), path) for path in folder.iterdir()), key=lambda pair: -pair[0].st_mtime)
    for count, (size, (_, path)) in enumerate(zip(accumulate(f.st_size for f, _ in files), files, strict=True)):
        if count and (count >= most_files or size > most_bytes):
            path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path, suffix: str = "") -> Iterator[Path]:
    """A scratch path that takes the place of `path` once it is wholly on disk."""
    # With no suffix the name keeps its ending, because writers choose their format by it.
    scratch = path.with_name(f".{os.urandom(4).hex()}-{path.name[-80:]}{suffix}")
    try:
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, scratch)
        _rename(scratch, path)
        _sync_folder(path.parent)
    except OSError as error:
        if error.filename is None or str(error.filename) == str(scratch):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def _rename(scratch: Path, path: Path) -> None:
    """On Windows, a virus scanner or an indexer that has either file open makes this fail for a moment."""
    for wait_s in _RETRIES_S:
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(wait_s)
    scratch.replace(path)


def can_create_in(folder: Path) -> bool:
    """By trying: Windows calls Documents read-only though it is not, and a share may refuse what its mode allows."""
    probe = folder / f".{os.urandom(4).hex()}-probe"
    try:
        probe.touch()
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS)
    with suppress(OSError):
        probe.unlink()
    return True


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut, on the systems that let a folder be synced."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_text(path: Path, text: str) -> None:
    # Reviews are looked for by their ending, and another program must not take up one that is being written.
    with replacing(path, ".part") as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def by_ending(path: Path, choices: Mapping[str, T], what: str) -> T:
    """The reader or writer for a file's ending."""
    for ending, choice in choices.items():
        if path.name.lower().endswith(ending):
            return choice
    raise InputError(f"{path.name}: the name of {what} must end in {' or '.join(choices)}")


class Encoded(str):
    """A value that is JSON already."""


def write_versioned(path: Path, kind: str, version: int, content: Mapping[str, Any], after: str = "") -> None:
    """One of our own JSON files. Each entry of a table gets a line, which is both readable and quick."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def entry(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return value if isinstance(value, Encoded) else encode(value)

    whole = {"format": f"eegreview-{kind}", "version": version, **content}
    write_text(path, "{\n" + ",\n".join(f" {encode(k)}: {entry(v)}" for k, v in whole.items()) + "\n}\n" + after)


def parse_versioned(text: str | bytes, name: str, kind: str, version: int, parse: Callable[[dict[str, Any]], T]) -> T:
    """Parse one of our own JSON texts, refusing one that is damaged or from a later release."""
    try:
        content = json.loads(text)
        if isinstance(content.get("version"), int) and content["version"] > version:
            raise InputError(f"{name} was written by a newer eegreview; update the program to open it")
        if content["format"] != f"eegreview-{kind}":
            raise InputError(f"{name} is not an eegreview {kind} file")
        return parse(content)
    except (ValueError, LookupError, StopIteration, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:120]
        raise InputError(f"{name} is damaged or is not an eegreview {kind} file ({cause})") from error


def read_versioned(path: Path, kind: str, version: int, parse: Callable[[dict[str, Any]], T]) -> T:
    return parse_versioned(path.read_bytes(), path.name, kind, version, parse)


def finite(value: Any) -> float:
    """A number from one of our JSON files, where NaN or infinity can only mean damage."""
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{value} is not a finite number")
    return number
