"""The source model of the chosen average, while it is being worked on."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.events import Event
from eegreview.review.review import Review
from eegreview.sources.editing import with_places_of
from eegreview.sources.first_model import starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.model import SourceModel
from eegreview.sources.solution import Solution
from eegreview.spikes.average import Average
from eegreview.workspace.averages import Averages


def _places(model: SourceModel) -> tuple[object, ...]:
    return model.head, [(s.name, s.kind, s.position_mm) for s in model.sources if s.position_mm]


class Sources:
    def __init__(self, review: Review, averages: Averages) -> None:
        self._review, self._averages = review, averages
        self.changed = Event()
        self.radiological = True  # how slices are drawn, in the window and the report
        self._selected: list[str] = []
        self._draft: SourceModel | None = None
        self._solution: Solution | None = None
        self._start = lru_cache(maxsize=2)(starting_model)
        review.models_changed.chain(self._drop_draft)
        averages.changed.chain(self._drop_draft)

    def _drop_draft(self) -> None:
        self._draft = None
        self.changed.emit()

    @property
    def head(self) -> HeadChoice:
        """The one that new models start in."""
        document = self._review.document
        return document.head or next((model.head for model in document.models.values()), HeadChoice())

    def set_radiological(self, radiological: bool) -> None:
        self.radiological = radiological
        self.changed.emit()

    @property
    def shown_mm(self) -> Array | None:
        """Where slices are cut: through the selected source, or else the first."""
        placed = [source for source in self.solution.model.sources if source.position_mm]
        return min(placed, key=lambda source: source.name not in self._selected).place if placed else None

    def use_head(self, head: HeadChoice, moved: Mapping[str, SourceModel]) -> None:
        """With the models that have been carried into it."""
        self._review.edit("change the head", head=head, models=dict(moved))

    def solution_for(self, average: Average) -> Solution:
        """With the model being dragged, the stored one, or else an empty one."""
        model = self._draft or self._review.document.models.get(average.label) or self._start(average, self.head)
        if self._solution is None or (self._solution.average, self._solution.model) != (average, model):
            self._solution = Solution(average, model)
        return self._solution

    @property
    def solution(self) -> Solution:
        if (average := self._averages.chosen) is None:
            raise InputError("Mark a few spikes, or open an average, before fitting sources")
        return self.solution_for(average)

    @property
    def selected(self) -> list[str]:
        return [name for name in self._selected if name in self.solution.model.names]

    def select(self, *names: str) -> None:
        self._selected = list(names)
        self.changed.emit()

    def preview(self, model: SourceModel) -> None:
        """Show a model without storing it, as during a drag."""
        self._draft = model
        self.changed.emit()

    def _twins_model(self, average: Average, model: SourceModel) -> dict[str, SourceModel]:
        """Shared places are changed in both modalities at once."""
        if (twin := self._averages.twin_of(average)) is None:
            return {}
        own = self._review.document.models.get(twin.label) or self._start(twin, model.head)
        if not model.shares_places:
            return {twin.label: replace(own, shares_places=False)} if own.shares_places else {}
        if _places(own) == _places(model) and own.shares_places:
            return {}
        start = replace(own, window_s=model.window_s, automatic_window=False)
        return {twin.label: with_places_of(model, Solution(twin, start))}

    def commit(self, what: str, model: SourceModel, average: Average | None = None) -> None:
        """Store a model, unless it cannot be solved: then the stored one stays."""
        average = average or self.solution.average
        try:
            _ = Solution(average, model).warnings
            models = {average.label: model} | self._twins_model(average, model)
            known = self._review.document.models.get(average.label, replace(model, sources=())).names
            if len(new := [name for name in model.names if name not in known]) == 1:
                self._selected = new
            self._review.edit(what, models=models)
        finally:
            self._drop_draft()
