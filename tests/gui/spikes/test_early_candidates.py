import queue

import numpy as np
import pytest
from driving import press
from PyQt6.QtWidgets import QLabel

from eegreview.gui.spikes.commands import TITLE
from eegreview.marks.found import is_near
from eegreview.marks.mark import Mark
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times
from eegreview.spikes import watching


@pytest.fixture
def waiting(demo, open_window, qtbot, monkeypatch):
    """A window at 200 s, whose passes make one round for each `put` on the queue."""
    monkeypatch.setattr(watching, "_SOON_OVER", 0)
    monkeypatch.setattr(watching, "_FIRST_ROUND", 1)
    window, go = open_window(demo, synchronous=False), queue.Queue()
    post = window.worker.post
    monkeypatch.setattr(window.worker, "post", lambda action: (post(action), go.get(timeout=30)))
    window.viewport.go_to(200)
    yield window, go
    for _ in range(10):
        go.put(None)


def test_candidates_near_the_page_are_judged_while_the_rest_is_searched(waiting, demo, qtbot):
    window, go = waiting
    candidates, review = window.workspace.candidates, window.workspace.review
    press(window, "Ctrl+Shift+F")
    qtbot.waitUntil(lambda: candidates.has_early, timeout=30_000)
    assert (window.viewport.start_s, review.document.candidates) == (200, {})
    assert 180 < candidates.shown.onsets_s.min() <= candidates.shown.onsets_s.max() < 240
    window.viewport.centre_on((accepted := candidates.current).onset_s)
    press(window, "A", "Ctrl+Z")
    assert candidates.current == accepted
    window.viewport.centre_on(accepted.onset_s)
    press(window, "A")
    rejected = candidates.current
    press(window, "R")
    outlined, start_s, count = candidates.current, window.viewport.start_s, len(candidates.shown)
    go.put(None)
    qtbot.waitUntil(lambda: len(candidates.shown) > count, timeout=30_000)
    assert candidates.current == outlined
    for _ in range(5):
        go.put(None)
    qtbot.waitUntil(lambda: TITLE not in window.worker.jobs, timeout=30_000)
    assert (window.viewport.start_s, candidates.has_early) == (start_s, False)
    assert candidates.current.onset_s == pytest.approx(outlined.onset_s, abs=0.02)
    assert not is_near(np.array([accepted.onset_s, rejected.onset_s]), candidates.shown.onsets_s, 0.1).any()
    assert np.diff(candidates.shown.onsets_s).min() > 0.1
    stored = Review.open(demo).document
    assert [mark.onset_s for mark in stored.marks.values()] == [accepted.onset_s]
    assert {candidate.id for candidate in candidates.shown} <= stored.candidates.keys()
    assert candidates.place_of(candidates.current) > 0
    press(window, "R")
    assert candidates.current == candidates.waiting()[0]


def test_a_stopped_search_keeps_what_it_has_shown_and_says_so(waiting, qtbot):
    window, go = waiting
    candidates, times_s = window.workspace.candidates, next(iter(spike_times().values()))
    window.workspace.review.put_marks("mark", [Mark(t, label=window.workspace.spike_type) for t in times_s[:3]])
    press(window, "Ctrl+F")
    qtbot.waitUntil(lambda: candidates.has_early, timeout=30_000)
    shown = list(candidates.shown)
    assert is_near(candidates.shown.onsets_s, times_s[times_s > 170], 0.05).all()
    window.worker.stop(TITLE)
    go.put(None)
    qtbot.waitUntil(lambda: not window.worker.is_stuck)
    qtbot.waitUntil(
        lambda: any("was stopped" in text.text() for text in window.findChildren(QLabel) if text.isVisible())
    )
    assert list(candidates.shown) == shown
