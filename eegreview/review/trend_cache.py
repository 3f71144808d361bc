"""Trends take a pass through the whole file, so they are kept in the user's folder, under names that tell nothing."""

import hashlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from eegreview.common.files import replacing, user_folder
from eegreview.common.progress import Progress
from eegreview.common.version import __version__
from eegreview.montage.montage import Montage
from eegreview.quality.checked import CheckedEEG
from eegreview.review.identity import content_key
from eegreview.rhythms.trends import Trends, trends

_KEPT = 200  # of about 0.5 MB each


def _place(eeg: CheckedEEG, montage: Montage) -> Path:
    recording = eeg.recording
    stated = [channel.stated_unit for channel in recording.channels]
    facts: tuple[object, ...] = (
        __version__,
        content_key(recording),
        recording.segments,
        recording.unit,
        stated,
        montage.labels,
    )
    facts += (eeg.stretches,) * any(stretch.faults for stretch in eeg.stretches)
    return (
        user_folder()
        / "trends"
        / f"{hashlib.sha256(repr(facts).encode() + montage.matrix.tobytes()).hexdigest()[:32]}.npz"
    )


def kept_trends(eeg: CheckedEEG, montage: Montage) -> Trends | None:
    with (
        suppress(Exception),
        _place(eeg, montage).open("rb") as file,
        np.load(file) as kept,
    ):  # if damaged, made anew
        return Trends(kept["sides"].tolist(), kept["decibels"], kept["margins_uv"], (0, eeg.recording.duration_s))
    return None


def make_trends(eeg: CheckedEEG, montage: Montage, progress: Progress) -> Trends:
    made = trends(eeg.mended, montage, progress)
    with suppress(OSError):
        path = _place(eeg, montage)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            np.savez(scratch, sides=made.sides, decibels=made.decibels.astype(np.float32), margins_uv=made.margins_uv)
        for old in sorted(path.parent.glob("*.npz"), key=lambda old: old.stat().st_mtime)[:-_KEPT]:
            old.unlink()
    return made
