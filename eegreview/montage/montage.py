"""The one value behind every view of the EEG: labelled rows of weights over the recorded channels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.head.electrodes import Side
from eegreview.recording.channels import FEMTOTESLA, FEMTOTESLA_PER_CM, MICROVOLT
from eegreview.recording.filters import Filters

NANOAMPERE_METRE = "nAm"
CURRENT_DENSITY = "µV/cm²"


@dataclass(frozen=True)
class Trace:
    label: str
    unit: str = MICROVOLT
    up: int = -1  # the sign that is drawn upward
    side: Side = "midline"
    group: str = ""  # the page leaves a gap where this changes
    electrodes: tuple[str, ...] = ()  # the channels or electrodes that the label names
    caveat: str = ""  # why the trace is an estimate or is not to be trusted
    own_gain: bool = False  # ECG and the like do not follow the EEG's sensitivity
    position_mm: tuple[float, float, float] | None = None  # of an individual source
    gain: float = 1.0  # on the page, beside the others; negative if it is turned over there
    filters: Filters | None = None  # on the page, in place of the others'
    is_event: bool = False  # photic and trigger channels are drawn as on or off


def per_microvolt(unit: str) -> float:
    """What one µV/mm is worth in a unit, so that a page keeps about its size from one montage to the next."""
    return {NANOAMPERE_METRE: 3.0, CURRENT_DENSITY: 0.1, FEMTOTESLA: 20.0, FEMTOTESLA_PER_CM: 5.0}.get(unit, 1.0)


def upward_sign(unit: str) -> int:
    """Inward current is positive and makes the surface negative: either way, a spike points up."""
    return 1 if unit in (NANOAMPERE_METRE, FEMTOTESLA, FEMTOTESLA_PER_CM) else -1


@dataclass(frozen=True, eq=False)
class Montage:
    title: str
    traces: tuple[Trace, ...]
    matrix: Array  # (n_traces, n_channels), applied to µV
    method: str  # how the matrix was made
    notes: tuple[str, ...] = ()

    @classmethod
    def from_rows(
        cls, title: str, rows: Iterable[tuple[Trace, Array]], method: str, notes: Sequence[str] = ()
    ) -> "Montage":
        rows = list(rows)
        if not rows:
            raise InputError(f"{title}: no trace can be made from this recording. {' '.join(notes)}".strip())
        traces, weights = zip(*rows, strict=True)
        return cls(title, traces, np.array(weights), method, tuple(notes))

    @property
    def labels(self) -> list[str]:
        return [trace.label for trace in self.traces]

    @property
    def unit(self) -> str:
        """The unit of the traces that follow the main sensitivity."""
        return next((trace.unit for trace in self.traces if not trace.own_gain), MICROVOLT)

    def picked(self, rows: Iterable[int]) -> "Montage":
        rows = list(rows)
        return replace(self, traces=tuple(self.traces[row] for row in rows), matrix=self.matrix[rows])

    def brain_traces(self) -> "Montage":
        """Without ECG and the like, whose size says nothing about the EEG."""
        rows = [row for row, trace in enumerate(self.traces) if not trace.own_gain]
        return self.picked(rows) if rows else self
