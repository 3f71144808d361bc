"""Commands that find, judge and average spikes."""

from collections import Counter

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, counted
from eegreview.common.progress import Progress
from eegreview.gui.desk import Desk
from eegreview.gui.dialogs.dialog import Dialog
from eegreview.gui.widgets import Choice, check, column
from eegreview.marks.mark import artifact_spans
from eegreview.spikes import average_files
from eegreview.spikes.average import Average, average_at
from eegreview.spikes.background import background_of
from eegreview.spikes.clusters import region_name, split_in_two
from eegreview.spikes.detect import detect
from eegreview.spikes.search import search


def _show_current(desk: Desk) -> None:
    if current := desk.workspace.candidates.current:
        desk.workspace.viewport.centre_on(current.onset_s)


def _announce(desk: Desk, count: int) -> None:
    _show_current(desk)
    desk.say(f"{counted(count, 'new candidate')}." + " A accepts the outlined one, R rejects it." * bool(count))


def search_like_marks(desk: Desk) -> None:
    workspace, review = desk.workspace, desk.workspace.review
    label, recording, sensors = workspace.spike_type, review.recording, review.sensors
    times_s = [mark.onset_s for mark in review.marks if mark.label == label and mark.kind == "spike" and mark.averaged]
    if not times_s:
        raise InputError(f"Mark a spike of type “{label}” first; three clear ones are better")
    artifacts = artifact_spans(review.marks)
    desk.reveal("Find")
    desk.worker.run(
        "Searching",
        lambda progress: search(recording, sensors, times_s, artifacts, progress),
        lambda found: _announce(desk, workspace.candidates.take_search(label, found)),
    )


def detect_spikes(desk: Desk) -> None:
    review = desk.workspace.review
    recording, sensors, artifacts = review.recording, review.sensors, artifact_spans(review.marks)
    desk.reveal("Find")
    desk.worker.run(
        "Searching",
        lambda progress: detect(recording, sensors, artifacts, progress),
        lambda clusters: _announce(desk, desk.workspace.candidates.take_detection(clusters)),
    )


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
    recording, sensors, times_s = review.recording, review.sensors, np.array([c.onset_s for c in waiting])

    def work(progress: Progress) -> tuple[list[int], Array]:
        second = split_in_two(background_of(recording, sensors), times_s.tolist())
        average = average_at(recording, sensors, times_s[second][:100].tolist(), "", progress=progress)
        return np.flatnonzero(second).tolist(), average.eeg[1] @ average.signals.at(0)

    def done(result: tuple[list[int], Array]) -> None:
        name = region_name(sensors, result[1], candidates.groups)
        undecided = {c.id for c in candidates.shown}
        candidates.regroup(
            "split a group", [waiting[i] for i in result[0] if waiting[i].id in undecided], name, threshold
        )

    desk.worker.run("Splitting", work, done)


def chosen_average(desk: Desk) -> Average:
    """Starts any averaging that is due; the panels are told when it ends."""
    averages = desk.workspace.averages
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


def average_events(desk: Desk) -> None:
    notes = desk.workspace.annotations
    if not notes:
        raise InputError("This file has no events of its own")
    counts = Counter(note.text for note in notes).most_common(200)
    events = Choice(lambda _: None, ((f"{text[:60]} ({count})", text) for text, count in counts))
    aligned = check("Align them on their peaks (for spikes, not for stimuli)", lambda: None)
    if Dialog(desk.window, "Average the file's events", column(events, aligned)).exec():
        times_s = [note.onset_s for note in notes if note.text == events.value]
        desk.workspace.averages.add_events(events.value, times_s, aligned=aligned.isChecked())
        desk.reveal("Average")
