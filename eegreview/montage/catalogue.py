"""The montages that every recording is offered, under the names that the command line uses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from eegreview.montage import bipolar, referential, source25
from eegreview.montage.montage import Montage
from eegreview.montage.recorded import recorded
from eegreview.montage.sensors import Sensors


@dataclass(frozen=True)
class Recipe:
    title: str
    key: str  # on the keyboard
    build: Callable[[Sensors], Montage]
    possible_like: str = ""  # for one that is slow to build: a montage with the same needs


STANDARD = {
    "longitudinal": Recipe("Longitudinal bipolar", "1", bipolar.longitudinal),
    "transverse": Recipe("Transverse bipolar", "2", bipolar.transverse),
    "average": Recipe("Average reference", "3", referential.average),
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
    "shafts": Recipe("Along each intracranial shaft", "Shift+F9", bipolar.shafts),
}
