"""Commands that find, judge and average spikes."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from eegreview.common.errors import InputError, counted, listed
from eegreview.common.progress import Progress
from eegreview.gui.kit.checking import after_check, chosen_average
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice, check, column
from eegreview.marks.found import Detection, Found
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.recording import event_times
from eegreview.spikes import average_files
from eegreview.spikes.average import Average, average_at
from eegreview.spikes.background import background_of
from eegreview.spikes.clusters import region_name, split_in_two
from eegreview.spikes.watching import Watcher

TITLE = "Searching"
Result = TypeVar("Result")


def _search(eeg: CheckedEEG, times_s: list[float], label: str, progress: Progress, watcher: Watcher) -> Found:
    from eegreview.spikes.search import search  # the first page must not wait for it

    return search(eeg, times_s, progress, watcher, label)


def _detect(eeg: CheckedEEG, progress: Progress, watcher: Watcher) -> Detection:
    from eegreview.spikes.detect import detect

    return detect(eeg, progress, watcher)


def _show_current(context: Context) -> None:
    if current := context.workspace.candidates.current:
        context.workspace.viewport.centre_on(current.onset_s)


def unfinished_text(context: Context) -> str:
    if TITLE in context.worker.jobs:
        return "Found so far, from the page outward. You can judge them now; the full list may give another side."
    return "The search was stopped, so these are from a part of the recording. Start it again to go on."


def _other_sides_text(counts: Counter[tuple[str, str]]) -> str:
    parts = [f"{n} marked “{marked}” would be “{found}”" for (marked, found), n in counts.most_common()]
    advice = "Your marks are unchanged. Judge the side on the page, since a group can hold both."
    return f"Detection gives another side: {listed(parts, 4)}. {advice}" if parts else ""


def _find(context: Context, work: Callable[[Progress, Watcher], Result], take: Callable[[Result], int]) -> None:
    candidates, viewport, worker = context.workspace.candidates, context.viewport, context.worker
    start_s = viewport.start_s

    def done(found: Result) -> None:
        is_reading = candidates.has_early or viewport.start_s != start_s
        count = take(found)
        context.notices.post("regrouped", _other_sides_text(candidates.regrouped))
        if not is_reading:  # otherwise the page would be taken from under them
            _show_current(context)
        context.say(f"{counted(count, 'new candidate')}." + " A accepts the outlined one, R rejects it." * bool(count))

    watcher = Watcher(lambda: viewport.start_s, lambda early: worker.post(partial(candidates.add_early, early)))
    context.say("")
    candidates.drop_early()
    worker.run(TITLE, lambda progress: work(progress, watcher), done, stopped=candidates.changed.emit)
    candidates.changed.emit()


def search_like_marks(context: Context) -> None:
    workspace, review = context.workspace, context.workspace.review
    label = workspace.spike_type
    times_s = [mark.onset_s for mark in review.marks.of("spike", label) if mark.averaged]
    if not times_s:
        raise InputError(f"Mark a spike of type “{label}” first; three clear ones are better")
    context.reveal("Find")
    take = partial(workspace.candidates.take_search, label)
    after_check(context, lambda: _find(context, partial(_search, workspace.checked, times_s, label), take))


def detect_spikes(context: Context) -> None:
    workspace = context.workspace
    context.reveal("Find")
    take = workspace.candidates.take_detection
    after_check(context, lambda: _find(context, partial(_detect, workspace.review.eeg), take))


def judge(context: Context, *, accept: bool) -> None:
    """A key decides only on a candidate that the reader can see."""
    candidates, viewport = context.workspace.candidates, context.workspace.viewport
    current = candidates.current
    if current and not viewport.start_s <= current.onset_s <= viewport.stop_s:
        context.say("This is the next candidate. A accepts it, R rejects it.")
    else:
        candidates.judge([current] if current else [], accept=accept)
    _show_current(context)


def judge_group(context: Context, *, accept: bool) -> None:
    candidates = context.workspace.candidates
    waiting = candidates.waiting()
    candidates.judge(waiting, accept=accept)
    context.say(f"{'Accepted' if accept else 'Rejected'} {counted(len(waiting), 'candidate')}. Ctrl+Z undoes.")


def next_group(context: Context) -> None:
    candidates = context.workspace.candidates
    if labels := list(candidates.groups):
        candidates.choose(labels[(labels.index(candidates.label) + 1) % len(labels)])
    _show_current(context)


def step(context: Context, count: int) -> None:
    context.workspace.candidates.step(count)
    _show_current(context)


def split_group(context: Context) -> None:
    candidates = context.workspace.candidates
    candidates.require_whole()
    waiting, threshold = candidates.waiting(), candidates.threshold(candidates.label)
    if any(candidate.duration_s for candidate in waiting):
        raise InputError("Only a group of spikes can be split")
    eeg, times_s = context.workspace.checked, np.array([c.onset_s for c in waiting])

    def work(progress: Progress) -> tuple[list[int], Average]:
        second = split_in_two(background_of(eeg, eeg.sensors), times_s.tolist())
        average = average_at(eeg, times_s[second][:100].tolist(), "", progress=progress)
        return np.flatnonzero(second).tolist(), average

    def done(result: tuple[list[int], Average]) -> None:
        average = result[1]
        name = region_name(average.sensors, average.eeg[1] @ average.signals.at(0), candidates.groups)
        undecided = {c.id for c in candidates.shown}
        candidates.regroup(
            "split a group", [waiting[i] for i in result[0] if waiting[i].id in undecided], name, threshold
        )

    context.worker.run("Splitting", work, done)


def save_average(context: Context) -> None:
    average = chosen_average(context)
    endings = ["-ave.fif", ".avr", ".csv"]
    context.save_as("Save the average", average.label, endings, lambda path: average_files.write_average(path, average))


def open_average(context: Context) -> None:
    if path := context.ask_file("Open an average", average_files.READERS):
        context.reveal("Average")
        add = context.workspace.averages.add
        context.worker.run(
            "Opening the average", lambda _: average_files.read_averages(path), lambda found: add(*found)
        )


def average_cycles(context: Context) -> None:
    """Of the selected span or, with none, of the run that is being reviewed."""
    workspace, current = context.workspace, context.workspace.candidates.current
    spans = workspace.chosen_spans
    spans += [current.accepted()] if current and current.duration_s else []
    if not spans:
        raise InputError("Drag over the first seconds of the rhythm, or click a span that is marked")
    workspace.averages.add_cycles(spans[0])
    context.reveal("Average")


def average_events(context: Context) -> None:
    notes = context.workspace.annotations
    if not notes:
        raise InputError("This file has no events of its own")
    counts = Counter(event for event, _ in dict.fromkeys((note.event, note.onset_s) for note in notes)).most_common(200)
    events = Choice(lambda _: None, ((f"{text[:60]} ({count})", text) for text, count in counts))
    aligned = check("Align them on their peaks (for spikes, not for stimuli)", lambda: None)
    if Dialog(context.window, "Average the file's events", column(events, aligned)).exec():
        times_s = event_times(notes, events.value)
        context.workspace.averages.add_events(events.value, times_s, aligned=aligned.isChecked())
        context.reveal("Average")
