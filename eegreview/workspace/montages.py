"""The montages on offer for one review, each built once for its good electrodes."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from eegreview.common.errors import InputError, describe, listed
from eegreview.common.events import Event
from eegreview.head.electrodes import electrode_named
from eegreview.montage import custom
from eegreview.montage.custom import Definition
from eegreview.montage.matrix_files import read_matrix
from eegreview.montage.meg_sensors import has_meg, of_modality
from eegreview.montage.montage import Montage
from eegreview.montage.recorded import with_polygraphy
from eegreview.montage.sensors import Modality, Sensors
from eegreview.quality.changing import ChangingMontage
from eegreview.recording.channels import FEMTOTESLA, FEMTOTESLA_PER_CM
from eegreview.recording.filters import UNFILTERED
from eegreview.review.review import Review
from eegreview.review.settings import keep_montage, own_montages
from eegreview.sources.model_files import read_model
from eegreview.spikes.average import Average, average_at
from eegreview.workspace.arrangement import Arrangement, arranged, right_first
from eegreview.workspace.catalogue import CATALOGUE, AdaptiveRecipe, Recipe, model_recipe
from eegreview.workspace.meg_montages import meg_recipes, source29

_MODEL_PREFIXES = ("model:", "probes:")


def _spelt(label: str) -> str:
    """The same for T3 and T7, in either case."""
    return re.sub(r"\w+", lambda word: electrode_named(word[0]) or word[0], label).casefold()


class Montages:
    def __init__(self, review: Review) -> None:
        self._review = review
        self.changed = Event()
        self.recipes = {name: self._bound(recipe) for name, recipe in CATALOGUE.items()}
        self._turned_to: Average | None = None
        self.recipes |= meg_recipes(review, lambda: self._turned_to)
        self.own: dict[str, Definition] = {}
        self.problem = ""
        self._built: dict[tuple[str, Sensors], Montage | InputError] = {}
        self._shown: dict[str, ChangingMontage] = {}
        self._on_page: dict[tuple[str, Arrangement, bool], ChangingMontage] = {}
        review.signal_changed.chain(self._rebuild)
        review.artifacts_changed.chain(self._adapt_again)
        review.models_changed.chain(self._offer_models)
        self._offer_models()
        self.read_own()

    def read_own(self) -> None:
        try:
            for definition in own_montages().values():
                self._offer_own(definition)
        except (InputError, OSError) as error:
            self.problem = f"Your own montages are not available: {describe(error)}."

    def _rebuild(self) -> None:
        self._built.clear()
        self._shown.clear()
        self._on_page.clear()
        self.changed.emit()

    def turn_to(self, average: Average | None) -> None:
        """The MEG average that source space 29 is turned to, in place of the recording."""
        if average is not self._turned_to:
            self._turned_to = average
            if any(name == "source29" for name, _ in self._built):
                self._rebuild()

    def modality_of(self, name: str) -> Modality:
        return self.recipes[name].modality or of_modality(self._review.eeg.own_sensors, None).modality

    def for_coherence(self, name: str, sensors: Sensors, labels: Sequence[str] = ()) -> Montage:
        """With `labels`, only those traces."""
        isolated = self.recipes[name].isolated
        montage = isolated(sensors) if isolated else self.build(name, sensors)
        if not labels:
            return montage.brain_traces()
        rows = {_spelt(label): row for row, label in enumerate(montage.labels)}
        if unknown := [label for label in labels if _spelt(label) not in rows]:
            raise InputError(f"{montage.title} has no trace {listed(unknown)}; it has {listed(montage.labels, 30)}")
        return montage.picked(rows[_spelt(label)] for label in labels)

    def for_average(self, average: Average, *names: str) -> Montage:
        """The first of the montages that suits it, or else a usual one."""
        sensors = average.sensors
        name = next((name for name in names if self.modality_of(name) == sensors.modality), None)
        with suppress(InputError):  # one from a file may not have the page's electrodes
            if sensors.modality == "meg" and name in (None, "source29"):
                return source29(self._review, average, sensors)
            return self.on(name or "average", sensors)
        return self.on("recorded", sensors)

    def _adapt_again(self) -> None:
        if any(isinstance(CATALOGUE.get(name), AdaptiveRecipe) for name, _ in self._built):
            self._rebuild()

    def _bound(self, recipe: Recipe | AdaptiveRecipe) -> Recipe:
        if isinstance(recipe, Recipe):
            return recipe

        def build(sensors: Sensors) -> Montage:
            if sensors.channels != self._review.sensors.channels:
                raise InputError("The adaptive montage needs the recording that the average was made from")
            return recipe.build(self._review.eeg, sensors)

        return Recipe(recipe.title, recipe.key, build, recipe.possible_like)

    def _offer_models(self) -> None:
        self.recipes = {name: recipe for name, recipe in self.recipes.items() if not name.startswith(_MODEL_PREFIXES)}
        for label, model in self._review.document.models.items():
            if model.sources:
                self.recipes[f"model:{label}"] = model_recipe(f"Model of {label}", model, probes=False)
                self.recipes[f"probes:{label}"] = model_recipe(f"Model of {label}", model, probes=True)
        self._rebuild()

    def offer_fixed(self, name: str, montage: Montage, made_for: Sensors) -> str:
        """A montage that was worked out from the data, and holds only for the electrodes that it was made for."""

        own = self._review.eeg.own_sensors

        def build(sensors: Sensors) -> Montage:
            if self._review.eeg.own_sensors != own or sensors.channels != made_for.channels:
                raise InputError(f"{montage.title} were found with other electrodes or corrections; find them again")
            return (
                montage
                if made_for.modality == "meg" or sensors.bad <= made_for.bad
                else replace(montage, matrix=montage.matrix @ sensors.mending)
            )

        self.recipes[name] = Recipe(montage.title, "", build, modality=made_for.modality)
        self._rebuild()
        return name

    def of_model(self, kind: str, preferred: str = "") -> str:
        """The name of a stored model's montage, alone (`model`) or with `probes`."""
        names = [name for name in self.recipes if name.startswith(f"{kind}:")]
        if not names:
            raise InputError("There is no source model yet: fit one in the Sources panel")
        return f"{kind}:{preferred}" if f"{kind}:{preferred}" in names else names[0]

    def _offer_own(self, definition: Definition) -> None:
        self.own[definition.title] = definition
        self.recipes[definition.title] = Recipe(definition.title, "", partial(custom.build, definition))

    def build(self, name: str, sensors: Sensors) -> Montage:
        if (name, sensors) not in self._built:
            try:
                if sensors.modality == "meg" and name in CATALOGUE and name != "recorded":
                    raise InputError(f"{self.recipes[name].title} is a montage of the EEG")
                self._built[name, sensors] = self.recipes[name].build(sensors)
            except InputError as error:
                self._built[name, sensors] = error
        if isinstance(montage := self._built[name, sensors], InputError):
            raise InputError(str(montage))
        return montage

    def __getitem__(self, name: str) -> Montage:
        """For the electrodes that are good in most of the recording."""
        return self.build(name, self._review.sensors)

    def on(self, name: str, sensors: Sensors) -> Montage:
        """The montage for an average, which may come from a file with other electrodes; without ECG and the like."""
        montage = self.build(name, sensors).brain_traces()
        if name == "recorded" and has_meg(sensors):
            is_meg = [trace.unit in (FEMTOTESLA, FEMTOTESLA_PER_CM) for trace in montage.traces]
            wanted = of_modality(sensors, None).modality == "meg"
            return montage.picked(row for row, own in enumerate(is_meg) if own == wanted)
        return montage

    def over_time(self, name: str) -> ChangingMontage:
        return ChangingMontage.of(self._review.eeg, partial(self.build, name))

    def shown(self, name: str) -> ChangingMontage:
        """With the ECG and the like below it."""
        if name not in self._shown:
            eeg = self._review.eeg
            self._shown[name] = ChangingMontage.of(eeg, lambda s: with_polygraphy(self.build(name, s), s))
        return self._shown[name]

    def on_page(self, name: str, arrangement: Arrangement, *, swapped: bool = False) -> ChangingMontage:
        """With event channels too, and as the reader has arranged it. Only our own have a side that is `swapped`."""

        def build(sensors: Sensors) -> Montage:
            montage = self.build(name, sensors)
            montage = right_first(montage) if swapped and name in CATALOGUE and name != "recorded" else montage
            montage = with_polygraphy(montage, sensors, events=True)
            traces = tuple(replace(t, filters=UNFILTERED) if t.is_event else t for t in montage.traces)
            return arranged(replace(montage, traces=traces), arrangement)

        if (key := (name, arrangement, swapped)) not in self._on_page:
            self._on_page[key] = ChangingMontage.of(self._review.eeg, build)
        return self._on_page[key]

    def obstacle(self, name: str) -> str:
        """Why the recording cannot support the montage; empty if it can."""
        try:
            self[self.recipes[name].possible_like or name]
        except InputError as error:
            return str(error)
        except KeyError:
            return f"There is no montage {name!r}"
        return ""

    def first_possible(self, *names: str) -> str:
        for name in names:
            with suppress(InputError, OSError, KeyError):
                self[name]
                return name
        return "recorded"

    def resolve(self, text: str) -> str:
        """The name of the montage that a command means by a name or a file, checked to work here."""
        if text in ("model", "probes"):
            text = self.of_model(text)
        elif text.startswith("source29:") and "source29" in self.recipes:
            label, marks = text.partition(":")[2], self._review.marks
            average = average_at(self._review.eeg.of("meg"), [m.onset_s for m in marks if m.label == label], label)
            self.recipes[text] = replace(self.recipes["source29"], build=partial(source29, self._review, average))
        elif text not in self.recipes:
            path = Path(text.removesuffix("+probes"))
            if not path.is_file() and text.partition(":")[0] in ("source29", "source58"):
                raise InputError(f"{text} is a montage of MEG, and this recording has none")
            if not path.is_file():
                raise InputError(f"{text!r} is neither a file nor one of the montages {', '.join(self.recipes)}")
            if path.suffix.lower() == ".json":
                self.recipes[text] = model_recipe(path.stem, read_model(path), probes=text.endswith("+probes"))
            else:
                definition = read_matrix(Path(text), self._review.recording)
                self.recipes[text] = Recipe(definition.title, "", partial(custom.build, definition))
        self[text]
        return text

    def free_title(self, title: str) -> str:
        titles = (title if number == 1 else f"{title} {number}" for number in itertools.count(1))
        return next(title for title in titles if title not in self.recipes)

    def keep(self, definition: Definition) -> None:
        """Store one of the user's own montages, for this recording and all later ones."""
        reserved = self.recipes.keys() - self.own.keys() | {"", "model", "probes"}
        if definition.title.strip() in reserved or definition.title.startswith(_MODEL_PREFIXES):
            raise InputError("The montage needs a name of its own")
        custom.build(definition, self._review.sensors)
        keep_montage(definition.title, definition)
        self._offer_own(definition)
        self._rebuild()

    def remove(self, title: str) -> None:
        keep_montage(title, None)
        del self.own[title], self.recipes[title]
        self._rebuild()
