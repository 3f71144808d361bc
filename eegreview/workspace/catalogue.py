"""The montages that every recording is offered, under the names that the command line and Python use."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from eegreview.montage import adaptive, bipolar, referential, source25
from eegreview.montage.montage import Montage
from eegreview.montage.recorded import recorded
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Modality, Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.covariance import covariances
from eegreview.sources.evoked_models import AUDITORY, SOMATOSENSORY
from eegreview.sources.model import SourceModel
from eegreview.sources.montages import isolated_montage, model_montage, probe_montage


@dataclass(frozen=True)
class Recipe:
    title: str
    key: str  # on the keyboard
    build: Callable[[Sensors], Montage]
    possible_like: str = ""  # for one that is slow to build: a montage with the same needs
    modality: Modality | None = None  # None for the EEG where there is any
    isolated: Callable[[Sensors], Montage] | None = None  # a model's sources, with the rest of the brain held off


@dataclass(frozen=True)
class AdaptiveRecipe:
    """For a montage that depends on the EEG as well as on the electrodes."""

    title: str
    key: str
    build: Callable[[CheckedEEG, Sensors], Montage]
    possible_like: str


def model_recipe(title: str, model: SourceModel, *, probes: bool = False, possible_like: str = "") -> Recipe:
    title += " with probes" * probes
    build = partial(probe_montage if probes else model_montage, title, model)
    return Recipe(title, "", build, possible_like, model.modality, partial(isolated_montage, title, model))


def _adaptive(eeg: CheckedEEG, sensors: Sensors) -> Montage:
    sensors.require(FEWEST_FOR_SPLINES, "Source space")
    found = covariances(eeg, sensors)
    return adaptive.adaptive(sensors, found.background, found.transients)


CATALOGUE: dict[str, Recipe | AdaptiveRecipe] = {
    "longitudinal": Recipe("Longitudinal bipolar", "1", bipolar.longitudinal),
    "transverse": Recipe("Transverse bipolar", "2", bipolar.transverse),
    "average": Recipe("Average reference", "3", referential.average),
    "average25": Recipe("Virtual average reference 25", "Shift+F5", source25.virtual25),
    "source25": Recipe("Source space 25", "4", source25.source25),
    "laplacian": Recipe("Spline Laplacian", "5", referential.laplacian),
    "hjorth": Recipe("Hjorth Laplacian", "6", referential.hjorth),
    "ears": Recipe("Ear reference", "7", referential.ears),
    "cz": Recipe("Cz reference", "8", referential.vertex),
    "recorded": Recipe("As recorded", "9", recorded),
    "source25-fc": Recipe("Sources, fronto-central", "F5", partial(source25.subset, "fc")),
    "source25-t": Recipe("Sources, temporal", "F6", partial(source25.subset, "t")),
    "source25-p": Recipe("Sources, parieto-occipital", "F7", partial(source25.subset, "p")),
    "source75": Recipe("Source space, all 75", "F8", source25.source75),
    "source25-adaptive": AdaptiveRecipe(adaptive.TITLE, "F9", _adaptive, "source25"),
    "shafts": Recipe("Along each intracranial shaft", "Shift+F9", bipolar.shafts),
    "aep": model_recipe("Auditory sources", AUDITORY, possible_like="source25"),
    "sep": model_recipe("Somatosensory sources", SOMATOSENSORY, possible_like="source25"),
}
