"""A montage over time: the same rows throughout, with the matrix that each stretch's good electrodes give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from eegreview.common.errors import InputError, listed
from eegreview.marks.spans import Span, united
from eegreview.montage.montage import Montage, Trace
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG, Faults
from eegreview.quality.verdicts import NOT_RECORDED
from eegreview.recording.signals import Signals, sample_at_or_after


@dataclass(frozen=True)
class Part:
    start_s: float
    stop_s: float
    montage: Montage  # a row that cannot be made has weights of NaN
    obstacle: str = ""  # why no row of the EEG can be made


def _blanked(layout: Montage, rows: list[int], caveat: str) -> Montage:
    matrix, traces = layout.matrix.copy(), list(layout.traces)
    for row in rows:
        matrix[row], traces[row] = np.nan, replace(traces[row], caveat=caveat)
    return replace(layout, traces=tuple(traces), matrix=matrix)


def _laid_out(montage: Montage, layout: Montage) -> Montage:
    if montage.labels == layout.labels:
        return montage
    places = {label: row for row, label in enumerate(montage.labels)}
    blank = _blanked(layout, list(range(len(layout.traces))), "cannot be made without the electrodes set aside")
    rows = [(montage, places[label]) if label in places else (blank, n) for n, label in enumerate(layout.labels)]
    traces, matrix = tuple(m.traces[row] for m, row in rows), np.array([m.matrix[row] for m, row in rows])
    return replace(montage, traces=traces, matrix=matrix)


@dataclass(frozen=True, eq=False)
class ChangingMontage:
    eeg: CheckedEEG
    build: Callable[[Sensors], Montage]
    layout: Montage  # with every electrode that the reader has not marked bad
    _built: dict[Faults, tuple[Montage, str]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, eeg: CheckedEEG, build: Callable[[Sensors], Montage]) -> "ChangingMontage":
        return cls(eeg, build, build(eeg.own_sensors))

    def _without(self, faults: Faults) -> tuple[Montage, str]:
        if faults not in self._built:
            try:
                made = self.build(self.eeg.sensors_without(faults)) if faults else self.layout
                self._built[faults] = self._only_recorded(_laid_out(made, self.layout), faults), ""
            except InputError as error:
                rows = [row for row, trace in enumerate(self.layout.traces) if not trace.own_gain]
                self._built[faults] = _blanked(self.layout, rows, str(error)), str(error)
        return self._built[faults]

    def _only_recorded(self, montage: Montage, faults: Faults) -> Montage:
        """A trace that shows a missing channel as recorded would show its zeros."""
        missing = {name for name, words in faults if words == NOT_RECORDED}
        columns = [row for row, channel in enumerate(self.eeg.recording.channels) if channel.name in missing]
        references = missing.difference(channel.name for channel in self.eeg.recording.channels)
        rows = [
            row
            for row, trace in enumerate(montage.traces if missing else ())
            if montage.matrix[row, columns].any() or references.intersection(trace.electrodes)
        ]
        return _blanked(montage, rows, f"{listed(sorted(missing))} not recorded here") if rows else montage

    def parts(self, start_s: float, stop_s: float) -> list[Part]:
        return [
            Part(s.start_s, s.stop_s, *self._without(s.faults)) for s in self.eeg.stretches_between(start_s, stop_s)
        ]

    def at(self, time_s: float) -> Part:
        return self.parts(time_s, time_s)[0]

    def traces_between(self, start_s: float, stop_s: float) -> list[Trace]:
        """Each with a caveat that it has at some time in the stretch."""
        versions = zip(*(part.montage.traces for part in self.parts(start_s, stop_s)), strict=True)
        return [max(traces, key=lambda trace: bool(trace.caveat)) for traces in versions]

    def possible(self, start_s: float, stop_s: float) -> tuple[Span, ...]:
        parts = (part for part in self.parts(start_s, stop_s) if not part.obstacle)
        return united((max(start_s, part.start_s), min(stop_s, part.stop_s)) for part in parts)

    def apply(self, channels: Signals) -> Signals:
        """NaN where a trace cannot be made."""
        count, rate_hz = channels.data.shape[1], channels.rate_hz
        data, length_s = np.empty((len(self.layout.traces), count)), count / rate_hz
        for part in self.parts(channels.start_s, channels.start_s + length_s):
            edges_s = np.clip(np.array([part.start_s, part.stop_s]) - channels.start_s, 0, length_s)
            own = slice(*(sample_at_or_after(edge_s, rate_hz) for edge_s in edges_s))
            data[:, own] = part.montage.matrix @ channels.data[:, own]
        return replace(channels, data=data)

    def notes(self, start_s: float, stop_s: float) -> Iterator[str]:
        """What someone who takes this stretch away must be told."""
        for part in self.parts(start_s, stop_s):
            if part.obstacle:
                low_s, high_s = max(start_s, part.start_s), min(stop_s, part.stop_s)
                yield f"Nothing is given from {low_s:.10g} to {high_s:.10g} s: {part.obstacle}."
