"""What MNE leaves out of a CTF data set: it reads trials, and even an average, as one recording."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Trials(NamedTuple):
    averaged: int = 0
    samples: int = 0  # of each
    before_trigger: int = 0


def trials_of(folder: Path) -> Trials:
    with suppress(OSError, StopIteration, struct.error):  # the reader names what is wrong
        return Trials(*struct.unpack_from(">776xh510xi24xi", next(folder.glob("*.res4")).read_bytes()))
    return Trials()
