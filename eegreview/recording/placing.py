"""Gives channels their measured positions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.head.electrodes import OFF_SCALP, electrode_named
from eegreview.head.position_files import read_positions
from eegreview.head.positions import FIDUCIALS, Placement, Positions, to_placements
from eegreview.recording.channels import Channel
from eegreview.recording.labels import electrode_in, usual_reference


def _can_be_placed(channel: Channel) -> bool:
    is_derivation = channel.inputs and not channel.electrode
    return (
        channel.is_voltage
        and channel.kind in ("eeg", "other")
        and not is_derivation
        and channel.electrode not in OFF_SCALP
    )


def placements_for(channels: Sequence[Channel], positions: Positions) -> dict[str, Placement]:
    """By channel label, for the channels that the positions name in any spelling."""
    by_label = {label.casefold(): point for label, point in positions.points.items()}
    by_electrode = {electrode_in(label): point for label, point in positions.points.items()}
    points: dict[str, Array] = {}
    for channel in filter(_can_be_placed, channels):
        label = channel.label.casefold()
        bare = label.removeprefix("eeg").strip().removesuffix("-ref")
        point = by_label.get(label, by_label.get(bare, by_electrode.get(channel.electrode or "")))
        if point is not None:
            points.setdefault(channel.label, point)
    names = {c.label: c.electrode for c in channels if c.electrode and electrode_named(c.electrode)}
    return to_placements(replace(positions, points=points), names)


def placements_from_file(channels: Sequence[Channel], path: Path, axes: str | None = None) -> dict[str, Placement]:
    eeg = [c.label for c in channels if c.kind == "eeg"] or [c.label for c in channels if _can_be_placed(c)]
    positions = read_positions(path, eeg)
    return placements_for(channels, replace(positions, axes=axes or positions.axes))


def positions_in(info: Any) -> Positions:
    """From an `mne.Info`, whose head coordinates have x right and y to the nose."""
    places = {channel["ch_name"]: np.array(channel["loc"][:3], dtype=np.float64) for channel in info["chs"]}
    cardinal = [point for point in info["dig"] or () if point["kind"] == 1 and 1 <= point["ident"] <= 3]
    fiducials = {FIDUCIALS[point["ident"] - 1]: np.array(point["r"], dtype=np.float64) for point in cardinal}
    return Positions({label: p for label, p in places.items() if np.isfinite(p).all() and p.any()}, fiducials, "RAS")


def placed(channels: Sequence[Channel], placements: Mapping[str, Placement]) -> tuple[Channel, ...]:
    """A channel with a position is a scalp electrode, whatever it is called."""
    reference = usual_reference(channels)
    result, seen = [], set()
    for channel in channels:
        own = placements.get(channel.label) if _can_be_placed(channel) and channel.label not in seen else None
        seen.add(channel.label)
        if own:
            channel = replace(channel, direction=own.direction, digitised=own.digitised)
        if own and not channel.electrode:
            # Contact C3 of a numbered net is not the C3 of the 10-20 system.
            name = channel.name + "′" * bool(electrode_named(channel.name))
            channel = replace(channel, name=name, kind="eeg", electrode=name, inputs=(name, reference))
        result.append(channel)
    return tuple(result)
