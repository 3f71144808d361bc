"""What Windows and macOS do differently, imitated."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import TEN_TWENTY, noise, write_edf
from PyQt6.QtWidgets import QLabel

from eegreview.common import files
from eegreview.gui.kit.figure_export import write_figure, write_texts
from eegreview.marks.mark import Mark
from eegreview.review.review import Review


@pytest.fixture
def edf(tmp_path):
    return write_edf(tmp_path / "a.edf", noise(19, 10), TEN_TWENTY)


def refuse_renames(monkeypatch, count):
    refusals, rename = iter(range(count)), os.replace

    def scanned(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    monkeypatch.setattr(files.time, "sleep", lambda _: None)


def refuse_new_files(monkeypatch, folder):
    """Whoever runs the tests: an administrator is not held by a folder's mode."""
    create = os.open

    def guarded(path, flags, *more, **options):
        if flags & os.O_CREAT and Path(path).parent == folder:
            raise PermissionError(errno.EACCES, "Permission denied")
        return create(path, flags, *more, **options)

    monkeypatch.setattr(os, "open", guarded)


def test_a_rename_that_is_refused_for_a_moment_is_tried_again(edf, home, monkeypatch):
    refuse_renames(monkeypatch, 3)
    Review.open(edf).put_marks("add", [Mark(1)])
    assert (Review.open(edf).store.path.parent, len(Review.open(edf).marks), list(home.iterdir())) == (
        edf.parent,
        1,
        [],
    )


def test_one_that_stays_refused_is_shown_and_does_not_move_the_review(edf, home, monkeypatch):
    review = Review.open(edf)
    with monkeypatch.context() as patch:
        refuse_renames(patch, 100)
        review.put_marks("add", [Mark(1)])
    assert "denied" in review.save_error
    assert review.save()
    assert (len(Review.open(edf).marks), list(home.iterdir())) == (1, [])


def test_a_folder_that_is_only_called_read_only_keeps_the_review(cli, edf, home, monkeypatch):
    stat = Path.stat

    def with_the_attribute(path, **options):
        mode, *rest = real = stat(path, **options)
        return os.stat_result((mode & ~0o222, *rest)) if path == edf.parent else real

    monkeypatch.setattr(Path, "stat", with_the_attribute)
    monkeypatch.setattr(os, "access", lambda *_: False)
    cli("marks", edf, "--add", 3)
    assert edf.with_name("a.edf.eegreview.json").exists()
    assert not list(home.iterdir())


def test_marks_that_strayed_from_a_read_only_folder_come_home(
    cli, edf, home, monkeypatch, open_window, tmp_path_factory
):
    def onsets():
        return [mark["onset_s"] for mark in cli("marks", edf)["marks"]]

    def colleague():
        patch = pytest.MonkeyPatch()
        patch.setenv("EEGREVIEW_HOME", str(tmp_path_factory.mktemp("colleague")))
        return patch

    cli("marks", edf, "--add", 1)
    with monkeypatch.context() as patch:
        refuse_new_files(patch, edf.parent)
        cli("marks", edf, "--add", 2)
        assert onsets() == [1, 2]
        assert str(home) in open_window(edf).notices.texts["place"]
    other = colleague()
    assert len(cli("marks", edf, "--add", 3)["marks"]) == 2
    other.undo()
    assert onsets() == [1, 2, 3]
    other = colleague()
    assert onsets() == [1, 2, 3]
    other.undo()
    (review := Review.open(edf)).delete_marks(list(review.marks)[1:2])
    assert onsets() == [1, 3]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the list of open files")
@pytest.mark.parametrize("ending", [".svg", ".png", ".pdf", ".edf", ".csv"])
def test_no_export_renames_a_file_that_is_open(cli, edf, monkeypatch, ending):
    rename = os.replace

    def as_on_windows(source, target):
        assert str(source) not in [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
        rename(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    target = edf.with_name(f"out{ending}")
    if ending == ".svg":
        write_figure(target, QLabel("50 µV"))
        assert "50 µV" in target.read_text("utf-8")
    else:
        cli("export", edf, "--montage", "average", "-o", target)
        assert target.stat().st_size > 1000


def test_a_table_for_people_is_marked_for_excel_and_a_matrix_for_programs_is_not(cli, edf):
    write_texts(edf.with_name("t.csv"), [["Size, µV"], ["5"]])
    assert edf.with_name("t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    cli("montage", edf, "--montage", "average", "-o", edf.with_name("m.csv"))
    assert edf.with_name("m.csv").read_bytes().startswith(b"trace,")


FINDER = """
import sys
from PyQt6.QtCore import QEvent, QTimer
from PyQt6.QtWidgets import QApplication
from eegreview.gui.shell import app
from eegreview.review.settings import Settings

class FromFinder(QEvent):  # PyQt cannot make the real one
    def file(self):
        return sys.argv[1]

def run(self):
    self.event(FromFinder(QEvent.Type.FileOpen))
    window = next(widget for widget in self.topLevelWidgets() if isinstance(widget, app.Window))
    window.windowTitleChanged.connect(lambda title: (print(title), QTimer.singleShot(0, window.close)))
    return QApplication.exec()

app.QFileOpenEvent, app.Application.exec = FromFinder, run
sys.exit(app.run(Settings(), None))
"""


def test_finder_hands_over_a_file(edf):
    ended = subprocess.run([sys.executable, "-c", FINDER, edf], capture_output=True, text=True, timeout=60, check=True)
    assert ended.stdout.startswith("a.edf")
