"""Each video shows the number of 25ths of a second from the study's start."""

import math
import shutil
import subprocess
import sys

import pytest
from driving import menu, pixels, press, settle
from PyQt6.QtWidgets import QLineEdit
from studies import FPS, cut_into, number_in, video_name, write_video

from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.video.switch import VideoSwitch
from eegreview.review.review import Review

SPANS = [(0, 12), (12, 20), (50, 60)]


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    for start, stop in SPANS:
        write_video(folder / video_name(start), stop - start, start * FPS, sound=start == 0)
    return list(folder.iterdir())


@pytest.fixture
def shown(open_window, tmp_path, films, qtbot):
    cut_into(tmp_path, [(0, 15), (15, 30), (45, 60)])
    for film in films:
        (tmp_path / film.name).write_bytes(film.read_bytes())
    window = open_window(tmp_path)
    qtbot.waitUntil(lambda: len(window.workspace.videos.all) == 3)
    press(window, "V")
    return window, window.context.widget(VideoSwitch).reveal()


def number(panel):
    return number_in(pixels(panel.picture.grab().toImage()))


def hold(window, time_s):
    window.viewport.centre_on(time_s)
    window.viewport.hold(time_s)


def test_the_picture_is_the_cursors_frame_after_jumps_gaps_and_changes_of_file(shown, qtbot):
    window, panel = shown
    for time_s in (7.77, 0.01, 11.99, 12.01, 57.3, 30, 3.13, 19.97, 50.0, 6.0, 1.98):
        hold(window, time_s)
        wanted = None if time_s == 30 else math.floor(time_s * FPS)
        qtbot.waitUntil(lambda wanted=wanted: number(panel) == wanted)
    hold(window, 11.93)
    qtbot.waitUntil(lambda: number(panel) == 298)
    for key, wanted in (("W", 299), ("W", 300), ("W", 301), ("Q", 300), ("Q", 299)):
        press(window, key)
        qtbot.waitUntil(lambda wanted=wanted: number(panel) == wanted)


@pytest.mark.parametrize("time_s", [7.77, 57.3])
def test_a_drive_that_hangs_takes_the_picture_away_until_it_answers(shown, hang, qtbot, time_s):
    window, panel = shown
    hold(window, 3.13)
    qtbot.waitUntil(lambda: number(panel) == 78)
    answers = hang((shutil, "disk_usage"))
    hold(window, time_s)
    qtbot.waitUntil(lambda: "has not answered" in panel.player.film.problem)
    assert number(panel) is None
    answers.set()
    qtbot.waitUntil(lambda: number(panel) == math.floor(time_s * FPS))


@pytest.mark.parametrize(("ending", "codec"), [(".avi", "mpeg4"), (".mpg", "mpeg2video"), (".wmv", "wmv2")])
def test_the_frame_is_exact_in_files_that_qt_seeks_by_key_frames(open_window, tmp_path, qtbot, ending, codec):
    cut_into(tmp_path, [(0, 15)])
    write_video(tmp_path / f"z{ending}", 12, codec=codec)
    window = open_window(tmp_path / "z.edf")
    qtbot.waitUntil(lambda: bool(window.workspace.videos.all))
    panel = window.context.widget(VideoSwitch).reveal()
    for time_s in (1.98, 7.77, 0.01, 6.0, 11.5, 2.01, 3.9):
        hold(window, time_s)
        qtbot.waitUntil(lambda time_s=time_s: number(panel) == math.floor(time_s * FPS), timeout=10_000)


def test_play_leads_the_cursor_through_files_and_past_a_gap(shown, qtbot):
    window, panel = shown
    hold(window, 9)
    qtbot.waitUntil(lambda: number(panel) == 225)
    seen, viewport = [], window.viewport

    def look():
        if (now := number(panel)) is not None:
            is_on_page = viewport.start_s <= viewport.cursor_s <= viewport.stop_s
            seen.append((now, math.floor(viewport.cursor_s * FPS + 1e-6), is_on_page))

    # The moment a frame is decoded is when the picture could run ahead of the cursor.
    panel.player.film.changed.connect(look)
    press(window, *["Shift+W"] * 4, "Shift+V")
    qtbot.waitUntil(lambda: look() or not panel.player.is_playing, timeout=30_000)
    assert (panel.player.film.speed, {now // 250 for now, _, _ in seen} >= {1, 5}) == (8, True)
    assert not [(now, cursor, is_on_page) for now, cursor, is_on_page in seen if now != cursor or not is_on_page]
    assert viewport.cursor_s > 58


def test_a_click_while_it_plays_goes_there_and_escape_stops(shown, qtbot):
    window, panel = shown
    press(window, "Shift+V")
    qtbot.waitUntil(lambda: (number(panel) or 0) > 3)
    hold(window, 8)
    qtbot.waitUntil(lambda: 203 < (number(panel) or 0) < 290)
    press(window, "Esc")
    assert not panel.player.is_playing


def test_the_offset_is_the_readers_and_is_stored(shown, qtbot, monkeypatch, tmp_path):
    window, panel = shown
    hold(window, 55.02)
    qtbot.waitUntil(lambda: number(panel) == 1375)
    monkeypatch.setattr(Dialog, "exec", lambda d: (d.findChild(QLineEdit).setText("23:58:52"), d.accept()))
    menu(window, "Set when it starts")
    press(window, "Alt+W")
    qtbot.waitUntil(lambda: number(panel) == 1375 - 50 + 1)
    assert [video.start_s for video in Review.open(tmp_path / "x.edf").document.videos.values()] == [6.96]


def test_a_missing_or_unplayable_file_is_a_message_and_the_others_play(shown, qtbot, tmp_path):
    window, panel = shown
    (tmp_path / video_name(12)).unlink()
    (tmp_path / video_name(50)).write_bytes(b"no film" * 999)
    for time_s, text in ((15, "is not there"), (55, "codec is missing")):
        hold(window, time_s)
        qtbot.waitUntil(lambda text=text: text in panel.player.message and number(panel) is None)
    hold(window, 2.02)
    qtbot.waitUntil(lambda: number(panel) == 50)


def test_it_is_hidden_with_the_patient_and_goes_with_the_recording(shown, qtbot, demo):
    window, panel = shown
    qtbot.waitUntil(lambda: number(panel) == 0)
    press(window, "Ctrl+H")
    assert (number(panel), panel.windowTitle()) == (None, "Video")
    press(window, "Ctrl+H", "Ctrl+Shift+V")
    assert (panel.isWindow(), number(panel)) == (True, 0)
    with qtbot.waitSignal(panel.destroyed):
        window.open(demo)
        settle()


def test_without_a_video_nothing_of_it_is_loaded(demo):
    script = f"""
import sys, pathlib
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication
from eegreview.gui.kit.worker import Worker
from eegreview.gui.shell.window import Settings, Window
application = QApplication([])
window = Window(Settings(), Worker(synchronous=True))
window.show()
window.open(pathlib.Path({str(demo)!r}))
QTest.qWait(400)
print(window.has_recording, any("Multimedia" in name for name in sys.modules))
window.close()
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True False\n"
