"""Proposes spikes with no marks to go by: outstanding transients, grouped, each group then searched for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.marks.mark import Candidate
from eegreview.marks.spans import Span
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.filters import filter_whole
from eegreview.recording.signals import Signals
from eegreview.spikes import mimics
from eegreview.spikes.average import aligned_peaks, largest_trace, read_epoch
from eegreview.spikes.background import Background, background_of
from eegreview.spikes.clusters import group_alike, region_name
from eegreview.spikes.search import Found, Learned, learn, scan
from eegreview.spikes.transients import Transient, find_transients

_LEAST_LIKENESS = 0.45
_MOST_GROUPS, _MOST_TRIED = 12, 60
_LEAST_EVIDENCE, _EVIDENCE_IF_MODEST = 3.5, 15.0
_THRESHOLD = 4.4
_SMALLEST_VISIBLE = 1.5  # standard deviations of the background at the peak electrode
_SAME_EVENT_S = 0.15


@dataclass(frozen=True)
class Cluster:
    label: str
    times_s: Array
    scores: Array

    def candidates(self) -> list[Candidate]:
        pairs = zip(self.times_s.round(4).tolist(), self.scores.round(2).tolist(), strict=True)
        return [Candidate(time_s, self.label, score) for time_s, score in pairs]


def _evidence(group: Sequence[Transient]) -> float:
    """Many modest events or one outstanding one. Chance events add almost nothing, however long the recording."""
    return sum(max(0.0, min(transient.isolation, 1.1 * transient.strength) - 5.5) for transient in group)


def _mean_epoch(background: Background, times_s: Array) -> tuple[Array, Signals, Signals]:
    """Some epochs of every channel, and their mean at the scalp: wideband, and without slow waves."""
    epochs = [read_epoch(background.recording, time_s, (-0.3, 0.3)) for time_s in times_s[:60]]
    data = np.array([epoch.data for epoch in epochs])
    mean = replace(epochs[0], data=background.weights @ data.mean(axis=0))
    return data, mean, replace(mean, data=filter_whole(mean.data, mimics.SHARP, mean.rate_hz))


def _model_of(background: Background, group: Sequence[Transient], skipped: Sequence[Span]) -> Learned | None:
    """What to search with for a group, unless it is an artifact or may be chance."""
    peaks_s = aligned_peaks(background.eeg, background.sensors, [transient.time_s for transient in group[:30]])
    _, mean, sharp = _mean_epoch(background, peaks_s)
    row = largest_trace(mean)
    size, clarity = mimics.prominence(background, sharp, row)
    by_chance = _EVIDENCE_IF_MODEST * max(1, background.recording.recorded_s / 600) ** 0.5
    is_frequent = len(group) >= 6 and _evidence(group) > by_chance
    stands_out = size > (2.3 if is_frequent else 6) and clarity > 5.5
    is_artifact = mimics.is_pop(background, sharp) or mimics.is_misshapen(background, mean, row)
    if is_artifact or not stands_out:
        return None
    return learn(background, peaks_s, skipped, smallest=_SMALLEST_VISIBLE / size)


def _each_to_its_best(found: Sequence[Found]) -> list[Found]:
    """An event that several templates match goes to one, and a group that mostly repeats another is dropped."""
    kept: list[Found] = []
    for group in sorted(found, key=lambda group: -group.scores.sum()):
        new = np.ones(len(group.times_s), dtype=bool)
        contested = []
        for other in kept:
            nearest = np.clip(np.searchsorted(other.times_s, group.times_s - _SAME_EVENT_S), 0, len(other.times_s) - 1)
            same = np.abs(other.times_s[nearest] - group.times_s) < _SAME_EVENT_S
            wins = same & (group.scores > 1.2 * other.scores[nearest])
            new &= ~same | wins
            contested.append(nearest[wins])
        if new.any() and new.mean() > 0.4:
            kept = [Found(np.delete(k.times_s, lost), np.delete(k.scores, lost), k.threshold)
                    for k, lost in zip(kept, contested, strict=True) if len(lost) < len(k.times_s)]  # fmt: skip
            kept.append(Found(group.times_s[new], group.scores[new], group.threshold))
    return kept


def detect(eeg: CheckedEEG, progress: Progress = unwatched) -> list[Cluster]:
    """Candidate spikes by focus, the most frequent first."""
    background, skipped = background_of(eeg, eeg.sensors), eeg.spoilt_spans
    transients = find_transients(background, skipped, stage(progress, 0, 0.4))
    maps, courses = unit_length([t.map for t in transients]), np.array([t.course for t in transients])
    groups = [[transients[row] for row in rows] for rows in group_alike(maps, courses, _LEAST_LIKENESS)]
    groups = sorted((g for g in groups if _evidence(g) > _LEAST_EVIDENCE), key=_evidence, reverse=True)[:_MOST_TRIED]
    models: list[Learned] = []
    for number, group in enumerate(groups):
        progress(0.4 + 0.1 * number / len(groups))
        if len(models) < _MOST_GROUPS and (model := _model_of(background, group, skipped)):
            models.append(model)
    found = scan(background, models, skipped, stage(progress, 0.5, 1)) if models else []
    clusters: dict[str, Cluster] = {}
    for hits in _each_to_its_best([hits.above(max(_THRESHOLD, hits.threshold)) for hits in found]):
        epochs, _, mean = _mean_epoch(background, hits.times_s[np.argsort(-hits.scores)])
        if not mimics.is_heartbeat(background, epochs, mean.at(0), hits.times_s):
            label = region_name(eeg.sensors, mean.at(0), clusters)
            clusters[label] = Cluster(label, hits.times_s, hits.scores)
    return sorted(clusters.values(), key=lambda cluster: -len(cluster.times_s))
