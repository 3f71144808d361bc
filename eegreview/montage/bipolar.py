"""Bipolar chains: on the scalp (ACNS LB-18.3 and TB-18.1, with the inferior chain), and along shafts."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from eegreview.common.errors import InputError, listed
from eegreview.head.electrodes import SPHENOIDALS
from eegreview.montage.montage import Montage, Trace
from eegreview.montage.sensors import Sensors
from eegreview.recording.series import contact_of

_TEMPORAL = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2")
_PARASAGITTAL = ("Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
_INFERIOR = ("F9 FT9 T1 T9 TP9 P9", "F10 FT10 T2 T10 TP10 P10")
_NEONATAL_ROW = "T7 C3 Cz C4 T8"
_TRANSVERSE = (
    "F7 Fp1 Fp2 F8",
    "F9 F7 F3 Fz F4 F8 F10",
    "T9 T7 C3 Cz C4 T8 T10",
    "P9 P7 P3 Pz P4 P8 P10",
    "P7 O1 O2 P8",
)


def _inferior_chain(temporal: Sequence[str], inferior: Sequence[str], sensors: Sensors) -> list[str]:
    """The IFCN chain where it is recorded, else whichever electrodes of that row there are."""
    ifcn = [inferior[0], inferior[3], inferior[5]]
    recorded = [name for name in inferior if sensors.has(name)]
    if sum(name in recorded for name in ifcn) >= 2:
        return [temporal[0], *ifcn, temporal[-1]]
    if recorded and set(recorded) <= set(inferior[:3]):
        return [temporal[1], *recorded, temporal[2]]
    return [temporal[0], *recorded, temporal[-1]] if len(recorded) > 1 else []


def from_chains(title: str, chains: Iterable[Sequence[str]], sensors: Sensors) -> Montage:
    rows, missing = [], []
    for number, chain in enumerate(chains):
        for pair in pairwise(chain):
            label = "-".join(pair)
            if (made := sensors.difference(pair)) is None:
                missing.append(label)
                continue
            trace = Trace(label, side=sensors.side(pair), group=str(number), electrodes=pair, caveat=made[1])
            rows.append((trace, made[0]))
    notes = [f"Left out for want of an electrode: {listed(missing)}."] if missing else []
    notes += ["The standard electrodes are interpolated from the net's own."] * bool(sensors.virtual)
    return Montage.from_rows(title, rows, "Each trace is its first electrode less its second.", notes)


def _neonatal_chains(sensors: Sensors) -> list[list[str]]:
    """The reduced array has every second electrode, so its chains take double steps."""
    if any(map(sensors.has, "F7 F8 P7 P8".split())) or not all(map(sensors.has, "C3 C4".split())):
        return []
    sides = [[name for name in names.split() if sensors.has(name)] for names in ("Fp1 AF3 F3", "Fp2 AF4 F4")]
    temporal = [[*front[:1], *rest.split()] for front, rest in zip(sides, ("T7 O1", "T8 O2"), strict=True)]
    central = [[*front, *rest.split()] for front, rest in zip(sides, ("C3 P3 O1", "C4 P4 O2"), strict=True)]
    chains = [chain for chain in temporal if sensors.has(chain[-2])] + central
    chains += [_NEONATAL_ROW.split(), _PARASAGITTAL[-1].split()]
    return [[name for name in chain if sensors.has(name)] for chain in chains]


def longitudinal(sensors: Sensors) -> Montage:
    if not sensors.electrodes and any(channel.contact for channel in sensors.channels):
        return shafts(sensors)
    if neonatal := _neonatal_chains(sensors):
        return from_chains("Longitudinal bipolar, reduced array", neonatal, sensors)
    temporal = [chain.split() for chain in _TEMPORAL]
    inferior = [_inferior_chain(t, i.split(), sensors) for t, i in zip(temporal, _INFERIOR, strict=True)]
    sphenoidal = [[t[1], name, t[2]] for t, name in zip(temporal, SPHENOIDALS, strict=True) if sensors.has(name)]
    chains = temporal + inferior + sphenoidal + [chain.split() for chain in _PARASAGITTAL]
    return from_chains("Longitudinal bipolar", chains, sensors)


def transverse(sensors: Sensors) -> Montage:
    absent = {name for name in " ".join(_INFERIOR).split() if not sensors.has(name)}
    chains = [[name for name in chain.split() if name not in absent] for chain in _TRANSVERSE]
    chains += [["T7", *SPHENOIDALS, "T8"]] * all(map(sensors.has, SPHENOIDALS))
    return from_chains("Transverse bipolar", chains, sensors)


def shafts(sensors: Sensors) -> Montage:
    """Each intracranial contact less the next. A name does not tell a shaft's side, so none is coloured."""
    places = {channel.contact: row for row, channel in enumerate(sensors.channels) if channel.contact}
    if not places:
        raise InputError("There are no intracranial contacts; Recording > Name the channels can say that some are")
    order, rows = list(dict.fromkeys(shaft for shaft, _ in places)), []
    for shaft, number in sorted(places, key=lambda contact: (order.index(contact[0]), contact[1])):
        pair = [places[shaft, n] for n in (number, number + 1) if (shaft, n) in places]
        own = [sensors.channels[row] for row in pair]
        label = f"{shaft}{number}-{shaft}{number + 1}"
        if contact_of(own[0].reference) == (shaft, number + 1):  # recorded as that pair
            own, weights = own[:1], sensors.channel_weights[pair[0]]
        elif len(pair) == 2 and own[0].reference == own[1].reference:
            weights = np.subtract(*sensors.channel_weights[pair])
        else:
            continue
        names = tuple(channel.name for channel in own)
        rows.append(
            (Trace(label, group=shaft, electrodes=names, caveat="marked bad" * bool(sensors.bad & set(names))), weights)
        )
    return Montage.from_rows("Along each shaft", rows, "Each intracranial contact less the next on its shaft or strip.")
