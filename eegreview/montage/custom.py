"""Montages that a person wrote or imported: weights by name, so they carry over to other recordings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, listed
from eegreview.common.tables import parse_number
from eegreview.head.electrodes import Side, directions, electrode_named, side_of
from eegreview.montage.montage import Montage, Trace, upward_sign
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import MICROVOLT
from eegreview.recording.filters import Filters
from eegreview.recording.labels import electrode_in

_TERM = re.compile(
    r"""\s*(?P<sign>[+\-−]?)\s*
        (?:(?P<weight>(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(?:[*×]|\s|(?=[A-Za-z"]))\s*)?
        (?:"(?P<quoted>[^"]+)"|(?P<name>[A-Za-z]\w*))\s*
        (?:/\s*(?P<divisor>\d+[.,]?\d*)\s*)?""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Row:
    label: str
    weights: Mapping[str, float]  # by electrode or channel label
    unit: str = MICROVOLT
    group: str = ""
    gain: float = 1.0
    filters: Filters | None = None


@dataclass(frozen=True)
class Definition:
    title: str
    rows: tuple[Row, ...]


def parse_formula(text: str) -> dict[str, float]:
    """Weights from a sum such as `T7 - 0.5*F7 - P7/2`. A name with spaces or signs goes in quotes."""
    weights: dict[str, float] = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        factor, divisor = (parse_number((term and term[part]) or "1") for part in ("weight", "divisor"))
        if not term or (weights and not term["sign"]) or factor is None or not divisor:
            raise InputError(f"Cannot read {text[position:].strip()!r}; write a sum such as T7 - 0.5*F7 - 0.5*P7")
        name = term["quoted"] or term["name"]
        weights[name] = weights.get(name, 0.0) + factor / divisor * (1 if term["sign"] in "+" else -1)
        position = term.end()
    if not weights:
        raise InputError("A trace needs at least one electrode")
    return weights


def format_formula(weights: Mapping[str, float]) -> str:
    def term(name: str, weight: float) -> str:
        factor = "" if abs(weight) == 1 else f"{abs(float(weight))!r}*"
        return ("- " if weight < 0 else "+ ") + factor + (name if re.fullmatch(r"[A-Za-z]\w*", name) else f'"{name}"')

    return " ".join(term(name, weight) for name, weight in weights.items()).removeprefix("+ ")


def definition_of(montage: Montage, sensors: Sensors) -> Definition:
    """A montage as something to edit."""
    names = [channel.name for channel in sensors.channels]
    rows = []
    for trace, weights in zip(montage.traces, montage.matrix, strict=True):
        terms = {name: float(weight) for name, weight in zip(names, weights, strict=True) if abs(weight) > 1e-14}
        rows.append(
            Row(
                trace.label,
                dict(sorted(terms.items(), key=lambda t: -t[1])),
                trace.unit,
                trace.group,
                trace.gain,
                trace.filters,
            )
        )
    return Definition(montage.title, tuple(rows))


def _channel_weights(weights: Mapping[str, float], sensors: Sensors) -> Array | None:
    """Good channels count as they are; anything else has to be derived from the electrodes."""
    usable = {channel.name: i for i, channel in enumerate(sensors.channels) if not sensors.is_bad(channel)}
    electrodes = {name: weight for name, weight in weights.items() if sensors.has(name)}
    if not set(weights) - set(electrodes) <= set(usable):
        return None
    row = sensors.combination(electrodes)
    if row is None and set(weights) <= set(usable):
        row, electrodes = np.zeros(len(sensors.channels)), {}
    if row is not None:
        for name in set(weights) - set(electrodes):
            row += weights[name] * sensors.channel_weights[usable[name]]
    return row


def _side(label: str, weights: Mapping[str, float], sensors: Sensors) -> Side:
    if electrode := electrode_named(label) or electrode_named(label[:-1] if label[-1:] in ("r", "v", "h") else ""):
        return side_of(directions([electrode]))
    largest = max(map(abs, weights.values()), default=0.0)
    return sensors.side(name for name, weight in weights.items() if abs(weight) >= largest / 2)


def build(definition: Definition, sensors: Sensors) -> Montage:
    texts = {text for row in definition.rows for text in row.weights}
    names = {
        text: sensors.find(text) or sensors.find(electrode_in(text) or "\0") or electrode_in(text) or text
        for text in texts
    }
    not_eeg = {channel.name for channel in sensors.channels if channel.kind not in ("eeg", "intracranial")}
    known = {channel.name for channel in sensors.channels}.union(sensors.electrodes) - sensors.bad
    rows, left_out, wanting = [], [], set()
    for row in definition.rows:
        weights: dict[str, float] = {}
        for text, weight in row.weights.items():
            if weight:
                weights[names[text]] = weights.get(names[text], 0.0) + weight
        named = tuple(weights) if len(weights) <= 2 else ()
        as_recorded = bool(named) and not any(n in sensors.as_recorded.bad or n in sensors.virtual for n in named)
        if (channel_weights := _channel_weights(weights, sensors.as_recorded if as_recorded else sensors)) is None:
            left_out.append(row.label)
            wanting |= set(weights) - known
            continue
        is_polygraphy = bool(weights) and set(weights) <= not_eeg
        trace = Trace(
            row.label, row.unit, upward_sign(row.unit), _side(row.label, weights, sensors), row.group,
            named, sensors.caveat(named, as_recorded=as_recorded), is_polygraphy, None, row.gain, row.filters,
        )  # fmt: skip
        rows.append((trace, channel_weights))
    cause = listed(sorted(wanting)) or "a common reference"
    notes = [f"Left out for want of {cause}: {listed(left_out)}."] if left_out else []
    return Montage.from_rows(definition.title, rows, "Weights as the user wrote or imported them.", notes)
