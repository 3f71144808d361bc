"""The montages on offer for one review, each built once for its good electrodes."""

import itertools
from functools import partial
from pathlib import Path

from eegreview.common.errors import InputError, describe
from eegreview.montage import custom
from eegreview.montage.catalogue import STANDARD, Recipe
from eegreview.montage.custom import Definition
from eegreview.montage.matrix_files import read_matrix
from eegreview.montage.montage import Montage
from eegreview.montage.recorded import with_polygraphy
from eegreview.montage.sensors import Sensors
from eegreview.review.events import Event
from eegreview.review.review import Review
from eegreview.review.settings import keep_montage, own_montages


class Montages:
    def __init__(self, review: Review) -> None:
        self._review = review
        self.changed = Event()
        self.recipes = dict(STANDARD)
        self.own: dict[str, Definition] = {}
        self.problem = ""
        self._built: dict[str, Montage | InputError] = {}
        self._shown: dict[str, Montage] = {}
        review.signal_changed.chain(self._rebuild)
        try:
            for definition in own_montages().values():
                self._offer_own(definition)
        except (InputError, OSError) as error:
            self.problem = f"Your own montages are not available: {describe(error)}."

    def _rebuild(self) -> None:
        self._built.clear()
        self._shown.clear()
        self.changed.emit()

    def _offer_own(self, definition: Definition) -> None:
        self.own[definition.title] = definition
        self.recipes[definition.title] = Recipe(definition.title, "", partial(custom.build, definition))

    def __getitem__(self, name: str) -> Montage:
        if name not in self._built:
            try:
                self._built[name] = self.recipes[name].build(self._review.sensors)
            except InputError as error:
                self._built[name] = error
        if isinstance(montage := self._built[name], InputError):
            raise InputError(str(montage))
        return montage

    def on(self, name: str, sensors: Sensors) -> Montage:
        """The montage for an average, which may come from a file with other electrodes; without ECG and the like."""
        own = sensors == self._review.sensors
        return (self[name] if own else self.recipes[name].build(sensors)).brain_traces()

    def shown(self, name: str) -> Montage:
        """With the ECG and the like below it."""
        if name not in self._shown:
            self._shown[name] = with_polygraphy(self[name], self._review.sensors)
        return self._shown[name]

    def obstacle(self, name: str) -> str:
        """Why the recording cannot support the montage; empty if it can."""
        try:
            self[name]
        except InputError as error:
            return str(error)
        except KeyError:
            return f"There is no montage {name!r}"
        return ""

    def first_possible(self, *names: str) -> str:
        return next(name for name in (*names, "recorded") if name == "recorded" or not self.obstacle(name))

    def resolve(self, text: str) -> str:
        """The name of the montage that a command means by a name or a file, checked to work here."""
        if text not in self.recipes:
            if not Path(text).is_file():
                raise InputError(f"{text!r} is neither a file nor one of the montages {', '.join(self.recipes)}")
            definition = read_matrix(Path(text))
            self.recipes[text] = Recipe(definition.title, "", partial(custom.build, definition))
        self[text]
        return text

    def free_title(self, title: str) -> str:
        titles = (title if number == 1 else f"{title} {number}" for number in itertools.count(1))
        return next(title for title in titles if title not in self.recipes)

    def keep(self, definition: Definition) -> None:
        """Store one of the user's own montages, for this recording and all later ones."""
        if not definition.title.strip() or definition.title in self.recipes.keys() - self.own.keys():
            raise InputError("The montage needs a name of its own")
        custom.build(definition, self._review.sensors)
        keep_montage(definition.title, definition)
        self._offer_own(definition)
        self._rebuild()

    def remove(self, title: str) -> None:
        keep_montage(title, None)
        del self.own[title], self.recipes[title]
        self._rebuild()
