"""Source models as montages."""

from dataclasses import replace

import numpy as np

from eegreview.common.errors import InputError
from eegreview.head.electrodes import directions, side_of, standard_81
from eegreview.montage import source25
from eegreview.montage.montage import NANOAMPERE_METRE, Montage, Trace
from eegreview.montage.sensors import Sensors
from eegreview.sources.heads import head_for
from eegreview.sources.model import SourceModel
from eegreview.sources.solution import dependence_warning, inverse_of


def traces_of(model: SourceModel) -> tuple[Trace, ...]:
    """Dipoles stand together; each regional source is a group of its own."""
    return tuple(
        Trace(
            label,
            NANOAMPERE_METRE,
            1,
            side_of(source.place[None] / 75),
            source.name * (source.kind == "regional"),
            position_mm=source.position_mm,
        )
        if source.position_mm
        else Trace(label, group="components")
        for source in model.sources
        for label in source.trace_names
    )


def _method(model: SourceModel, frame: str) -> str:
    places = (
        f"{s.name} ({s.kind}) at {frame} {s.place.round().astype(int).tolist()}"
        if s.position_mm
        else f"{s.name} (spatial component)"
        for s in model.sources
    )
    return f"The inverse, with regularisation {model.regularisation:g}, of {'; '.join(places)} in {model.head}."


def model_montage(title: str, model: SourceModel, sensors: Sensors) -> Montage:
    if not model.sources:
        raise InputError("The source model is empty: fit one in the Sources panel first")
    maps = model.maps(head := head_for(model.head, sensors))
    matrix = inverse_of(maps, model.regularisation) @ sensors.referenced
    return Montage(
        title,
        traces_of(model),
        matrix,
        _method(model, head.frame),
        tuple(filter(None, [dependence_warning(model, maps)])),
    )


def probe_montage(title: str, model: SourceModel, sensors: Sensors) -> Montage:
    """The model, unregularised, with source space 25 below it: flat probes mean that the model holds the discharge."""
    alone = model_montage(title, replace(model, regularisation=0.0), sensors)
    spline, own = source25.to_standard_81(sensors), len(alone.traces)
    maps = np.hstack(
        [spline @ model.maps(head_for(model.head, sensors)), source25.source_maps(directions(standard_81()))]
    )
    ridge = np.r_[np.full(own, 1e-12), np.full(75, source25.REGULARISATION)]
    matrix = source25.regularised_inverse(maps, ridge) @ spline @ sensors.referenced
    probes = source25.first_dipoles(source25.with_weights(title, matrix[own:], sensors, ""), title)
    method = f"{alone.method} Below it, as probes: {source25.METHOD}"
    return Montage(
        title,
        alone.traces + probes.traces,
        np.vstack([matrix[:own], probes.matrix]),
        method,
        alone.notes + probes.notes,
    )
