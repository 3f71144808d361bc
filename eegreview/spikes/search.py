"""Finds the spikes that are like the marked ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.marks.spans import Span, touches
from eegreview.quality.checked import CheckedEEG
from eegreview.spikes.align import whitened_epochs
from eegreview.spikes.average import aligned_peaks
from eegreview.spikes.background import Background, background_of
from eegreview.spikes.template import HALF_S, LOWEST_SCORE, Template, around

SAME_SPIKE_S = 0.08
_MOST_EXAMPLES, _LEARNING_STRETCHES = 60, 10
_SURE_SCORE = 4.0
_SMALLEST_SIZE = 0.15  # of the marked spikes
_THRESHOLDS = (3.9, 7.0)


@dataclass(frozen=True)
class Learned:
    template: Template
    typical_score: float
    smallest: float  # size worth reporting

    @property
    def threshold(self) -> float:
        """Where spikes stand far above the background, a weak match is something else."""
        return round(float(np.clip(0.35 * self.typical_score, *_THRESHOLDS)), 1)


@dataclass(frozen=True)
class Found:
    """Every match above a low floor, in order of time, so that the threshold can move without a new search."""

    times_s: Array
    scores: Array
    threshold: float

    def above(self, threshold: float) -> "Found":
        kept = self.scores >= threshold
        return Found(self.times_s[kept], self.scores[kept], threshold)


def learn(background: Background, peaks_s: Array, skipped: Sequence[Span], smallest: float = 0.0) -> Learned:
    """A template from the examples, sharpened twice on the clearest matches in the minutes around them.

    Matches under `smallest` times the examples' size will not be reported.
    """
    peaks_s = peaks_s[np.unique(np.linspace(0, len(peaks_s) - 1, _MOST_EXAMPLES).astype(int))]
    examples = whitened_epochs(background, peaks_s.tolist(), round(HALF_S * background.rate_hz))
    template, typical = Template(background, examples), _SURE_SCORE
    own_size = np.linalg.norm(template.pattern)
    stretches = background.stretches_near(peaks_s, _LEARNING_STRETCHES)
    for _ in range(2):
        matches = [
            (score, epoch)
            for stretch in stretches
            for hits in [template.find(stretch)]
            for epochs in [around(stretch.data, hits.places, template.half)]
            for score, time_s, epoch in zip(hits.scores, hits.times_s, epochs, strict=True)
            if not touches(skipped, time_s, time_s) and np.abs(peaks_s - time_s).min() > SAME_SPIKE_S
        ]  # fmt: skip
        matches = sorted(matches, key=lambda match: -match[0])[:_MOST_EXAMPLES]
        floor = max(_SURE_SCORE, 0.4 * matches[:2][-1][0]) if matches else np.inf
        if clear := [match for match in matches if match[0] > floor]:
            typical = float(np.median([score for score, _ in clear]))
            template = Template(background, np.array([*examples, *(epoch for _, epoch in clear)]))
    return Learned(
        template, typical, max(smallest, _SMALLEST_SIZE) * float(own_size / (np.linalg.norm(template.pattern) or 1))
    )


def scan(background: Background, models: Sequence[Learned], skipped: Sequence[Span], progress: Progress) -> list[Found]:
    """Go through the recording once, a minute at a time, with every template."""
    rows: list[list[Array]] = [[np.empty((2, 0))] for _ in models]
    for stretch in background.stretches(progress):
        for model, parts in zip(models, rows, strict=True):
            hits = model.template.find(stretch)
            is_clean = np.array([not touches(skipped, time_s, time_s) for time_s in hits.times_s], dtype=bool)
            kept = is_clean & (hits.sizes > model.smallest) & (hits.scores > LOWEST_SCORE)
            parts.append(np.array([hits.times_s[kept], hits.scores[kept]]))
    tables = (np.concatenate(parts, axis=1) for parts in rows)
    return [Found(times_s, scores, model.threshold) for (times_s, scores), model in zip(tables, models, strict=True)]


def search(eeg: CheckedEEG, marks_s: Sequence[float], progress: Progress = unwatched) -> Found:
    """The marked spikes are among those found, with at least the default threshold as their score."""
    inside = [time_s for time_s in marks_s if eeg.recording.segment_holding(time_s - 0.1, time_s + 0.1)]
    if not inside:
        raise InputError("Mark a spike or, better, three to search for; none may lie in a gap or at an edge")
    background, skipped = background_of(eeg, eeg.sensors), eeg.spoilt_spans
    peaks_s = aligned_peaks(eeg, eeg.sensors, inside, stage(progress, 0, 0.05))
    (found,) = scan(background, [learn(background, peaks_s, skipped)], skipped, stage(progress, 0.1, 1))
    times_s, scores = found.times_s.tolist(), found.scores.tolist()
    for peak_s in peaks_s:
        distance = np.abs(np.array(times_s) - peak_s)
        if distance.min(initial=np.inf) < SAME_SPIKE_S:
            scores[distance.argmin()] = max(scores[distance.argmin()], found.threshold)
        else:
            times_s.append(peak_s)
            scores.append(found.threshold)
    order = np.argsort(times_s)
    return Found(np.array(times_s)[order], np.array(scores)[order], found.threshold)
