import edfio
import pytest
from driving import answer_file_dialogs, menu, page_area, pixels, press, settle
from helpers import noise
from PyQt6.QtWidgets import QFileDialog, QInputDialog
from studies import write_part

from eegreview.gui.kit.dialog import Dialog
from eegreview.marks.mark import Mark
from eegreview.review.review import Review

HOUR = 3600


@pytest.fixture
def days(tmp_path):
    """Two minutes at 23:58 on each of three days."""
    for day in range(3):
        write_part(tmp_path / "study" / f"{day}.edf", noise(19, 120, 128, day), 24 * HOUR * day)
    return tmp_path / "study"


def test_go_to_a_day_and_zoom_from_days_to_a_minute(open_window, days, monkeypatch):
    window = open_window(days)
    overview = page_area(window).overview
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("2 23:59", True))
    press(window, "Ctrl+G", *["O"] * 9)
    assert window.viewport.cursor_s == 24 * HOUR + 60
    assert overview.span == pytest.approx((24 * HOUR + 30, 24 * HOUR + 90), abs=1)
    overview._compute_close_up()
    assert overview.strip.close_up.decibels.shape[2] == 30
    press(window, "Ctrl+PgDown")
    assert overview.span[0] <= window.viewport.start_s == 48 * HOUR < overview.span[1]
    press(window, *["Shift+O"] * 9)
    assert overview.span == (0, 48 * HOUR + 120)


def test_nights_are_shaded_and_spikes_counted_by_the_hour(open_window, days):
    Review.open(days).put_marks("add", [Mark(24 * HOUR + second) for second in (5, 50, 110)] + [Mark(9)])
    overview = page_area(open_window(days)).overview
    strip, picture = overview.strip, pixels(overview.grab().toImage())
    night, noon = (picture[strip.lanes["days"][0] + 1, round(strip.x_of(hour * HOUR))].sum() for hour in (27, 39))
    assert night < noon - 90
    assert strip.hint(23.5 * HOUR) == "Day 2 23:28:00\nspike: 3 in these 60 min"


def test_chosen_files_open_again_from_the_recent_list_and_give_a_clip(open_window, days, monkeypatch, tmp_path):
    window = open_window(days / "0.edf")
    monkeypatch.setattr(QFileDialog, "exec", lambda _: 1)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(days / "2.edf"), str(days / "1.edf")])
    press(window, "Ctrl+O")
    window.open(window.settings.recent_paths[0])
    settle()
    assert window.viewport.duration_s == 24 * HOUR + 120
    window.workspace.mark_span(24 * HOUR + 10, 24 * HOUR + 20, "seizure")
    monkeypatch.setattr(Dialog, "exec", lambda _: 1)
    clip = answer_file_dialogs(monkeypatch, tmp_path / "clip.edf")
    window.workspace.select(*window.workspace.review.marks)
    menu(window, "Export an anonymous clip")
    assert [(note.onset, note.duration) for note in edfio.read_edf(clip).annotations] == [(10, 10)]
