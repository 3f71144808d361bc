"""Source models as montages."""

from dataclasses import replace

import numpy as np

from eegreview.common.errors import InputError
from eegreview.head.electrodes import directions, side_of, standard_81
from eegreview.montage import meg, source25
from eegreview.montage.meg_sensors import MegSensors, of_modality
from eegreview.montage.montage import NANOAMPERE_METRE, Montage, Trace
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import FEMTOTESLA, MICROVOLT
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
        else Trace(label, FEMTOTESLA if model.modality == "meg" else MICROVOLT, group="components")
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
    return f"The inverse, with regularisation {model.regularisation:g}, of {'; '.join(places)} in {model.head_text}."


def model_montage(title: str, model: SourceModel, sensors: Sensors) -> Montage:
    if not model.sources:
        raise InputError("The source model is empty: fit one in the Sources panel first")
    sensors = of_modality(sensors, model.modality)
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
    """The model, unregularised, with the standard source space below it. Flat probes mean that it holds all."""
    alone = model_montage(title, replace(model, regularisation=0.0), sensors)
    own, sensors = len(alone.traces), of_modality(sensors, model.modality)
    maps = model.maps(head_for(model.head, sensors))
    if isinstance(sensors, MegSensors):
        matrix = meg.inverse_beside(sensors, maps)
        probes, space = meg.with_weights(matrix[own:], ""), meg.METHOD
    else:
        spline = source25.to_standard_81(sensors)
        maps = np.hstack([spline @ maps, source25.source_maps(directions(standard_81()))])
        ridge = np.r_[np.full(own, 1e-12), np.full(75, source25.REGULARISATION)]
        matrix = source25.regularised_inverse(maps, ridge) @ spline @ sensors.referenced
        probes, space = (
            source25.first_dipoles(source25.with_weights(title, matrix[own:], sensors, ""), title),
            source25.METHOD,
        )
    method = f"{alone.method} Below it, as probes: {space}"
    return Montage(
        title,
        alone.traces + probes.traces,
        np.vstack([matrix[:own], probes.matrix]),
        method,
        alone.notes + probes.notes,
    )


def isolated_montage(title: str, model: SourceModel, sensors: Sensors) -> Montage:
    """The model's own traces of `probe_montage`. None has cross-talk from another, as coherence needs."""
    own = probe_montage(title, model, sensors).picked(range(len(model.owners)))
    return replace(own, notes=("The model's sources are unregularised, with the standard source space around them.",))
