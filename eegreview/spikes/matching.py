"""A matched filter for a spike: learned from examples, and run through the recording."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, around
from eegreview.common.ledger import Ledger
from eegreview.common.progress import Progress
from eegreview.marks.found import Cluster, Found
from eegreview.marks.mark import SAME_SPIKE_S
from eegreview.marks.spans import touches
from eegreview.recording.identity import cache_name
from eegreview.spikes.align import whitened_epochs
from eegreview.spikes.background import Background, Place, Stretch
from eegreview.spikes.template import HALF_S, LOWEST_SCORE, Template
from eegreview.spikes.watching import Watcher, rounds

_METHOD = 1  # raised whenever the same template would match otherwise
_MOST_EXAMPLES, _LEARNING_STRETCHES = 60, 10
_SURE_SCORE = 4.0
_EDGE_S = 0.1
_SMALLEST_SIZE = 0.15  # of the marked spikes
_THRESHOLDS = (3.9, 7.0)


@dataclass(frozen=True)
class Learned:
    template: Template
    typical_score: float
    size: float  # of the template, against the examples

    @property
    def threshold(self) -> float:
        """Where spikes stand far above the background, a weak match is something else."""
        return round(float(np.clip(0.35 * self.typical_score, *_THRESHOLDS)), 1)


def score_of(odds: Array) -> Array:
    """The network's log odds on the scale of a match's score, where 5 is even."""
    return np.asarray(np.maximum(LOWEST_SCORE, 5 + np.where(odds < 0, odds / 2, odds)))


def learn(background: Background, peaks_s: Array) -> Learned:
    """A template from the examples, sharpened twice on the clearest matches in the minutes around them."""
    skipped = background.eeg.spoilt_spans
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
    return Learned(template, typical, float(np.linalg.norm(template.pattern) / (own_size or 1)) or 1.0)


def _matches_in(stretch: Stretch, background: Background, model: Learned) -> Array:
    """Rows of times, scores and sizes."""
    hits, skipped, holding = (
        model.template.find(stretch),
        background.eeg.spoilt_spans,
        background.recording.segment_holding,
    )
    table = np.array([hits.times_s, hits.scores, hits.sizes * model.size])
    table = table[:, (table[2] > _SMALLEST_SIZE) & (hits.scores > LOWEST_SCORE)]
    return table[:, [not touches(skipped, t, t) and bool(holding(t - _EDGE_S, t + _EDGE_S)) for t in table[0].tolist()]]


def _found(tables: Iterable[Array], model: Learned) -> Found:
    table = np.concatenate([np.empty((3, 0)), *tables], axis=1)
    return Found(table[0], table[1], table[2], model.threshold)


def scan(
    background: Background,
    models: Sequence[Learned],
    progress: Progress,
    watcher: Watcher | None = None,
    label: str = "",
) -> list[Found]:
    """Go through the recording once, a minute at a time, with every template. A watcher sees the first one's."""

    def work(place: Place) -> list[Array]:
        stretch = background.stretch(place)
        return [_matches_in(stretch, background, model) for model in models]

    facts = background.facts, [(model.template.pattern.tobytes(), model.size) for model in models]
    ledger = Ledger[list[Array]](cache_name(background.eeg.recording, "scan", _METHOD, facts))
    tables: dict[int, list[Array]] = {}
    for numbers, part, shown in rounds(background.middles_s, watcher, progress):
        results = ledger.results(work, [background.places[number] for number in numbers], part, background.facts_of)
        tables.update(zip(numbers, results, strict=True))
        if shown:
            found = _found((tables[number][0] for number in numbers), models[0]).above(models[0].threshold)
            shown.show(Cluster(label, found.times_s, found.scores).candidates())
    return [_found((tables[number][n] for number in sorted(tables)), model) for n, model in enumerate(models)]
