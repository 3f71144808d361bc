"""Proposes discharges and runs with no marks to go by.

The network weighs every transient. Those that it believes are grouped by their field, and a quiet focus is then
searched for as if it had been marked, which finds its smaller spikes.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array, Mask
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.marks.found import Cluster, Detection, Found, is_near
from eegreview.marks.mark import MIMICS
from eegreview.montage.meg_sensors import has_eeg
from eegreview.quality.checked import CheckedEEG
from eegreview.spikes.average import aligned_peaks
from eegreview.spikes.background import background_of
from eegreview.spikes.clusters import free_name
from eegreview.spikes.detector.early import Early
from eegreview.spikes.detector.events import Events
from eegreview.spikes.detector.groups import ALIKE, peak_maps
from eegreview.spikes.detector.listening import listen
from eegreview.spikes.detector.network import KINDS
from eegreview.spikes.detector.reading import Reading, reading_of
from eegreview.spikes.detector.runs import runs_among
from eegreview.spikes.detector.tiers import FAINT, Focus, foci_of, rarity
from eegreview.spikes.matching import learn, scan, score_of
from eegreview.spikes.watching import Watcher

_MOST_SEARCHED, _EXAMPLES, _FEWEST_EXAMPLES = 8, 30, 3
_CLEAR_MATCH, _FAINT_MATCH = 4.4, 3.9
_VISIBLE = 2.2  # times the background of its electrode
_SAME_EVENT_S, _SAME_PEAK_S = 0.15, 0.012
_SMALLEST_MIMIC = 4.0  # times the background
_STRAYS, _OWN_MATCH, _STRAY_S = 0.2, 0.6, 0.05  # of the focus's count, of its median score, and from its match
_IN_DELTA = 0.5  # the network's belief; a template from there would find every wave
_ONE_SIDED = 0.4  # (R − L) / all of a mimic's power


def _matches(reading: Reading, events: Events, foci: Sequence[Focus], progress: Progress) -> dict[int, Found]:
    """For the foci that are not mostly in runs, where a template would mistake one discharge's wave for the next."""
    eeg, examples = reading.eeg, {}
    for number, focus in enumerate(foci[:_MOST_SEARCHED]):
        own = events[focus.clear]
        own = own[~own.in_run & ~own.in_artifact & (own.delta < _IN_DELTA) & (focus.field.likeness(own) > ALIKE)]
        if len(own) >= max(_FEWEST_EXAMPLES, len(focus.clear) / 2) or (len(own) and own.sizes.max() > 3 * _VISIBLE):
            examples[number] = focus.field.peak_times(own[np.sort(np.argsort(-own.odds)[:_EXAMPLES])]).tolist()
    with suppress(InputError):  # too little EEG for a background
        if examples:
            background = background_of(eeg, eeg.sensors)
            models = [learn(background, aligned_peaks(eeg, eeg.sensors, times_s)) for times_s in examples.values()]
            return dict(zip(examples, scan(background, models, progress), strict=True))
    return {}


def _with_strays(foci: Sequence[Focus], matches: dict[int, Found], events: Events) -> list[Focus]:
    """A spike that rides on a large wave has that wave's field, but the template of its own focus still knows it."""
    foci = list(foci)
    for number, found in matches.items():
        scores = found.above(found.threshold).scores
        matched_s = (
            found.above(_OWN_MATCH * float(np.median(scores)) if len(scores) else np.inf).above(found.threshold).times_s
        )
        for place, other in enumerate(foci):
            if len(other.clear) < _STRAYS * len(foci[number].clear):
                strays = other.clear[is_near(events.times_s[other.clear], matched_s, _STRAY_S)]
                foci[number] = replace(foci[number], clear=np.union1d(foci[number].clear, strays))
                foci[place] = replace(other, clear=np.setdiff1d(other.clear, strays))
    return foci


def _with_matches(
    cluster: Cluster, found: Found, events: Events, size: float, rare: float, taken_s: Array
) -> tuple[Cluster, Cluster]:
    """The cluster with its visible matches added, and its faint ones. `size` is its examples', in backgrounds."""
    nearest = np.searchsorted(found.times_s, cluster.times_s - _SAME_PEAK_S)
    matched_s = np.append(found.times_s, np.inf)[nearest]
    times_s = np.where(matched_s < cluster.times_s + _SAME_PEAK_S, matched_s, cluster.times_s)  # the finer of the two
    is_new = ~is_near(found.times_s, taken_s, _SAME_EVENT_S) & (found.scores > _FAINT_MATCH)
    is_seen = (size * found.sizes > _VISIBLE * (1 + rare)) & (found.scores > max(_CLEAR_MATCH + rare, found.threshold))
    scores = score_of(events.odds_at(found.times_s, 0.06).clip(FAINT))
    new = _sorted(
        cluster.label,
        np.append(times_s, found.times_s[is_new & is_seen]),
        np.append(cluster.scores, scores[is_new & is_seen]),
    )
    return new, Cluster(cluster.label, found.times_s[is_new & ~is_seen], scores[is_new & ~is_seen], 2)


