"""Longitudinal and transverse bipolar chains (ACNS LB-18.3 and TB-18.1, extended with the inferior chain)."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from eegreview.common.errors import listed
from eegreview.montage.montage import Montage, Trace
from eegreview.montage.sensors import Sensors

_TEMPORAL = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2")
_PARASAGITTAL = ("Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
_INFERIOR = ("F9 FT9 T1 T9 TP9 P9", "F10 FT10 T2 T10 TP10 P10")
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


def longitudinal(sensors: Sensors) -> Montage:
    temporal = [chain.split() for chain in _TEMPORAL]
    inferior = [_inferior_chain(t, i.split(), sensors) for t, i in zip(temporal, _INFERIOR, strict=True)]
    chains = temporal + inferior + [chain.split() for chain in _PARASAGITTAL]
    return from_chains("Longitudinal bipolar", chains, sensors)


def transverse(sensors: Sensors) -> Montage:
    absent = {name for name in " ".join(_INFERIOR).split() if not sensors.has(name)}
    chains = [[name for name in chain.split() if name not in absent] for chain in _TRANSVERSE]
    return from_chains("Transverse bipolar", chains, sensors)
