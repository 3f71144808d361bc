"""Finds the discharges that are like the marked ones.

A matched filter finds a steady spike down to the noise. Where discharges crowd each other or change their shape
it fails, and the network, which knows a discharge when it sees one, takes over.
"""

from collections.abc import Sequence

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.marks.found import Found, is_near
from eegreview.marks.mark import SAME_SPIKE_S
from eegreview.quality.checked import CheckedEEG
from eegreview.spikes.average import aligned_peaks
from eegreview.spikes.background import background_of
from eegreview.spikes.detector.events import Events
from eegreview.spikes.detector.groups import ALIKE, Field
from eegreview.spikes.detector.listening import listen
from eegreview.spikes.detector.reading import Reading, reading_of
from eegreview.spikes.detector.tiers import weighed_odds
from eegreview.spikes.matching import learn, scan
from eegreview.spikes.template import LOWEST_SCORE
from eegreview.spikes.watching import Watcher

_MARK_REACH_S, _SAME_EVENT_S, _SAME_PEAK_S = 0.13, 0.2, 0.012
_BELIEVED = -2.5  # the marks' median log odds; below it they are not what the network knows as discharges
_MOST_TRIED_BLOCKS, _WORTH_IT = 10, 0.05  # the share that it must add near the marks to be run on a long recording
_ALIKE_IN_A_RUN, _STRICTLY_ALIKE = 0.62, ALIKE + 0.08
_ENOUGH_IN_A_RUN, _ENOUGH_ALONE = -1.0, 1.0  # log odds
_UNLIKELY = -3.0  # in a run, a match with less is a wave between the discharges


def _margins(events: Events, examples: Events) -> Array:
    """By how much each event is likely enough and like enough the examples, in units of the score."""
    fields = [Field.of(examples), *(Field.of(examples[np.array([n])]) for n in range(min(len(examples), 8)))]
    overlap = np.max([field.overlap(events) for field in fields], axis=0)
    # Blunt examples ask for blunt discharges.
    enough = min(_ENOUGH_IN_A_RUN, float(np.median(examples.odds)) - 1)
    is_dense = events.in_run | examples.are_mostly_in_runs
    likely = weighed_odds(events) - np.where(is_dense, enough, _ENOUGH_ALONE)
    alike = np.where(is_dense, overlap - _ALIKE_IN_A_RUN, fields[0].likeness(events) - _STRICTLY_ALIKE)
    return np.asarray(np.minimum(likely, 20 * alike))


def _with_events(found: Found, events: Events, examples: Events) -> Found:
    scores = found.threshold + _margins(events, examples)
    events, scores = events[scores > LOWEST_SCORE], scores[scores > LOWEST_SCORE]
    times_s, matches = Field.of(examples).peak_times(events), found.scores.copy()
    is_covered = np.zeros(len(matches), dtype=bool)
    for number, time_s in enumerate(times_s.tolist()):
        near = np.arange(*np.searchsorted(found.times_s, [time_s - _SAME_EVENT_S, time_s + _SAME_EVENT_S]))
        if len(near):
            best, is_covered[near] = near[matches[near].argmax()], True
            scores[number] = max(scores[number], matches[best])
            times_s[number] = found.times_s[best] if abs(found.times_s[best] - time_s) < _SAME_PEAK_S else time_s
    return found.only(~is_covered).plus(times_s, scores)


def _doubting(found: Found, events: Events) -> Found:
    is_unlikely = events.odds_at(found.times_s, _MARK_REACH_S) < _UNLIKELY
    scores = np.where(is_unlikely, np.minimum(found.scores, found.threshold - 0.1), found.scores)
    return Found(found.times_s, scores, found.sizes, found.threshold)


def _with_the_network(reading: Reading, found: Found, marks_s: Array, progress: Progress) -> Found:
    by_distance = sorted(reading.blocks, key=lambda block: np.abs(marks_s - block.middle_s).min())
    tried = by_distance[:_MOST_TRIED_BLOCKS]
    events = listen(reading, tried, stage(progress, 0, 0.1)).events
    heard_s = marks_s[[any(block.start_s <= time_s < block.stop_s for block in tried) for time_s in marks_s]]
    if not len(heard_s) or np.median(events.odds_at(heard_s, _MARK_REACH_S)) < _BELIEVED:
        return found
    rows = events.nearest(heard_s, _MARK_REACH_S)
    examples = events[rows[rows >= 0]]
    if len(by_distance) > len(tried):
        alike_s = events.times_s[_margins(events, examples) > 0]
        if (~is_near(alike_s, found.above(found.threshold).times_s, _SAME_EVENT_S)).sum() <= _WORTH_IT * len(alike_s):
            return found
        events = listen(reading, reading.blocks, stage(progress, 0.1, 1)).events
    return _with_events(_doubting(found, events) if examples.are_mostly_in_runs else found, events, examples)


def search(
    eeg: CheckedEEG,
    marks_s: Sequence[float],
    progress: Progress = unwatched,
    watcher: Watcher | None = None,
    label: str = "",
) -> Found:
    """The marked spikes are among those found, with at least the default threshold as their score.

    A watcher is shown the template's matches, under the `label`.
    """
    inside = [time_s for time_s in marks_s if eeg.recording.segment_holding(time_s - 0.1, time_s + 0.1)]
    if not inside:
        raise InputError("Mark a spike or, better, three to search for; none may lie in a gap or at an edge")
    background = background_of(eeg, eeg.sensors)
    peaks_s = aligned_peaks(eeg, eeg.sensors, inside, stage(progress, 0, 0.05))
    (found,) = scan(background, [learn(background, peaks_s)], stage(progress, 0.1, 0.6), watcher, label)
    if eeg.sensors.modality == "eeg" and (reading := reading_of(eeg)).blocks:  # the network knows only EEG
        found = _with_the_network(reading, found, np.array(inside), stage(progress, 0.6, 1))
    is_marked = is_near(found.times_s, np.sort(peaks_s), SAME_SPIKE_S)
    found = Found(
        found.times_s,
        np.where(is_marked, found.scores.clip(found.threshold), found.scores),
        found.sizes,
        found.threshold,
    )
    missed_s = peaks_s[~is_near(peaks_s, found.above(found.threshold).times_s, _MARK_REACH_S)]
    return found.plus(missed_s, np.full(len(missed_s), found.threshold))