def _sorted(label: str, times_s: Array, scores: Array, tier: int = 1) -> Cluster:
    order = np.argsort(times_s)
    return Cluster(label, times_s[order], scores[order], tier)


def _mimics(reading: Reading, events: Events) -> Iterator[Cluster]:
    across = np.sign(reading.layout.directions[:, 0].round(1))
    lean = events.each(lambda part: (power := peak_maps(part) ** 2) @ across / (power.sum(axis=1) + 1e-9))
    sides: dict[str, Mask] = {
        "Left": lean < -_ONE_SIDED,
        "Right": lean > _ONE_SIDED,
        "Midline": np.abs(lean) <= _ONE_SIDED,
    }
    for kind, words in MIMICS.items():
        for side, on_side in sides.items():
            if (rows := on_side & (events.kinds == KINDS.index(kind))).any():
                yield Cluster(f"{side} {words}", events.times_s[rows], score_of(events.odds[rows]), 2)


def _second_tier(reading: Reading, events: Events, faint: Sequence[Cluster], clear_s: Array) -> list[Cluster]:
    others = events[
        ~is_near(events.times_s, clear_s, _SAME_EVENT_S) & (events.sizes > _SMALLEST_MIMIC) & (events.odds < 0)
    ]
    mimics, by_label = list(_mimics(reading, others)), dict[str, Cluster]()
    taken_s = np.sort(np.concatenate([clear_s, *(cluster.times_s for cluster in mimics)]))
    for cluster in faint:
        is_new = ~is_near(cluster.times_s, taken_s, _SAME_EVENT_S)
        taken_s = np.sort(np.append(taken_s, cluster.times_s[is_new]))
        before = by_label.get(cluster.label, Cluster("", np.empty(0), np.empty(0)))
        times_s, scores = (
            np.append(before.times_s, cluster.times_s[is_new]),
            np.append(before.scores, cluster.scores[is_new]),
        )
        by_label[cluster.label] = _sorted(cluster.label, times_s, scores, 2)
    return [cluster for cluster in (*by_label.values(), *mimics) if len(cluster.times_s)]


def detect(eeg: CheckedEEG, progress: Progress = unwatched, watcher: Watcher | None = None) -> Detection:
    if not has_eeg(eeg.own_sensors):
        raise InputError("Detection without marks knows only EEG. In MEG, mark a few spikes and search for more")
    reading = reading_of(eeg)
    reading.require_signal()
    heard = listen(reading, reading.blocks, stage(progress, 0, 0.85), watcher, Early(reading))
    events, foci = heard.events, foci_of(reading, heard.events)
    matches = _matches(reading, events, foci, stage(progress, 0.85, 0.97))
    foci = _with_strays(foci, matches, events)
    clear_s = np.sort(np.concatenate([np.empty(0), *(events.times_s[focus.clear] for focus in foci)]))
    clusters, faint = dict[str, Cluster](), list[Cluster]()
    for number, focus in enumerate(foci):
        own, weak = events[focus.clear], events[focus.faint]
        label = free_name([focus.name], clusters) if len(own) else focus.name
        cluster = Cluster(label, focus.field.peak_times(own), score_of(own.odds))
        if number in matches and len(own):
            size = float(np.median(own.sizes[np.argsort(-own.odds)[:_EXAMPLES]]))
            rare = rarity(events[np.append(focus.clear, focus.faint)], eeg.recording.recorded_s)
            cluster, matched = _with_matches(cluster, matches[number], events, size, rare, clear_s)
            clear_s = np.union1d(clear_s, cluster.times_s)
            faint.append(matched)
        faint.append(Cluster(label, focus.field.peak_times(weak), score_of(weak.odds), 2))
        if len(own):
            clusters[label] = cluster
    return Detection(
        sorted(clusters.values(), key=lambda cluster: -len(cluster.times_s)),
        runs_among(reading, heard, foci, stage(progress, 0.97, 1)),
        _second_tier(reading, events, faint, clear_s),
    )
