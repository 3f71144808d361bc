"""Trends take a pass through the whole file, so they are kept in the user's folder, under names that tell nothing."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from eegreview.common.files import prune, replacing, user_folder
from eegreview.common.ledger import Ledger
from eegreview.common.progress import Progress
from eegreview.montage.montage import Montage
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.identity import cache_name
from eegreview.rhythms.trends import Column, Trends, trends

_KEPT = 200  # of about 0.5 MB each


def _name(eeg: CheckedEEG, montage: Montage, shortest_s: float | None = 0) -> str | None:
    faults = [stretch for stretch in eeg.stretches if stretch.faults]
    return cache_name(eeg.recording, "trends", montage.labels, montage.matrix.tobytes(), faults, shortest_s=shortest_s)


def _place(name: str) -> Path:
    return user_folder() / "trends" / f"{name}.npz"


def kept_trends(eeg: CheckedEEG, montage: Montage) -> Trends | None:
    if name := _name(eeg, montage):
        with suppress(Exception), _place(name).open("rb") as file, np.load(file) as kept:  # if damaged, made anew
            return Trends(kept["sides"].tolist(), kept["decibels"], kept["margins_uv"], (0, eeg.recording.duration_s))
    return None


def make_trends(eeg: CheckedEEG, montage: Montage, progress: Progress) -> Trends:
    ledger = Ledger[Column](_name(eeg, montage, None))
    made = trends(eeg.mended, montage, progress, ledger=ledger)
    if name := _name(eeg, montage):
        with suppress(OSError):
            (path := _place(name)).parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as scratch:
                np.savez(
                    scratch, sides=made.sides, decibels=made.decibels.astype(np.float32), margins_uv=made.margins_uv
                )
            ledger.discard()
            prune(path.parent, _KEPT)
    return made
