import json
import threading

import numpy as np
import pytest
from driving import page_pixels, press
from helpers import TEN_TWENTY, noise, write_edf

from eegreview.common import patience
from eegreview.marks.mark import Candidate, Mark
from eegreview.recording.edf import EdfSource
from eegreview.review import journal
from eegreview.review.review import Review
from eegreview.review.store import Store
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


@pytest.fixture
def large(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(19, 60), TEN_TWENTY)
    Review.open(path).put_marks("fill", [Mark(time_s) for time_s in np.linspace(1, 59, 3000).tolist()])
    return path


def test_a_mark_is_appended_and_two_writers_lose_nothing(large):
    first, second = Review.open(large), Review.open(large)
    before = first.store.path.read_bytes()
    first.put_marks("add", [Mark(0.5, label="a\n}\n")])
    second.put_marks("add", [Mark(0.6)])
    first.delete_marks([first.marks[5]])
    assert first.store.path.read_bytes().startswith(before)
    second.toggle_bad("C3")  # which rewrites it all
    assert len(json.loads(first.store.path.read_bytes())["marks"]) == 3001
    first.put_marks("add", [Mark(0.7)])
    assert list(Review.open(large).marks) == list(first.marks)
    assert ([mark.onset_s for mark in first.marks][:3], first.document.bad) == ([0.5, 0.6, 0.7], {"C3": True})


def test_the_lines_of_a_version_2_journal_are_read(large):
    review = Review.open(large)
    with review.store.path.open("a") as file:
        file.write(
            '{"marks": {"m": {"onset_s": 0.25, "duration_s": 0.0, "label": "left", "kind": "spike", "id": "m", '
            f'"averaged": true}}, "{review.marks[0].id}": null}}, "read": [[0, 10]]}}\n'
        )
    opened = Review.open(large)
    assert (len(opened.marks), opened.marks[0], opened.document.read) == (
        3000,
        Mark(0.25, 0, "left", id="m"),
        ((0, 10),),
    )


def test_a_line_cut_short_costs_only_itself(large):
    review = Review.open(large)
    for time_s in (0.5, 0.6):
        review.put_marks("add", [Mark(time_s)])
    whole = review.store.path.read_bytes()
    for missing in (1, 20):
        review.store.path.write_bytes(whole[:-missing])
        Review.open(large).put_marks("add", [Mark(0.7)])
        assert Review.open(large).marks.onsets_s[:3].tolist() == [0.5, 0.7, 1]


def test_the_journal_is_folded_in_before_it_grows_long(large, monkeypatch):
    monkeypatch.setattr(journal, "_MOST_SHARE", 0.002)
    review = Review.open(large)
    for number in range(20):
        review.put_marks("add", [Mark(number / 100)])
    assert 0 < len(journal.parted(review.store.path.read_bytes())[1]) < 7
    assert len(Review.open(large).marks) == 3020


def test_what_is_kept_up_step_by_step_is_what_a_fresh_opening_gives(large):
    def state(own):
        marks, candidates = own.review.marks, own.candidates
        by_type = {key: list(marks) for key, marks in marks.by_type.items()}
        proposed = list(candidates.groups.items()), list(candidates.shown), list(candidates.runs), candidates.counts
        return list(marks), by_type, list(own.mark_list.entries), own.review.eeg.spoilt_spans, proposed

    workspace, rng = Workspace.open(large, Display()), np.random.default_rng(0)
    review, candidates = workspace.review, workspace.candidates
    proposed = [
        Candidate(rng.uniform(1, 50), "abc"[n % 3], rng.uniform(2, 9), duration_s=n % 3 // 2) for n in range(30)
    ]
    review.edit("search", candidates={one.id: one for one in proposed}, thresholds={"a": 5.0})
    steps = [
        lambda: review.put_marks("add", [Mark(rng.uniform(1, 50), 1.0, "moved", "artifact")]),
        lambda: review.rename_marks([review.marks[rng.integers(3000)]], "other"),
        lambda: review.delete_marks([review.marks[rng.integers(2900)]]),
        lambda: candidates.judge([candidates.shown[0]], accept=rng.random() < 0.5),
        lambda: candidates.judge([candidates.runs[0]], accept=False),
        review.undo,
    ]
    for number in rng.integers(len(steps), size=24):
        state(workspace)
        steps[number]()
    assert state(workspace) == state(Workspace.open(large, Display()))


def test_a_drive_that_hangs_leaves_the_window_alive_and_loses_no_mark(large, open_window, qtbot, monkeypatch):
    def hanging(method):
        return lambda *arguments: answers.wait(20) and method(*arguments)

    def has_traces():
        red, _, blue = page_pixels(window).T
        return (blue - red > 80).sum() > 1000

    window, answers = open_window(large), threading.Event()
    assert has_traces()
    monkeypatch.setattr(patience, "PATIENCE_S", 0.05)
    monkeypatch.setattr(patience, "impatient", {threading.get_ident()})
    monkeypatch.setattr(EdfSource, "read", hanging(EdfSource.read))
    monkeypatch.setattr(Store, "save", hanging(Store.save))
    review = window.workspace.review
    press(window, "F")
    for time_s in (59.5, 59.6):
        review.put_marks("add", [Mark(time_s)])
    assert "has not answered" in window.notices.texts["save"]
    assert not has_traces()
    answers.set()
    qtbot.waitUntil(lambda: "save" not in window.notices.texts)
    qtbot.waitUntil(has_traces)
    assert Review.open(large).marks.onsets_s[-2:].tolist() == [59.5, 59.6]
