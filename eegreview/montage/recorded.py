"""Channels as they are in the file."""

from dataclasses import replace

import numpy as np

from eegreview.head.electrodes import electrode_named
from eegreview.montage.meg_sensors import has_meg, meg_of
from eegreview.montage.montage import Montage, Trace
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import Channel
from eegreview.recording.labels import COMMON_REFERENCE, usual_reference

_POLYGRAPHY_ORDER = ("eog", "emg", "resp", "ecg")
_MOST_EVENTS = 3  # some systems have a channel for each of 16 lines; As recorded shows them all


def _trace(channel: Channel, sensors: Sensors, meg: Sensors | None = None) -> Trace:
    is_derivation = channel.inputs and not channel.electrode
    names = tuple(filter(electrode_named, channel.inputs or ())) if is_derivation else (channel.name,)
    reference = channel.inputs[1] if channel.inputs and channel.electrode else ""
    is_odd = reference not in ("", COMMON_REFERENCE, usual_reference(sensors.channels))
    is_brain = channel.kind in ("eeg", "intracranial", "meg")
    return Trace(
        label=f"{channel.name}-{reference}" if reference in sensors.electrodes or is_odd else channel.name,
        unit=channel.unit,
        up=-1 if channel.is_voltage and channel.kind not in ("ecg", "resp") else 1,
        side=(meg if meg and channel.helmet else sensors).side(names),
        group=(channel.contact or [channel.kind])[0] if is_brain else "polygraphy",
        electrodes=names,
        caveat="marked bad"
        if sensors.as_recorded.is_bad(channel)
        else sensors.caveat(dict.fromkeys([*names, channel.name]), as_recorded=True),
        own_gain=not is_brain,
        is_event=channel.kind == "trigger",
    )


def recorded(sensors: Sensors) -> Montage:
    meg = meg_of(sensors) if has_meg(sensors) else None
    rows = zip((_trace(c, sensors, meg) for c in sensors.channels), sensors.channel_weights, strict=True)
    return Montage.from_rows("As recorded", rows, "Each channel as stored, in the file's order.")


def with_polygraphy(montage: Montage, sensors: Sensors, *, events: bool = False) -> Montage:
    """With eye, muscle and breathing channels below, and the ECG last. The page shows event channels after that."""
    used = np.count_nonzero(montage.matrix, axis=0)

    def unused(kind: str) -> list[int]:
        return [index for index, channel in enumerate(sensors.channels) if channel.kind == kind and not used[index]]

    extra = [index for kind in _POLYGRAPHY_ORDER for index in unused(kind)] + unused("trigger")[:_MOST_EVENTS] * events
    traces = montage.traces + tuple(_trace(sensors.channels[index], sensors) for index in extra)
    return replace(montage, traces=traces, matrix=np.vstack([montage.matrix, np.eye(len(used))[extra]]))
