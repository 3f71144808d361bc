"""The errors that a user is meant to read."""

from collections.abc import Iterable


class InputError(Exception):
    """Input that cannot be used. The message names the cause in one line, in a clinician's words."""


def describe(error: BaseException) -> str:
    """One line for a person, without Python's names, error numbers and quoting."""
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        text = "there is not enough memory"
    else:
        text = str(error) or "no reason is given"
    return " ".join(text.split())


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, cut short when there are many."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")
