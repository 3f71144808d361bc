"""Everything that the window shows about one recording, and what a reader does there."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.events import Event, drop_views
from eegreview.marks import snap
from eegreview.marks.mark import DEFAULT_TYPE, SAME_SPIKE_S, Mark, MarkKind
from eegreview.marks.timeline import Timeline
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Modality, Sensors
from eegreview.quality.changing import ChangingMontage
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.verdicts import Check
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW, UNFILTERED
from eegreview.recording.memory import in_memory
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.signals import Signals
from eegreview.recording.study.opening import Paths
from eegreview.review.overrides import NO_OVERRIDES, Overrides
from eegreview.review.preferences import Preferences
from eegreview.review.review import Review
from eegreview.spikes.average_files import is_average_file, read_averages
from eegreview.workspace.averages import Averages, overridden
from eegreview.workspace.candidates import Candidates
from eegreview.workspace.mark_list import Entry, MarkList
from eegreview.workspace.montages import Montages
from eegreview.workspace.rhythm_focus import RhythmFocus
from eegreview.workspace.sources import Sources
from eegreview.workspace.traces import Traces, all_channels
from eegreview.workspace.videos import Videos
from eegreview.workspace.viewport import Display, Viewport
from eegreview.workspace.writing import Writing

_SAME_PEAK_S = 0.02
_PEAKS_GIVEN_ROOM = 12
_FAINTEST_MM = 5  # background that is flat on the page must not fill the map with colour


class Workspace:
    def __init__(self, review: Review, display: Display) -> None:
        if not review.recording.channels:
            raise InputError(f"{review.recording.path.name} holds annotations but no signals")
        self.review = review
        self.montages = Montages(review)
        self.averages = Averages(review)
        self.sources = Sources(review, self.averages)
        self.candidates = Candidates(review)
        self.viewport = Viewport(review.recording.duration_s, display)
        self.rhythm_focus = RhythmFocus(self.viewport)
        self.selection_changed, self.tool_changed, self.annotations_changed = Event(), Event(), Event()
        self.annotations: Timeline[Annotation] = Timeline()  # filled in after the first page
        self.mark_list, self.writing = MarkList(review), Writing(review)
        self.preferences, self.videos = Preferences(), Videos(review)
        self.under_mouse: Callable[[], tuple[float, str, int] | None] = lambda: None  # set by the page
        self.is_marking = False  # a click marks a spike and a drag a span
        self.chosen_traces: tuple[str, ...] = ()  # by label
        self._chosen_on_second = False
        self.redacted: Callable[[str], str] = str  # what an anonymous report makes of a mark's text
        self.spike_type = next(iter(review.spike_types()), DEFAULT_TYPE)
        self.being_checked: Recording | None = None
        self.montage_lost = ""  # why the check took the reader's montage off the page
        self.span_kind: MarkKind = "artifact"
        self._selected: list[str] = []
        self._traces = lru_cache(maxsize=4)(Traces)
        review.marks_changed.chain(self._take_up_first_type)
        self.averages.changed.chain(lambda: self.montages.turn_to(self.averages.chosen_meg))
        self.montages.changed.chain(self._keep_montages_possible)
        self._keep_montages_possible()

    @classmethod
    def open(cls, paths: Paths, display: Display, overrides: Overrides = NO_OVERRIDES) -> "Workspace":
        """A recording, a study or, as a very short recording, the first average in a file of averages."""
        path, *others = [paths] if isinstance(paths, Path) else paths
        if others or not is_average_file(path):
            return cls(Review.open(paths, overrides), display)
        averages = read_averages(path)
        signals, sensors = averages[0].signals, averages[0].sensors
        notes = (Annotation(-signals.start_s, 0, f"0 ms of {averages[0].label}"),) * (signals.start_s <= 0)
        recording = in_memory(path.absolute(), signals.data, sensors.channels, notes)
        review = Review(replace(recording, samples_path=next(path.absolute().glob("*.meg4"), None)), overrides)
        workspace = cls(
            review, replace(display, page_s=min(600, max(0.1, review.recording.duration_s)), filters=UNFILTERED)
        )
        review.take_check(review.recording, Check())  # an average is no recording to be checked
        workspace.averages.add(*(overridden(average, overrides) for average in averages))
        return workspace

    def copy(self, **fields: Any) -> "Workspace":
        """For a report: one that stays as it is now, with these fields of the review in place of its own."""
        other = Workspace(self.review.copy(**fields), Display())
        other.preferences, other.sources.radiological = self.preferences, self.sources.radiological
        other.montages.recipes = self.montages.recipes | other.montages.recipes
        other.viewport.restyle(**vars(self.viewport.display))
        return other

    def _keep_montages_possible(self) -> None:
        display, possible = self.viewport.display, self.montages.first_possible
        sensors = self.review.sensors
        lost = self.montages.obstacle(display.montage) if dict(sensors.faults).keys() & set(sensors.electrodes) else ""
        self.montage_lost = f"{lost}." * bool(lost)
        second = display.second_montage and possible(display.second_montage)
        self.viewport.restyle(montage=possible(display.montage, "longitudinal", "source29"), second_montage=second)

    def _take_up_first_type(self) -> None:
        """After accepting a group, a click adds to it, and does not start a second type by accident."""
        if self.spike_type == DEFAULT_TYPE and (types := self.review.spike_types()) and DEFAULT_TYPE not in types:
            self.choose_tools(spike_type=next(iter(types)))

    @property
    def chosen_montage(self) -> str:
        """The one on the page whose traces are chosen."""
        display = self.viewport.display
        return display.second_montage if self._chosen_on_second and display.second_montage else display.montage

    @property
    def modality(self) -> Modality:
        """Of the page's first montage. Searches and the rhythm panels follow it."""
        return self.montages.modality_of(self.viewport.display.montage)

    @property
    def checked(self) -> CheckedEEG:
        return self.review.eeg.of(self.modality)

    @property
    def montages_shown(self) -> list[str]:
        return list(filter(None, (self.viewport.display.montage, self.viewport.display.second_montage)))

    def step_trace(self, step: int) -> None:
        labels = self.on_page(self.viewport.display.montage).layout.labels
        known = [labels.index(label) for label in self.chosen_traces if label in labels]
        self.choose_traces(labels[(known[-1] + step) % len(labels) if known else -(step < 0)])

    def choose_traces(self, *labels: str, second: bool = False) -> None:
        """The last is also the one that the rhythm panels look at."""
        self.chosen_traces, self._chosen_on_second = labels, second
        self.rhythm_focus.choose(trace=labels[-1] if labels else None)

    def show_montage(self, name: str, *, second: bool = False) -> None:
        """If it cannot be built, the page stays as it is."""
        name = self.montages.of_model(name, self.averages.chosen_label) if name in ("model", "probes") else name
        self.viewport.restyle(**{"second_montage" if second else "montage": self.montages.resolve(name)})

    def toggle_split(self) -> None:
        display, montages = self.viewport.display, self.montages
        other = ("source25", "longitudinal") if self.modality == "meg" else ("source29",)
        usual = (*other, "source25", "longitudinal", "average", "source29", "meg29")
        others = [name for name in usual if name != display.montage]
        self.viewport.restyle(second_montage=None if display.second_montage else montages.first_possible(*others))

    def drop_views(self) -> None:
        self.averages.restart()
        drop_views(self, *(part for part in vars(self).values() if hasattr(part, "__dict__")))

    def on_page(self, montage: str, display: Display | None = None) -> ChangingMontage:
        arrangement = (display or self.viewport.display).arrangement(montage)
        return self.montages.on_page(montage, arrangement, swapped=self.preferences.right_first)

    def traces(self, montage: str, display: Display) -> Traces:
        kind, _, label = montage.partition(":")
        spikes_s = self.review.marks.of("spike", label).onsets_s[:_PEAKS_GIVEN_ROOM]
        peaks_s = tuple(spikes_s.tolist()) if kind in ("model", "probes") else ()
        return self._traces(self.review.recording, display.filters, self.on_page(montage, display), peaks_s)

    def channels_around(self, time_s: float, reach_s: float) -> Signals | None:
        """Every channel as filtered for the page, in the segment that holds the time; None in a gap."""
        filtered = all_channels(self.review.recording, self.viewport.display.filters)
        return _piece_around(filtered, time_s, reach_s)

    def map_at(self, time_s: float, modality: Modality | None = None) -> tuple[Sensors, Array, float] | None:
        """The electrodes, their voltages as filtered for the page, and the voltage of the fullest colour."""
        sensors = self.review.eeg.of(modality or self.modality).sensors_at(time_s)
        if len(sensors.scalp) < FEWEST_FOR_SPLINES or (channels := self.channels_around(time_s, 0)) is None:
            return None
        values = sensors.referenced @ channels.at(time_s)
        faintest = _FAINTEST_MM * self.viewport.display.per_mm(sensors.unit)
        return sensors, values, max(float(np.abs(sensors.mapped(values)[1]).max()), faintest)

    def choose_tools(self, *, spike_type: str | None = None, span_kind: MarkKind | None = None) -> None:
        self.spike_type, self.span_kind = spike_type or self.spike_type, span_kind or self.span_kind
        self.tool_changed.emit()

    def toggle_marking(self) -> None:
        self.is_marking = not self.is_marking
        self.tool_changed.emit()

    def set_annotations(self, annotations: tuple[Annotation, ...]) -> None:
        self.annotations = Timeline(annotations)
        self.mark_list.set_notes(self.annotations)
        self.annotations_changed.emit()

    @property
    def selection(self) -> list[Mark]:
        return [mark for key in self._selected if (mark := self.review.document.marks.get(key))]

    @property
    def chosen_spans(self) -> list[Mark]:
        """The stretch that is selected on the page, or else the selected marks that have a length."""
        if stretch := self.viewport.stretch:
            return [Mark(stretch[0], stretch[1] - stretch[0], "Rhythm", "comment", "selected")]
        return [mark for mark in self.selection if mark.duration_s]

    def select(self, *marks: Mark) -> None:
        self._selected = [mark.id for mark in marks]
        self.mark_list.current = marks[0] if marks else None
        self.selection_changed.emit()

    def go_to_entry(self, entry: Entry) -> None:
        self.viewport.centre_on(entry.onset_s)
        self.select(*[entry] if isinstance(entry, Mark) else ())
        self.mark_list.current = entry
        self.selection_changed.emit()

    def jump(self, *, forward: bool) -> bool:
        """To the next or previous entry of the list of marks, as the reader has narrowed it."""
        if entry := self.mark_list.next((self.viewport.start_s, self.viewport.stop_s), forward=forward):
            self.go_to_entry(entry)
        return entry is not None

    def pointed_at(self) -> tuple[float, str | None, int | None]:
        """The held cursor; or else the time, montage and row under the mouse; or else where that last was."""
        viewport = self.viewport
        if not viewport.is_held and (place := self.under_mouse()):
            return place
        if viewport.cursor_s is None or not viewport.start_s <= viewport.cursor_s <= viewport.stop_s:
            raise InputError("Click at the place on the page first, or press Enter for a cursor")
        return viewport.cursor_s, None, None

    def _snapped(self, time_s: float, montage: str, row: int | None) -> float:
        filtered = all_channels(self.review.recording, SPIKE_REVIEW)
        if (piece := _piece_around(filtered, time_s, snap.CONTEXT_S)) is None:
            raise InputError("Nothing was recorded at that time")
        if (part := self.on_page(montage).at(time_s)).obstacle:
            raise InputError(f"{part.obstacle}. Mark it in a bipolar montage")
        shown = replace(part.montage, matrix=np.nan_to_num(part.montage.matrix))
        rows = [i for i, trace in enumerate(shown.traces) if not (trace.own_gain or trace.caveat)]
        if row is not None and (shown.traces[row].own_gain or not rows):  # a heartbeat, say
            rows = [row]
        used = shown.picked(rows) if rows else shown
        is_eeg = self.montages.modality_of(montage) == "eeg"  # a magnetic spike has no usual sign
        signs = [trace.up * (len(trace.electrodes) == 1 and not trace.own_gain and is_eeg) for trace in used.traces]
        pointed_at = rows.index(row) if row in rows else None
        return round(snap.snap_to_peak(piece.through(used.matrix), signs, time_s, pointed_at), 6)

    def mark_spike(self, time_s: float, montage: str | None = None, row: int | None = None) -> Mark:
        """Mark the peak near a time, as a click on that row of the montage does. No peak is marked twice."""
        peak_s = self._snapped(time_s, montage or self.viewport.display.montage, row)
        near = self.review.marks.between(peak_s - _SAME_PEAK_S, peak_s + _SAME_PEAK_S)
        if (mark := next((m for m in near if (m.kind, m.label) == ("spike", self.spike_type)), None)) is None:
            mark = Mark(peak_s, label=self.spike_type)
            same = self.candidates.shown.between(peak_s - SAME_SPIKE_S, peak_s + SAME_SPIKE_S)
            self.review.edit("mark a spike", marks={mark.id: mark}, candidates=dict.fromkeys(c.id for c in same))
        (self.viewport.hold if self.viewport.is_held else self.viewport.point_at)(mark.onset_s)
        self.select(mark)
        return mark

    def mark_span(self, from_s: float, to_s: float, kind: MarkKind, label: str = "") -> None:
        start_s, stop_s = (round(self._inside(time_s), 3) for time_s in sorted((from_s, to_s)))
        mark = Mark(start_s, round(stop_s - start_s, 3), label or kind, kind)
        self.review.put_marks(f"mark {kind}", [mark])
        if self.viewport.stretch:
            self.viewport.release()
        self.select(mark)

    def move_mark(self, mark: Mark, onset_s: float, duration_s: float) -> None:
        moved = replace(mark, onset_s=round(self._inside(onset_s), 4), duration_s=round(duration_s, 4))
        self.review.put_marks("move a mark", [moved])

    def _inside(self, time_s: float) -> float:
        return min(max(time_s, 0.0), self.review.recording.duration_s - 1e-3)


def _piece_around(filtered: Filtered, time_s: float, reach_s: float) -> Signals | None:
    if (segment := filtered.recording.segment_holding(time_s, time_s)) is None:
        return None
    reach_s = max(reach_s, 1 / filtered.rate_hz)
    pieces = filtered.between(max(segment.start_s, time_s - reach_s), min(segment.stop_s, time_s + reach_s))
    return pieces[0] if pieces else None
