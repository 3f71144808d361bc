"""Which of the network's events a reader should look at: those that are clear alone, in a run, or with their like."""

from dataclasses import dataclass, replace

import numpy as np

from eegreview.common.arrays import Array, Indices, Mask, logistic
from eegreview.marks.found import Laterality, is_near
from eegreview.marks.mark import MIMICS
from eegreview.spikes.detector.events import Events
from eegreview.spikes.detector.groups import Field, grouped, is_even, is_on_one_electrode, laterality_of, place_name
from eegreview.spikes.detector.reading import Reading

# Log odds. The network was trained where discharges are far commoner than in life, so one alone needs more than 0.
_ALONE, _WITH_ITS_LIKE, _IN_A_RUN, FAINT = 4.7, -1.0, -0.7, -2.5
_MOVEMENT_COSTS, _DELTA_COSTS, _FALSE_RUN_COSTS = 2.5, 3.0, 2.0  # at a full belief in the delta, or in the run
_EVIDENCE, _EVIDENCE_FROM = 3.5, 2.0  # a group's log odds above the second must add up to the first
_CHANCE_S = 600  # in a longer recording, chance adds up to more
_FREQUENT_PER_S, _RAREST = 0.04, 3.5  # of a rarer focus more is asked, by the log of the ratio, up to the second
_BILATERAL = 0.35  # the network's belief, from which an even discharge joins the generalised ones
_ONE_FOCUS = 0.6  # cosine of two groups' plain fields on one side
_ODD_ONES = 0.05  # of a generalised run's discharges lean to one side by chance
_AMONG_S = 5.0  # a discharge so near to another group's may be of the same run
_ONE_RUN, _ONE_RUN_ACROSS = 0.55, 0.75  # if their fields overlap so much: on one side, and otherwise


@dataclass(frozen=True)
class Focus:
    name: str  # not yet unique
    side: Laterality
    field: Field
    clear: Indices  # of the events, in order of time
    faint: Indices


def weighed_odds(events: Events) -> Array:
    """Outside a run, whose waves and movements say nothing against a discharge."""
    costs = _MOVEMENT_COSTS * events.in_artifact + _DELTA_COSTS * events.delta + _FALSE_RUN_COSTS * events.periodic
    return np.asarray(events.odds - costs * ~events.in_run)


def rarity(events: Events, recorded_s: float) -> float:
    """The rarer a focus's clear discharges, the likelier it is that a faint one is background."""
    per_s = logistic(weighed_odds(events) - _EVIDENCE_FROM).sum() / recorded_s
    return float(np.clip(np.log(_FREQUENT_PER_S / (per_s + 1e-9)), 0, _RAREST))


def _clear(events: Events, recorded_s: float) -> Mask:
    """For one group."""
    odds = weighed_odds(events)
    evidence = np.clip(odds - _EVIDENCE_FROM, 0, _ALONE - _EVIDENCE_FROM).sum()
    is_believed = evidence > _EVIDENCE * max(1, recorded_s / _CHANCE_S) ** 0.5
    enough = _WITH_ITS_LIKE + rarity(events, recorded_s) if is_believed else _ALONE
    return np.asarray(odds > np.where(events.in_run, _IN_A_RUN, enough))


def _focus(reading: Reading, events: Events, clear: Indices, faint: Indices) -> Focus:
    telling = events[clear if len(clear) else faint]
    field, side = Field.of(telling), laterality_of(reading.layout, telling)
    return Focus(place_name(reading.layout, telling, side), side, field, np.sort(clear), np.sort(faint))


def _belong_together(large: Focus, small: Focus, events: Events) -> bool:
    if any(focus.name.endswith(MIMICS["electrode"]) for focus in (large, small)):
        return large.name == small.name
    if large.side == small.side == "generalised":
        return True
    if abs(large.field.plain @ small.field.plain) > _ONE_FOCUS and large.name == small.name:
        return True
    # The discharges of one run differ more than those of a quiet focus do.
    own, others = events[small.clear], events[large.clear]
    if not len(own) or (own.in_run & is_near(own.times_s, others.times_s[others.in_run], _AMONG_S)).mean() <= 0.5:
        return False
    if large.side == "generalised" and len(own) < _ODD_ONES * len(others):
        return True
    is_same_side = large.side == small.side or (large.side == "generalised" and len(own) < len(others) / 2)
    return bool(np.median(large.field.overlap(own)) > (_ONE_RUN if is_same_side else _ONE_RUN_ACROSS))


def _with_bilateral_ones_joined(reading: Reading, events: Events, foci: list[Focus]) -> list[Focus]:
    """A generalised discharge has several phases, and by one of them it may have been grouped with a focus."""
    whole = next((focus for focus in foci if focus.side == "generalised" and len(focus.clear)), None)
    if whole is None:
        return foci
    others, joined = [], [whole.clear]
    for focus in (focus for focus in foci if focus is not whole):
        rows = [
            row
            for row in focus.clear[events.generalised[focus.clear] > _BILATERAL].tolist()
            if is_even(reading.layout, events[np.array([row])])
        ]
        if 2 * len(rows) < len(focus.clear) and len(focus.clear) > 3 * len(whole.clear):  # a frequent focus's odd ones
            rows = []
        joined.append(np.array(rows, dtype=np.intp))
        others.append(replace(focus, clear=np.setdiff1d(focus.clear, joined[-1])))
    return [replace(whole, clear=np.sort(np.concatenate(joined))), *others]


def foci_of(reading: Reading, events: Events) -> list[Focus]:
    """The most frequent first. Those with no `clear` event are in the second tier whole."""
    rows = np.flatnonzero(events.odds > FAINT)
    found = []
    for _, members in grouped(events[rows], _IN_A_RUN):
        members = rows[members]
        is_clear = _clear(events[members], reading.eeg.recording.recorded_s)
        focus = _focus(reading, events, members[is_clear], members[~is_clear])
        if is_on_one_electrode(reading.layout, focus.field):
            focus = replace(
                focus, name=f"{focus.name.split()[0]} {MIMICS['electrode']}", clear=members[:0], faint=np.sort(members)
            )
        found.append(focus)
    foci: list[Focus] = []
    for focus in sorted(found, key=lambda focus: -len(focus.clear)):
        place = next((n for n, other in enumerate(foci) if _belong_together(other, focus, events)), None)
        if place is None:
            foci.append(focus)
        else:
            clear, faint = (np.union1d(getattr(foci[place], name), getattr(focus, name)) for name in ("clear", "faint"))
            foci[place] = _focus(reading, events, clear, faint)
    return sorted(_with_bilateral_ones_joined(reading, events, foci), key=lambda focus: -len(focus.clear))
