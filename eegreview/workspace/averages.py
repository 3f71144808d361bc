"""One average for each spike type, kept in step with the marks; and those of events, files and components."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from eegreview.common.errors import InputError, counted
from eegreview.common.events import Event
from eegreview.common.progress import Progress, stage
from eegreview.head.positions import Placement
from eegreview.marks.mark import Mark
from eegreview.marks.marks import Marks
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.channels import MICROVOLTS_PER
from eegreview.recording.placing import placed
from eegreview.review.overrides import Overrides
from eegreview.review.review import Review
from eegreview.spikes.average import Average, averages_at, meg_label, with_peak

GAIN_STEP = 2**0.5


def with_positions(average: Average, placements: Mapping[str, Placement]) -> Average:
    return replace(average, sensors=replace(average.sensors, channels=placed(average.sensors.channels, placements)))


def overridden(average: Average, overrides: Overrides) -> Average:
    """An average from a file, corrected. It is in µV once read, so a unit says what those numbers really are."""
    changes = overrides.changes(average.sensors.channels)
    sensors = with_positions(average, changes.get("positions", {})).sensors
    sensors = replace(sensors, bad=sensors.bad.union(changes.get("bad", ())))
    if sensors.modality == "meg" and (overrides.unit or overrides.invert):
        raise InputError("--unit and --invert correct voltages, and this is MEG")
    scale = MICROVOLTS_PER[overrides.unit or "uV"] * (-1 if overrides.invert else 1)
    return with_peak(
        replace(average, sensors=sensors, signals=replace(average.signals, data=average.signals.data * scale))
    )


@dataclass(frozen=True)
class Order:
    """All that an average depends on."""

    eeg: CheckedEEG
    label: str
    marks: tuple[Mark, ...]
    aligned: bool = True
    cycles: bool = False  # of the rhythm in its one mark

    def fill(self, progress: Progress) -> list[Average] | InputError:
        """One, or that of the EEG and that of the MEG."""
        times_s = [mark.onset_s for mark in self.marks]
        try:
            if self.cycles:
                from eegreview.spikes.cycles import average_cycles  # the first page must not wait for it

                return [average_cycles(self.eeg.of(), (times_s[0], self.marks[0].stop_s), self.label, progress)]
            return averages_at(self.eeg, times_s, self.label, aligned=self.aligned, progress=progress)
        except InputError as error:
            return error


Results = dict[Order, list[Average] | InputError]
_Events = dict[str, tuple[tuple[Mark, ...], bool, bool]]  # by label: the rest of an order


def _orders(eeg: CheckedEEG, marks: Marks, events: _Events) -> list[Order]:
    labels = sorted(label for kind, label in marks.by_type if kind == "spike")
    by_type = {label: tuple(mark for mark in marks.of("spike", label) if mark.averaged) for label in labels}
    wanted = {label: (own, True, False) for label, own in by_type.items() if own} | events
    return [Order(eeg, label, *what) for label, what in wanted.items()]


class Averages:
    def __init__(self, review: Review) -> None:
        self._review = review
        self.changed, self.cursor_moved, self.gain_changed = Event(), Event(), Event()
        self.gain = 1.0  # of the plots, beside the one that fits
        self._results: Results = {}
        self._events: _Events = {}
        self._others: dict[str, Average] = {}
        self._chosen, self._is_outdated = "", True
        self._cursor_s: float | None = None
        review.marks_changed.chain(self._outdate)
        review.check_changed.chain(self._outdate)

    def _outdate(self) -> None:
        self._is_outdated = True
        self.changed.emit()

    def work(self) -> Callable[[Progress], Results] | None:
        """What brings the averages up to date, safe to run on another thread. Given once after each change."""
        if not self._is_outdated:
            return None
        wanted, results = (self._review.eeg, self._review.marks, dict(self._events)), self._results
        self._is_outdated = False

        def fill(progress: Progress) -> Results:
            orders, known = _orders(*wanted), {o: result for o, result in results.items() if isinstance(result, list)}
            shares = [stage(progress, i / len(orders), (i + 1) / len(orders)) for i in range(len(orders))]
            return {order: known.get(order) or order.fill(share) for order, share in zip(orders, shares, strict=True)}

        return fill

    def restart(self) -> None:
        """For when work was given out and then dropped."""
        self._is_outdated = True

    def take(self, results: Results) -> None:
        self._results = results
        self.changed.emit()

    def abandon(self) -> None:
        """The work was cancelled or failed. What is left would not match the marks, so it is not shown."""
        stopped = InputError("Averaging was stopped; it starts again when a mark changes.")
        self.take(
            {
                order: self._results.get(order, stopped)
                for order in _orders(self._review.eeg, self._review.marks, self._events)
            }
        )

    @property
    def all(self) -> dict[str, Average]:
        own = {one.label: one for result in self._results.values() if isinstance(result, list) for one in result}
        return own | self._others

    @property
    def problems(self) -> list[str]:
        return [str(result) for result in self._results.values() if isinstance(result, InputError)]

    @property
    def chosen(self) -> Average | None:
        averages = self.all
        return averages.get(self._chosen) or next(iter(averages.values()), None)

    @property
    def chosen_label(self) -> str:
        """Known even before anything has been averaged."""
        return self.chosen.label if self.chosen else self._chosen

    def twin_of(self, average: Average) -> Average | None:
        """The same spikes in the other modality."""
        pairs = ((one, self.all.get(meg_label(one.label))) for one in self.all.values())
        return next((a if b is average else b for a, b in pairs if b and average in (a, b)), None)

    @property
    def chosen_meg(self) -> Average | None:
        chosen = self.chosen
        return chosen if chosen is None or chosen.sensors.modality == "meg" else self.twin_of(chosen)

    def choose(self, label: str) -> None:
        self._chosen, self._cursor_s = label, None
        self.changed.emit()

    @property
    def cursor_s(self) -> float:
        chosen = self.chosen
        return self._cursor_s if self._cursor_s is not None else chosen.peak_s if chosen else 0.0

    def turn_gain(self, factor: float) -> None:
        self.gain = min(max(self.gain * factor, 1 / 16), 16)
        self.gain_changed.emit()

    def point_at(self, time_s: float) -> None:
        self._cursor_s = time_s
        self.cursor_moved.emit()

    def add(self, *averages: Average) -> None:
        """Averages from a file or from components, under names that hide no spike type."""
        types = self._review.spike_types()
        named = [replace(a, label=f"{a.label} (file)") if a.label in types else a for a in averages]
        self._others |= {average.label: average for average in named}
        self.choose(named[0].label)

    def add_events(self, text: str, times_s: Sequence[float], *, aligned: bool) -> None:
        self._chosen, self._cursor_s = f"{text} (events)", None
        self._events[self._chosen] = tuple(Mark(time_s) for time_s in times_s), aligned, False
        self._outdate()

    def add_cycles(self, span: Mark) -> None:
        name = f"{span.label.partition(',')[0]} at {self._review.recording.clock.text(span.onset_s)} (cycles)"
        self._chosen, self._cursor_s, self._events[name] = name, None, ((span,), False, True)
        self._outdate()

    def marks_of(self, average: Average) -> list[Mark]:
        """The stored marks behind `average.times_s`; none for an average of anything else."""
        order = next(
            (order for order, result in self._results.items() if isinstance(result, list) and average in result), None
        )
        return [order.marks[index] for index in average.used] if order and order.label not in self._events else []

    def left_out(self, label: str) -> list[Mark]:
        return [mark for mark in self._review.marks.of("spike", label) if not mark.averaged]

    def set_averaged(self, marks: Sequence[Mark], averaged: bool) -> None:
        what = f"{'take back' if averaged else 'leave out'} {counted(len(marks), 'spike')}"
        current = self._review.document.marks
        self._review.put_marks(what, [replace(current[m.id], averaged=averaged) for m in marks if m.id in current])
