"""Which electrode voltages a recording's good channels determine.

Every EEG channel is one input less another. Inputs joined by a chain of channels have a known difference, so
referential, ear-referenced and already bipolar files need no separate treatment.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from eegreview.common.arrays import Array, centred
from eegreview.common.errors import InputError, listed
from eegreview.head import splines
from eegreview.head.electrodes import OFF_SCALP, Side, directions, electrode_named, side_of, standard_81
from eegreview.head.positions import Digitised
from eegreview.recording.channels import MICROVOLT, Channel

Modality = Literal["eeg", "meg"]
FEWEST_FOR_AVERAGE = 8
FEWEST_FOR_SPLINES = 12


@dataclass(frozen=True, eq=False)
class Correction:
    matrix: Array  # from the channels to the channels without their artifacts
    removed: Sequence[Mapping[str, float]] = ()  # the patterns that it was made from, to make it again
    spared: Sequence[Mapping[str, float]] = ()


@dataclass(frozen=True)
class Sensors:
    modality: ClassVar[Modality] = "eeg"

    channels: tuple[Channel, ...]
    bad: frozenset[str] = frozenset()  # names of channels or electrodes
    correction: Correction | None = None  # part of every weight that is handed out
    faults: tuple[tuple[str, str], ...] = ()  # those of `bad` that the check set aside, each with what is wrong
    mended: bool = False  # the data no longer hold those as recorded

    def without(self, faults: Mapping[str, str]) -> "Sensors":
        """With these set aside too. The correction is not remade here."""
        new = {name: words for name, words in faults.items() if name not in self.bad}
        return replace(self, bad=self.bad.union(new), faults=tuple(sorted((*self.faults, *new.items()))))

    @cached_property
    def as_recorded(self) -> "Sensors":
        """For traces that name their electrodes: the reader must be able to see what the check set aside."""
        return (
            replace(self, bad=self.bad.difference(dict(self.faults)), faults=())
            if self.faults and not self.mended
            else self
        )

    @cached_property
    def uncorrected(self) -> "Sensors":
        return replace(self, correction=None) if self.correction else self

    @cached_property
    def channel_weights(self) -> Array:
        """A row for each channel as it is shown."""
        return self.correction.matrix if self.correction else np.eye(len(self.channels))

    @cached_property
    def scalp_correction(self) -> Array:
        """What the correction does to an average-referenced map, and so must do to a lead field."""
        if not self.correction:
            return np.eye(len(self.scalp))
        return np.asarray(self.referenced @ np.linalg.pinv(self.uncorrected.referenced, 1e-9))

    def is_bad(self, channel: Channel) -> bool:
        is_derivation = channel.inputs and not channel.electrode
        return channel.name in self.bad or bool(is_derivation and self.bad.intersection(channel.inputs or ()))

    @cached_property
    def electrodes(self) -> list[str]:
        """Every electrode that some channel is wired to, bad ones and ears included, in the file's order."""
        own = [channel.electrode for channel in self.channels if channel.electrode]
        wired = [name for channel in self.channels for name in channel.inputs or () if electrode_named(name)]
        return list(dict.fromkeys(own + wired))

    @cached_property
    def _voltages(self) -> dict[str, tuple[str, Array]]:
        """For each input: the input that it is measured against, and the channel weights that do so."""
        links: dict[str, list[tuple[str, int, int]]] = defaultdict(list)
        for index, channel in enumerate(self.channels):
            if channel.inputs and not self.is_bad(channel):
                first, second = channel.inputs
                links[second].append((first, index, 1))
                links[first].append((second, index, -1))
        voltages: dict[str, tuple[str, Array]] = {}
        for root in sorted(links, key=lambda name: (-len(links[name]), name)):
            if root in voltages:
                continue
            voltages[root] = root, np.zeros(len(self.channels))
            queue = [root]
            for name in queue:
                for other, index, sign in links[name]:
                    if other not in voltages:
                        voltages[other] = root, voltages[name][1] + sign * self.channel_weights[index]
                        queue.append(other)
        return voltages

    @cached_property
    def _good(self) -> list[str]:
        return [e for e in self.electrodes if e in self._voltages and e not in self.bad and e not in OFF_SCALP]

    @cached_property
    def scalp(self) -> list[str]:
        """The good scalp electrodes, where most of them share a reference; otherwise none."""
        root, count = max(Counter(self._voltages[e][0] for e in self._good).items(), key=lambda item: item[1],
                          default=("", 0))  # fmt: skip
        return [e for e in self._good if self._voltages[e][0] == root] if count > 0.7 * len(self._good) else []

    def require(self, fewest: int, what: str) -> None:
        if len(self.scalp) >= fewest:
            return
        if len(self._good) >= fewest:
            raise InputError(f"{what} needs one reference for the whole head, and this file's channels have none")
        aside = f", with {listed(dict(self.faults))} set aside" * bool(self.faults)
        raise InputError(
            f"{what} needs at least {fewest} good scalp electrodes of known position; "
            f"there are {len(self._good)}{aside}"
        )

    def directions_of(self, electrodes: Iterable[str]) -> Array:
        return np.array([self._measured.get(e) or directions([e])[0] for e in electrodes]).reshape(-1, 3)

    @cached_property
    def _measured(self) -> dict[str, tuple[float, float, float]]:
        return {c.electrode: c.direction for c in self.channels if c.electrode and c.direction}

    @cached_property
    def digitised(self) -> dict[str, Digitised]:
        return {c.electrode: c.digitised for c in self.channels if c.electrode and c.digitised}

    @property
    def placing_doubts(self) -> list[str]:
        measured = self.digitised
        unmeasured = listed(name for name in self.scalp if measured and name not in measured)
        texts = [f"No position was measured for {unmeasured}, so the standard one is used." * bool(unmeasured)]
        return list(filter(None, [*texts, *{own.doubt for own in measured.values()}]))

    @cached_property
    def virtual(self) -> list[str]:
        """The standard electrodes that a numbered net covers, interpolated for the montages that name them."""
        named = sum(electrode_named(name) is not None for name in self.scalp)
        if named >= FEWEST_FOR_SPLINES or len(self.scalp) < 2 * FEWEST_FOR_SPLINES:
            return []
        names = [name for name in (*standard_81(), "M1", "M2") if name not in self.electrodes]
        nearest = (directions(names) @ self.directions.T).max(axis=1)
        return [name for name, cosine in zip(names, nearest, strict=True) if cosine > np.cos(np.radians(20))]

    def has(self, electrode: str) -> bool:
        return electrode in self.electrodes or electrode in self.virtual

    def side(self, names: Iterable[str]) -> Side:
        """By name where that is a standard one: a cap that slipped does not make Cz a left electrode."""
        places = [directions([n]) if electrode_named(n) else self.directions_of([n]) for n in names if self.has(n)]
        return side_of(np.array(places).reshape(-1, 3))

    @cached_property
    def directions(self) -> Array:
        return self.directions_of(self.scalp)

    @cached_property
    def potentials(self) -> Array:
        """From channels to the scalp electrodes' voltages against some one reference."""
        return np.array([self._voltages[e][1] for e in self.scalp]).reshape(-1, len(self.channels))

    @cached_property
    def referenced(self) -> Array:
        """From channels to the scalp electrodes' average-referenced voltages."""
        self.require(2, "An average reference")
        return centred(self.potentials)

    @cached_property
    def projector(self) -> Array:
        """What the rows of `referenced` have been through."""
        return centred(np.eye(len(self.scalp)))

    @cached_property
    def balance(self) -> Array:
        """Factors that make those rows comparable, where they differ in unit."""
        return np.ones(len(self.scalp))

    @property
    def unit(self) -> str:
        """Of a map."""
        return MICROVOLT

    @property
    def units(self) -> str:
        """For an axis that all rows share."""
        return " or ".join(sorted({self.unit_of(name) for name in self.scalp} or [self.unit]))

    def unit_of(self, name: str) -> str:
        return next((c.unit for c in self.channels if c.name == name and c.kind == "meg"), MICROVOLT)

    def mapped(self, values: Array, *, is_field: bool = True) -> tuple[Array, Array]:
        """The directions and values to draw a map from, for a value of each of `scalp`."""
        return self.directions, values

    def voltage(self, electrode: str) -> tuple[str, Array] | None:
        """An electrode's reference and channel weights; a bad one is interpolated where that is possible."""
        if electrode not in self.bad and electrode not in self.virtual:
            return self._voltages.get(electrode)
        if electrode in OFF_SCALP or not self.has(electrode) or len(self.scalp) < FEWEST_FOR_SPLINES:
            return None
        return self._voltages[self.scalp[0]][0], self._interpolated[electrode]

    @cached_property
    def _interpolated(self) -> dict[str, Array]:
        names = [name for name in self.electrodes if name in self.bad] + self.virtual
        weights = splines.interpolation(self.directions, self.directions_of(names)) @ self.potentials
        return dict(zip(names, weights, strict=True))

    def combination(self, weights: Mapping[str, float]) -> Array | None:
        """Channel weights for a weighted sum of electrodes; None if the file does not determine it."""
        row = np.zeros(len(self.channels))
        sums: dict[str, float] = defaultdict(float)
        for electrode, weight in weights.items():
            if (voltage := self.voltage(electrode)) is None:
                return None
            sums[voltage[0]] += weight
            row += weight * voltage[1]
        mixes_references = len(sums) > 1 and any(abs(total) > 1e-9 for total in sums.values())
        return None if mixes_references else row

    def caveat(self, names: Iterable[str], *, as_recorded: bool = False) -> str:
        faults, estimated = dict(self.faults), "is estimated from the other electrodes"
        return "; ".join(
            f"{name} is {faults.get(name, 'marked bad')} and "
            + ("is shown as recorded" if as_recorded and name not in self.as_recorded.bad else estimated)
            for name in names
            if name in self.bad
        )

    def difference(self, pair: tuple[str, str]) -> tuple[Array, str] | None:
        """Channel weights for one electrode less another, and their caveat; None if the file does not give it."""
        if (weights := self.as_recorded.combination({pair[0]: 1, pair[1]: -1})) is None:
            return None
        if any(name in self.as_recorded.bad or name in self.virtual for name in pair):
            # An estimate mixes the electrodes, so it must do without the faulty ones.
            weights = self.combination({pair[0]: 1, pair[1]: -1})
            return None if weights is None else (weights, self.caveat(pair))
        return weights, self.caveat([*pair, "-".join(pair)], as_recorded=True)

    @cached_property
    def mending(self) -> Array:
        """From the channels to the channels, with each bad one estimated from the good ones, or else silent."""
        plain, matrix = self.uncorrected, np.eye(len(self.channels))
        voltages = {name: weights for name, (_, weights) in plain._voltages.items()}
        if len(self.scalp) >= 2:
            lost = [name for name in self.electrodes if name in self.bad]
            estimates = splines.interpolation(self.directions, self.directions_of(lost)) @ plain.potentials
            voltages |= dict(zip(lost, estimates, strict=True))
        for row, channel in enumerate(self.channels):
            if self.is_bad(channel):
                first, second = channel.inputs or ("", "")
                matrix[row] = voltages[first] - voltages[second] if {first, second} <= voltages.keys() else 0
        return matrix

    def find(self, text: str) -> str | None:
        """The channel or electrode that a person means by a label or by any spelling of its name."""
        for fold in (str.strip, lambda name: name.strip().casefold()):
            for channel in self.channels:
                if fold(text) in (fold(channel.label), fold(channel.name)):
                    return channel.name
        electrode = electrode_named(text)
        return electrode if electrode in self.electrodes else None

    def names_for(self, texts: Iterable[str]) -> frozenset[str]:
        found = {text: self.find(text) for text in texts}
        if unknown := [text for text, name in found.items() if name is None]:
            known = listed((channel.name for channel in self.channels), 30)
            raise InputError(f"There is no channel {listed(unknown)}; the channels are {known}")
        return frozenset(filter(None, found.values()))
