import shutil
from pathlib import Path

import numpy as np
import pytest
from driving import menu, page_pixels, press
from helpers import TEN_TWENTY, noise, write_edf
from PyQt6.QtWidgets import QFileDialog

from eegreview.common.errors import InputError
from eegreview.gui.kit import worker
from eegreview.marks.mark import Mark
from eegreview.recording.edf import EdfSource
from eegreview.review.review import Review
from eegreview.review.store import Store
from eegreview.workspace.workspace import Workspace


@pytest.fixture
def large(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(19, 60), TEN_TWENTY)
    Review.open(path).put_marks("fill", [Mark(time_s) for time_s in np.linspace(1, 59, 3000).tolist()])
    return path


def test_a_drive_that_hangs_leaves_the_window_alive_and_loses_no_mark(large, hang, open_window, qtbot):
    def has_traces():
        red, _, blue = page_pixels(window).T
        return (blue - red > 80).sum() > 1000

    window = open_window(large, synchronous=False)
    assert has_traces()
    answers, review = hang((EdfSource, "read"), (Store, "save")), window.workspace.review
    press(window, "F")
    for time_s in (59.5, 59.6):
        review.put_marks("add", [Mark(time_s)])
    qtbot.waitUntil(lambda: "has not answered" in window.notices.texts.get("save", ""))
    assert not has_traces()
    answers.set()
    qtbot.waitUntil(lambda: "save" not in window.notices.texts)
    qtbot.waitUntil(has_traces)
    assert Review.open(large).marks.onsets_s[-2:].tolist() == [59.5, 59.6]


def test_work_that_hangs_keeps_the_reader_neither_from_another_file_nor_from_leaving(
    large, demo, hang, open_window, qtbot, monkeypatch
):
    window, answers = open_window(large, synchronous=False), hang((EdfSource, "read"))
    for title in "abc":
        window.worker.run(title, lambda _: answers.wait(20), print)
    window.open(demo)
    qtbot.waitUntil(lambda: window.workspace.review.recording.path == demo)
    assert "error" not in window.notices.texts
    monkeypatch.setattr(worker, "_CLOSING_WAITS_S", 0.05)
    assert (window.close(), window.worker.is_stuck) == (True, True)


def test_an_edit_shows_before_it_is_stored_and_a_colleagues_arrives_with_it(large, hang):
    review = Review.open(large)
    Review.open(large).put_marks("add", [Mark(0.1, label="theirs")])
    answers = hang((Store, "save"))
    review.toggle_bad("C3")
    review.put_marks("add", [Mark(0.2)])
    assert ("C3" in review.sensors.bad, review.marks[0].onset_s, review.has_unsaved_edits) == (True, 0.2, True)
    answers.set()
    assert review.save(10)
    assert review.marks.onsets_s[:2].tolist() == [0.1, 0.2]
    assert review.document == Review.open(large).document


def test_reopening_during_a_slow_save_shows_its_mark(large, hang, open_window, qtbot, monkeypatch):
    def opening(*given):
        workspace = open_(*given)
        answers.set()
        return workspace

    window, open_ = open_window(large, synchronous=False), Workspace.open
    answers, before = hang((Store, "save")), window.workspace
    monkeypatch.setattr(Workspace, "open", opening)
    before.review.put_marks("add", [Mark(0.5)])
    window.open(large)
    qtbot.waitUntil(lambda: window.workspace is not before, timeout=20_000)
    assert window.workspace.review.marks[0].onset_s == 0.5


def test_marks_can_be_exported_to_the_home_folder_meanwhile(large, hang, open_window, home, monkeypatch):
    def accept(dialog):
        started_in.append(Path(dialog.directory().path()))
        return 1

    window, started_in = open_window(large), []
    monkeypatch.setattr(Path, "home", lambda: home)
    monkeypatch.setattr(QFileDialog, "exec", accept)
    menu(window, "Export marks")
    answers = hang((shutil, "disk_usage"), (Store, "save"))
    window.workspace.review.put_marks("add", [Mark(0.25)])
    menu(window, "Export marks")
    assert started_in == [large.parent, home]
    assert (home / "a_events.tsv").read_text().splitlines()[1].startswith("0.25\t")
    with pytest.raises(InputError, match="cannot be replaced while"):
        window.context.ask_target("Export", "events", [".tsv"])
    answers.set()
