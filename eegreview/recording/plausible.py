"""Whether the amplitudes are those of EEG, which tells a wrong unit in the header."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegreview.recording.channels import MICROVOLTS_PER
from eegreview.recording.recording import Recording

_TYPICAL_UV = 15.0
_PLAUSIBLE_UV = (0.15, 2500.0)  # from electrocerebral silence to contacts in the brain
_MOST_CHANNELS = 32


@dataclass(frozen=True)
class UnitDoubt:
    text: str
    unit: str | None  # the one that would make the amplitudes plausible
    factor: float = 1.0  # from the values as they are read to what they would be in that unit


@lru_cache(maxsize=1)  # it reads the file, and is asked again whenever an electrode is marked bad
def unit_doubt(recording: Recording) -> UnitDoubt | None:
    picks = [i for i, c in enumerate(recording.channels) if c.kind == "eeg" and c.rate_hz == recording.rate_hz]
    picks, rate_hz = picks[:: 1 + len(picks) // _MOST_CHANNELS], recording.rate_hz
    if not picks or (size := round(rate_hz / 2)) < 4:
        return None
    segment = max(recording.segments, key=lambda segment: segment.duration_s)
    firsts = np.linspace(0, segment.count(rate_hz) - size, 7)[1:-1].astype(int) if segment.count(rate_hz) > size else ()
    sizes = [
        s
        for first in firsts
        for s in recording.read(segment, first, first + size, picks, rate_hz).std(axis=1)
        if s > 1e-9
    ]
    if not sizes or _PLAUSIBLE_UV[0] <= (typical := float(np.median(sizes))) <= _PLAUSIBLE_UV[1]:
        return None
    now = recording.unit or recording.channels[picks[0]].stated_unit
    sizes_in = {unit: typical * factor / MICROVOLTS_PER[now] for unit, factor in MICROVOLTS_PER.items()}
    best = min(sizes_in, key=lambda unit: abs(np.log(sizes_in[unit] / _TYPICAL_UV)))
    size_text = f"{typical:,.0f}" if typical > 1 else f"{typical:.1g}"
    text = f"Amplitudes are implausible for EEG: about {size_text} µV with the unit taken as {now}."
    helps = _PLAUSIBLE_UV[0] <= sizes_in[best] <= _PLAUSIBLE_UV[1]
    text = (text + f" It is probably {best}." * helps).replace("uV", "µV")
    return UnitDoubt(text, best, sizes_in[best] / typical) if helps else UnitDoubt(text, None)


def plausible_scale(recording: Recording) -> float:
    """What to multiply by before comparing with a limit in µV, so that a wrong header misleads no judgement."""
    return doubt.factor if (doubt := unit_doubt(recording)) else 1.0
