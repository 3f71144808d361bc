"""One average for each spike type, kept in step with the marks."""

from collections.abc import Callable
from dataclasses import dataclass

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage
from eegreview.marks.mark import Mark
from eegreview.montage.sensors import Sensors
from eegreview.recording.recording import Recording
from eegreview.review.events import Event
from eegreview.review.review import Review
from eegreview.spikes.average import Average, average_at


@dataclass(frozen=True)
class Order:
    """All that an average depends on."""

    recording: Recording
    sensors: Sensors
    label: str
    marks: tuple[Mark, ...]

    def fill(self, progress: Progress) -> Average | InputError:
        try:
            times_s = [mark.onset_s for mark in self.marks]
            return average_at(self.recording, self.sensors, times_s, self.label, progress=progress)
        except InputError as error:
            return error


Results = dict[Order, Average | InputError]


class Averages:
    def __init__(self, review: Review) -> None:
        self._review = review
        self.outdated, self.changed, self.cursor_moved = Event(), Event(), Event()
        self._results: Results = {}
        self._chosen = ""
        self.cursor_s = 0.0
        review.marks_changed.chain(self.outdated.emit)
        review.signal_changed.chain(self.outdated.emit)

    def _orders(self) -> list[Order]:
        review = self._review
        by_type: dict[str, list[Mark]] = {}
        for mark in review.marks:
            if mark.kind == "spike":
                by_type.setdefault(mark.label, []).append(mark)
        return [Order(review.recording, review.sensors, label, tuple(by_type[label])) for label in sorted(by_type)]

    def work(self) -> Callable[[Progress], Results] | None:
        """What brings the averages up to date, safe to run on another thread; None if they are."""
        orders, known = self._orders(), self._results
        if orders == list(known):
            return None

        def fill(progress: Progress) -> Results:
            shares = [stage(progress, i / len(orders), (i + 1) / len(orders)) for i in range(len(orders))]
            return {order: known.get(order) or order.fill(share) for order, share in zip(orders, shares, strict=True)}

        return fill

    def take(self, results: Results) -> None:
        self._results = results
        self.changed.emit()

    @property
    def all(self) -> dict[str, Average]:
        return {order.label: result for order, result in self._results.items() if isinstance(result, Average)}

    @property
    def problems(self) -> list[str]:
        return [str(result) for result in self._results.values() if isinstance(result, InputError)]

    @property
    def chosen(self) -> Average | None:
        averages = self.all
        return averages.get(self._chosen) or next(iter(averages.values()), None)

    def choose(self, label: str) -> None:
        self._chosen = label
        self.changed.emit()

    def point_at(self, time_s: float) -> None:
        self.cursor_s = time_s
        self.cursor_moved.emit()
