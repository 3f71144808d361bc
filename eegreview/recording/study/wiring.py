"""A study's channels, and how each file gives them although its own differ in order, number or reference."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eegreview.common.arrays import Array
from eegreview.head.electrodes import electrode_named
from eegreview.recording.channels import Channel
from eegreview.recording.labels import usual_reference, without_repeats

Layout = tuple[Channel, ...]


def _key(channel: Channel) -> tuple[str, str]:
    return channel.name.casefold(), channel.unit


def united_channels(seconds: Mapping[Layout, float]) -> Layout:
    """Every channel in the order of first appearance, wired as and at the rate that hold longest."""
    found: dict[tuple[str, str], Channel] = {}
    rates: dict[tuple[str, str], Counter[float]] = {_key(c): Counter() for layout in seconds for c in layout}
    longest = sorted(seconds, key=seconds.__getitem__, reverse=True)
    reference = next((usual_reference(layout) for layout in longest if any(c.electrode for c in layout)), "")
    for layout in longest:
        own = usual_reference(layout)
        for channel in layout:
            rates[_key(channel)][channel.rate_hz] += round(seconds[layout])
            if channel.electrode and channel.inputs == (channel.electrode, own):
                if channel.electrode == reference:  # restored, and so no channel
                    continue
                channel = replace(channel, inputs=(channel.electrode, reference))
            found.setdefault(_key(channel), channel)
    channels = [
        replace(found[key], rate_hz=max(own, key=lambda rate: (own[rate], rate)))
        for key, own in rates.items()
        if key in found
    ]
    return without_repeats(channels, [])


@dataclass(frozen=True, eq=False)
class Wiring:
    matrix: Array  # from the file's channels to the study's; a row of zeros for one that it lacks
    lacks: frozenset[str]
    is_rereferenced: bool


def _voltages(layout: Layout, reference: str) -> dict[str, Array]:
    """Each input as a sum of inputs. The study's reference gets a stand-in where the file does not have it."""
    names = list(dict.fromkeys(name for channel in layout for name in channel.inputs or ()))
    voltages = dict(zip(names, np.eye(len(names)), strict=True))
    electrodes, own = [name for name in names if electrode_named(name)], usual_reference(layout)
    if reference not in voltages and electrodes:
        # An electrode as the stand-in would leave its own channel flat.
        stand_in = [own] if own in voltages and own not in electrodes else electrodes
        voltages[reference] = np.mean([voltages[name] for name in stand_in], axis=0)
    return voltages


def _sum_for(inputs: tuple[str, str], layout: Layout, voltages: Mapping[str, Array]) -> Array | None:
    if not voltages.keys() >= set(inputs):
        return None
    wanted = voltages[inputs[0]] - voltages[inputs[1]]
    given = np.array([voltages[c.inputs[0]] - voltages[c.inputs[1]] if c.inputs else 0 * wanted for c in layout])
    weights = np.linalg.lstsq(given.T, wanted)[0].round(12)
    return weights if np.allclose(weights @ given, wanted) else None


def wiring_of(layout: Layout, channels: Layout) -> Wiring:
    reference, rows = usual_reference(channels), {_key(channel): row for row, channel in enumerate(layout)}
    matrix, voltages = np.zeros((len(channels), len(layout))), _voltages(layout, reference)
    for weights, channel in zip(matrix, channels, strict=True):
        row = rows.get(_key(channel))
        if row is not None and (not channel.inputs or layout[row].inputs == channel.inputs):
            weights[row] = 1
        elif channel.inputs and (made := _sum_for(channel.inputs, layout, voltages)) is not None:
            weights[:] = made
    lacks = {channel.name for channel, weights in zip(channels, matrix, strict=True) if not weights.any()}
    is_other = bool(voltages) and not any(reference in (channel.inputs or ()) for channel in layout)
    lacks |= {reference} if is_other and electrode_named(reference) else set()
    return Wiring(matrix, frozenset(lacks), any(c.electrode for c in channels) and usual_reference(layout) != reference)
