"""Commands that find, judge and average spikes."""

from collections import Counter
from functools import partial

import numpy as np

from eegreview.common.errors import InputError, counted
from eegreview.common.progress import Progress
from eegreview.gui.checking import after_check, require_check
from eegreview.gui.desk import Desk
from eegreview.gui.dialogs.dialog import Dialog
from eegreview.gui.widgets import Choice, check, column
from eegreview.marks.found import Detection, Found
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.recording import event_times
from eegreview.spikes import average_files
from eegreview.spikes.average import Average, average_at
from eegreview.spikes.background import background_of
from eegreview.spikes.clusters import region_name, split_in_two


def _search(eeg: CheckedEEG, times_s: list[float], progress: Progress) -> Found:
    from eegreview.spikes.search import search  # SciPy must not load before the first page

    return search(eeg, times_s, progress)


def _detect(eeg: CheckedEEG, progress: Progress) -> Detection:
    from eegreview.spikes.detect import detect

    return detect(eeg, progress)


def _show_current(desk: Desk) -> None:
    if current := desk.workspace.candidates.current:
        desk.workspace.viewport.centre_on(current.onset_s)


def _announce(desk: Desk, count: int) -> None:
    _show_current(desk)
    desk.say(f"{counted(count, 'new candidate')}." + " A accepts the outlined one, R rejects it." * bool(count))


def search_like_marks(desk: Desk) -> None:
    workspace, review = desk.workspace, desk.workspace.review
    label = workspace.spike_type
    times_s = [mark.onset_s for mark in review.marks if mark.label == label and mark.kind == "spike" and mark.averaged]
    if not times_s:
        raise InputError(f"Mark a spike of type “{label}” first; three clear ones are better")
    desk.reveal("Find")

    def start() -> None:
        work = partial(_search, review.eeg, times_s)
        desk.worker.run(
            "Searching", work, lambda found: _announce(desk, workspace.candidates.take_search(label, found))
        )

    after_check(desk, start)


def detect_spikes(desk: Desk) -> None:
    workspace = desk.workspace
    desk.reveal("Find")

    def start() -> None:
        work = partial(_detect, workspace.review.eeg)
        desk.worker.run("Searching", work, lambda found: _announce(desk, workspace.candidates.take_detection(found)))

    after_check(desk, start)


def judge(desk: Desk, *, accept: bool) -> None:
    """A key decides only on a candidate that the reader can see."""
    candidates, viewport = desk.workspace.candidates, desk.workspace.viewport
    current = candidates.current
    if current and not viewport.start_s <= current.onset_s <= viewport.stop_s:
        desk.say("This is the next candidate. A accepts it, R rejects it.")
    else:
        candidates.judge([current] if current else [], accept=accept)
    _show_current(desk)


def step(desk: Desk, count: int) -> None:
    desk.workspace.candidates.step(count)
    _show_current(desk)


def split_group(desk: Desk) -> None:
    candidates, review = desk.workspace.candidates, desk.workspace.review
    waiting, threshold = candidates.waiting(), candidates.threshold(candidates.label)
    if any(candidate.duration_s for candidate in waiting):
        raise InputError("Only a group of spikes can be split")
    eeg, times_s = review.eeg, np.array([c.onset_s for c in waiting])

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

    desk.worker.run("Splitting", work, done)


def chosen_average(desk: Desk) -> Average:
    """Starts any averaging that is due; the panels are told when it ends."""
    averages = desk.workspace.averages
    if not (averages.chosen and averages.chosen.from_file):
        require_check(desk)
    if work := averages.work():
        desk.worker.run("Averaging", work, averages.take, stopped=averages.abandon)
    if average := averages.chosen:
        return average
    if "Averaging" in desk.worker.jobs:
        raise InputError("Averaging…")
    raise InputError(" ".join(averages.problems) or "Click a few spikes on the page, or open an average (Spikes menu).")


def save_average(desk: Desk) -> None:
    average = chosen_average(desk)
    endings = ["-ave.fif", ".avr", ".csv"]
    desk.save_as("Save the average", average.label, endings, lambda path: average_files.write_average(path, average))


def open_average(desk: Desk) -> None:
    if path := desk.ask_file("Open an average", average_files.READERS):
        desk.reveal("Average")
        add = desk.workspace.averages.add
        desk.worker.run("Opening the average", lambda _: average_files.read_averages(path), lambda found: add(*found))


def average_cycles(desk: Desk) -> None:
    """Of the selected span or, with none, of the run that is being reviewed."""
    workspace, current = desk.workspace, desk.workspace.candidates.current
    spans = [mark for mark in workspace.selection if mark.duration_s]
    spans += [current.accepted()] if current and current.duration_s else []
    if not spans:
        raise InputError("Drag over the first seconds of the rhythm, or click a span that is marked")
    workspace.averages.add_cycles(spans[0])
    desk.reveal("Average")


def average_events(desk: Desk) -> None:
    notes = desk.workspace.annotations
    if not notes:
        raise InputError("This file has no events of its own")
    counts = Counter(event for event, _ in dict.fromkeys((note.event, note.onset_s) for note in notes)).most_common(200)
    events = Choice(lambda _: None, ((f"{text[:60]} ({count})", text) for text, count in counts))
    aligned = check("Align them on their peaks (for spikes, not for stimuli)", lambda: None)
    if Dialog(desk.window, "Average the file's events", column(events, aligned)).exec():
        times_s = event_times(notes, events.value)
        desk.workspace.averages.add_events(events.value, times_s, aligned=aligned.isChecked())
        desk.reveal("Average")
