"""The real recordings that the detector learns from, and those that it never sees.

Only data whose terms allow it are used; `resources/CREDITS.txt` names their authors. The two patient recordings
under CC BY-ND, the absence clip and the boundary-element heads are for testing alone.
"""

import csv
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from eegreview.head.electrodes import directions
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import NAMES
from eegreview.quality.check import check_signal
from eegreview.quality.choices import Choices, apply_check
from eegreview.recording.formats import open_recording
from eegreview.recording.thinned import RATE_HZ, Samples, blocks_of, read_thinned

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TEN_TWENTY = [name for name in NAMES if name[-1] not in "90"]
MIRRORED = (directions(TEN_TWENTY) * [-1, 1, 1] @ directions(TEN_TWENTY).T).argmax(axis=1)
PATTERNS = ("seizure", "lpd", "gpd", "lrda", "grda", "other")


@cache
def clips() -> dict[str, dict[str, str]]:
    with (DATA / "icu" / "clips.tsv").open() as file:
        return {row["clip"]: row for row in csv.DictReader(file, delimiter="\t")}


@cache
def discharge_labels() -> dict[str, dict[str, list[float]]]:
    """Model-labelled: for some clips the `span_s` that was read, its `sure_s` discharges and its `unsure_s` ones."""
    return json.loads(Path(__file__).with_name("discharges.json").read_text())


def recordings(*, held_out: bool) -> list[Path]:
    """Every fourth child and clip is held out, and one of the two adults at rest."""
    groups = (
        sorted(DATA.glob("healthy/child*.edf")),
        sorted(DATA.glob("icu/*.edf"), key=lambda p: (clips()[p.stem]["pattern"], p)),
    )
    paths = [path for group in groups for number, path in enumerate(group) if (number % 4 == 1) == held_out]
    adults = (
        ["rest/eegmat_Subject00_1"]
        if held_out
        else ["rest/eegmat_Subject22_1", "rest/eegmmidb_S001R01", "healthy/adult_eyes_closed"]
    )
    return paths + [DATA / f"{name}.edf" for name in adults]


@dataclass(frozen=True, eq=False)
class Person:
    name: str
    versions: list[Samples]  # the 19 electrodes, thinned: with faulty ones mended, and for the healthy as recorded too
    votes: dict[str, float]  # the experts' shares, for a patient
    voted_s: tuple[float, float]

    @classmethod
    def read(cls, path: Path) -> "Person":
        recording = open_recording(path)
        sensors, clip = Sensors(recording.channels), clips().get(path.stem)
        mended = apply_check(recording, sensors, check_signal(recording), Choices()).mended
        weights = sensors.potentials[[sensors.scalp.index(name) for name in TEN_TWENTY]].astype(np.float32)
        (block,), picks = blocks_of(recording, 10**6), range(len(recording.channels))
        versions = [weights @ read_thinned(one, block, picks) for one in ([mended] if clip else [mended, recording])]
        if not clip:
            return cls(path.stem, [data[:, RATE_HZ : -3 * RATE_HZ] for data in versions], {}, (0, 0))  # some are padded
        total, start_s = sum(int(clip[name]) for name in PATTERNS), float(clip["start_s"])
        return cls(path.stem, versions, {name: int(clip[name]) / total for name in PATTERNS}, (start_s, start_s + 10))

    def share(self, *patterns: str) -> float:
        return sum(self.votes.get(pattern, 0.0) for pattern in patterns)

    @property
    def is_free_of_discharges(self) -> bool:
        return self.share("seizure", "lpd", "gpd") < 0.1
