"""How the reader has arranged one montage's traces on the page."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from eegreview.common.errors import InputError
from eegreview.common.files import finite
from eegreview.montage.montage import Montage, Trace
from eegreview.recording.filters import Filters

_GAIN_LIMITS = (1 / 64, 64)


@dataclass(frozen=True)
class Arrangement:
    """By the traces' labels."""

    order: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()
    gains: tuple[tuple[str, float], ...] = ()  # factors; a negative one turns the trace over
    filters: tuple[tuple[str, Filters], ...] = ()

    def scaled(self, labels: Collection[str], factor: float) -> "Arrangement":
        gains = dict(self.gains) | {label: dict(self.gains).get(label, 1) * factor for label in labels}
        if not all(_GAIN_LIMITS[0] <= abs(gain) <= _GAIN_LIMITS[1] for gain in gains.values()):
            return self
        return replace(self, gains=tuple((label, gain) for label, gain in gains.items() if gain != 1))

    def filtered(self, labels: Collection[str], filters: Filters | None) -> "Arrangement":
        others = tuple(entry for entry in self.filters if entry[0] not in labels)
        return replace(self, filters=others + tuple((label, filters) for label in labels if filters))

    def without(self, labels: Collection[str], shown: Sequence[str]) -> "Arrangement":
        if set(shown) <= set(labels):
            raise InputError("One trace at least must stay on the page")
        return replace(self, hidden=(*self.hidden, *labels))

    def moved(self, labels: Collection[str], step: int, shown: Sequence[str]) -> "Arrangement":
        """One place down, or with a negative step up."""
        order = list(shown[::-step])
        for index in range(1, len(order)):
            if order[index] in labels and order[index - 1] not in labels:
                order[index - 1], order[index] = order[index], order[index - 1]
        return replace(self, order=tuple(order[::-step]))

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> "Arrangement":
        return cls(
            tuple(map(str, entry["order"])),
            tuple(map(str, entry["hidden"])),
            tuple((str(label), finite(gain) or 1.0) for label, gain in entry["gains"]),
            tuple((str(label), Filters(**filters)) for label, filters in entry["filters"]),
        )


def _in_order(montage: Montage, rows: Sequence[int]) -> Montage:
    """The gaps between groups stay where they were."""
    groups, picked = [montage.traces[row].group for row in sorted(rows)], montage.picked(rows)
    return replace(
        picked, traces=tuple(replace(t, group=group) for t, group in zip(picked.traces, groups, strict=True))
    )


def right_first(montage: Montage) -> Montage:
    """Each trace changes places with its mirror image."""

    def mirrored(label: str) -> str:
        return re.sub(r"(?<=[A-Za-z])\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), label)

    rows = {
        trace.label: row for row, trace in enumerate(montage.traces) if trace.side != "midline" and trace.electrodes
    }
    return _in_order(
        montage, [rows.get(mirrored(label), row) if label in rows else row for row, label in enumerate(montage.labels)]
    )


def arranged(montage: Montage, arrangement: Arrangement) -> Montage:
    gains, filters, labels = dict(arrangement.gains), dict(arrangement.filters), montage.labels

    def styled(trace: Trace) -> Trace:
        gain = trace.gain * gains.get(trace.label, 1)
        return replace(trace, gain=gain, filters=filters.get(trace.label, trace.filters))

    places = {label: place for place, label in enumerate(arrangement.order)}
    rows = [row for row, label in enumerate(labels) if label not in arrangement.hidden] or range(len(labels))
    rows = sorted(rows, key=lambda row: places.get(labels[row], len(places)))
    return _in_order(replace(montage, traces=tuple(map(styled, montage.traces))), rows)
