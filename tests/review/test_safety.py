import errno
import json
import os
import shutil
import socket
import subprocess
import sys
import time

import pytest
from driving import menu, page_area, press, push, settle
from helpers import TEN_TWENTY, noise, write_edf
from PyQt6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PyQt6.QtGui import QDropEvent
from PyQt6.QtWidgets import QLineEdit

from eegreview.common.log import log_fault
from eegreview.gui.kit.dialog import Dialog
from eegreview.marks.mark import Mark
from eegreview.review.review import Review

MARKING = """
import pathlib, sys
from eegreview.marks.mark import Mark
from eegreview.review.review import Review
review = Review.open(pathlib.Path(sys.argv[1]))
for number in range(int(sys.argv[3])):
    review.put_marks("mark", [Mark(1.0, label=f"{sys.argv[2]} {number}")])
    assert not review.has_unsaved_edits
    print(f"{sys.argv[2]} {number}", flush=True)
"""


@pytest.fixture
def edf(tmp_path):
    (tmp_path / "drive").mkdir()
    return write_edf(tmp_path / "drive" / "Miller.edf", noise(19, 120), TEN_TWENTY)


def labels(path):
    return {mark.label for mark in Review.open(path).marks}


def marker(path, name, count):
    return subprocess.Popen([sys.executable, "-c", MARKING, path, name, str(count)], stdout=subprocess.PIPE, text=True)


def test_a_confirmed_mark_survives_a_kill(edf):
    confirmed = set()
    for attempt in range(5):
        with marker(edf, str(attempt), 10**6) as process:
            confirmed.add(process.stdout.readline().strip())
            time.sleep(0.013 * attempt)
            process.kill()
            confirmed.update(process.stdout.read().splitlines())
        assert confirmed <= labels(edf)


def test_two_programs_keep_both_sets_of_marks(edf):
    with marker(edf, "a", 40) as first, marker(edf, "b", 40) as second:
        confirmed = first.stdout.read().splitlines() + second.stdout.read().splitlines()
    assert (len(confirmed), labels(edf)) == (80, set(confirmed))


def test_a_review_that_is_opened_during_anothers_first_save_is_the_same_one(edf, monkeypatch):
    first, opened = Review.open(edf), []
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: opened.append(Review.open(edf)))  # written, but not yet in its place
        first.put_marks("mark", [Mark(1, label="first")])
    opened[0].put_marks("mark", [Mark(2, label="second")])
    assert labels(edf) == {"first", "second"}


def test_a_full_disk_is_shown_and_loses_nothing(edf, open_window, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    window = open_window(edf)
    window.workspace.review.put_marks("mark", [Mark(1, label="before")])
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        window.workspace.review.put_marks("mark", [Mark(2, label="during")])
    assert "NOT saved" in window.notices.texts["save"]
    assert labels(edf) == {"before"}
    push(window.notices, "Try again")
    assert (labels(edf), "save" in window.notices.texts) == ({"before", "during"}, False)


def test_a_review_follows_a_rename_but_not_a_name(cli, edf, tmp_path):
    cli("marks", edf, "--add", 3)
    moved = edf.parent.rename(tmp_path / "archive") / "Miller.edf"
    renamed = moved.rename(moved.with_name("0042.edf"))
    write_edf(moved, noise(19, 120, seed=1), TEN_TWENTY)
    cli("marks", moved, "--add", 5, "--label", "another patient's")
    assert (labels(renamed), labels(moved)) == ({"spike"}, {"another patient's"})


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda t: t[:150], "damaged"), (lambda t: t.replace('"version": 2', '"version": 9'), "newer")],
)
def test_an_unreadable_review_is_left_intact(cli, edf, open_window, change, cause):
    cli("marks", edf, "--add", 3)
    stored = Review.open(edf).store.path
    stored.write_text(text := change(stored.read_text()))
    assert cause in cli("marks", edf, "--add", 4, fails=True)
    window = open_window(edf)
    window.workspace.review.put_marks("mark", [Mark(2, label="new")])
    assert cause in window.notices.texts["place"]
    assert (stored.read_text(), labels(edf)) == (text, {"new"})


def test_a_drive_that_goes_and_returns(edf, tmp_path, open_window):
    window = open_window(edf)
    edf.parent.rename(tmp_path / "away")
    press(window, "End")
    window.workspace.review.put_marks("mark", [Mark(2)])
    assert "NOT saved" in window.notices.texts["save"]
    (tmp_path / "away").rename(edf.parent)
    press(window, "PgUp")
    assert (window.workspace.review.save(), labels(edf)) == (True, {"spike"})


def test_the_log_does_not_name_the_patient(edf):
    with pytest.raises(json.JSONDecodeError) as caught:
        json.loads(edf.name)
    caught.value.args = (f"cannot read {edf}",)
    text = log_fault(caught.value).read_text()
    assert ("JSONDecodeError" in text, "Miller" in text) == (True, False)


def test_no_connection_is_opened(cli, demo, tmp_path, monkeypatch):
    attempts = []
    for name in ("connect", "connect_ex"):
        monkeypatch.setattr(socket.socket, name, lambda _, address: attempts.append(address))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: attempts.append(address))
    cli("detect", demo, "-o", tmp_path / "m.tsv")
    label = (tmp_path / "m.tsv").read_text().splitlines()[1].split("\t")[2]
    cli("average", demo, "--marks", tmp_path / "m.tsv", "--label", label, "-o", tmp_path / "a-ave.fif")
    cli("fit", tmp_path / "a-ave.fif", "--window", -0.02, 0, "-o", tmp_path / "model.json")
    assert attempts == []


def test_the_unit_and_polarity_are_corrected_in_the_window(edf, open_window):
    edf.write_bytes(edf.read_bytes().replace(b"uV      ", b"mV      "))
    window = open_window(edf)
    push(window.notices, "Read as µV")
    menu(window, "Invert the polarity")
    assert "unit" not in window.notices.texts
    assert (
        Review.open(edf).corrections()
        == window.controls.corrections.text().split(" · ")
        == ["Polarity inverted", "Read as µV"]
    )


def test_files_open_by_a_drop_and_from_the_recent_list(edf, open_window):
    window, data = open_window(edf), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(shutil.copy(edf, edf.with_name("second.edf"))))])
    window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    )
    settle()
    assert window.windowTitle().startswith("second.edf")
    window.menu_bar.actions()[0].menu().aboutToShow.emit()
    menu(window, "Miller.edf")
    assert window.windowTitle().startswith("Miller.edf")


def test_unknown_labels_are_named_in_the_window(tmp_path, open_window):
    def answer():
        dialog = window.findChild(Dialog)
        for field, text in zip(dialog.findChildren(QLineEdit), ["Fp1", "F7", "ECG"], strict=True):
            field.setText(text)
        dialog.accept()

    window = open_window(write_edf(tmp_path / "a.edf", noise(3, 20), ["Ch 1", "Ch 2", "Ch 3"]))
    QTimer.singleShot(0, answer)
    push(window.notices, "Name the channels")
    menu(window, "Longitudinal")
    assert page_area(window).pages[0].page.sheet.traces.montage.labels == ["Fp1-F7", "Ch 3"]
    assert "labels" not in window.notices.texts
