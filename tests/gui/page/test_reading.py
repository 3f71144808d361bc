"""The cursor, the notes, and the traces' own settings."""

import edfio
import numpy as np
import pytest
from driving import click, double_click, drag, menu, page_area, page_pixels, point, press, settle
from helpers import TEN_TWENTY, noise, write_edf
from PyQt6.QtCore import QPoint
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDockWidget, QInputDialog

from eegreview.gui.page import trace_commands
from eegreview.marks.mark import Mark
from eegreview.recording.filters import Filters
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times


def sheet(window):
    return page_area(window).pages[0].page.sheet


def choose(window, label):
    click(window, QPoint(50, point(window, 0, label).y()))


def test_a_plain_click_or_drag_stores_nothing_and_the_arrows_step_the_cursor(open_window, demo):
    window = open_window(demo)
    window.findChild(QDockWidget, "Map").hide()
    settle()
    viewport, before = window.viewport, page_pixels(window)
    choose(window, "F7-T7")
    drag(window, point(window, 5), point(window, 6))
    assert viewport.stretch == pytest.approx((5, 6), abs=0.02)
    click(window, point(window, 2))
    held_s = viewport.held_s
    QTest.mouseMove(page_area(window).pages[0], point(window, 4))
    press(window, "Right", "Right", "Right", "Left", "Ctrl+Right")
    assert (viewport.cursor_s - held_s, viewport.start_s) == (pytest.approx(0.1 + 2 / 256, abs=1e-6), 0)
    assert (page_pixels(window) != before).any(axis=2)[30:160, -140:].mean() > 0.4  # its map
    assert not (window.workspace.review.marks or window.workspace.review.document.bad)
    press(window, "Esc", "Right")
    assert viewport.start_s == 1


def test_a_selected_stretch_outlasts_a_panel_that_narrows_the_page(open_window, demo):
    window = open_window(demo)
    drag(window, point(window, 4), point(window, 8))
    press(window, "Ctrl+R")
    assert (window.viewport.stretch, window.viewport.width_s < 8) == (pytest.approx((4, 8), abs=0.02), True)


def test_marking_is_a_double_click_a_key_or_a_mode_that_shows(open_window, demo):
    window, peaks_s = open_window(demo), spike_times()["temporal"][:3]
    for number, peak_s in enumerate(peaks_s):
        window.viewport.go_to(peak_s - 2)
        settle()
        place = point(window, peak_s + 0.02, "T9-P9")
        if number == 2:
            assert (page_pixels(window)[300, 85] != (224, 123, 0)).any()
            press(window, "M")
            assert (page_pixels(window)[300, 85] == (224, 123, 0)).all()
        (double_click if number == 0 else click)(window, place)
        press(window, *["S"] * (number == 1))
    np.testing.assert_allclose(Review.open(demo).marks.onsets_s, peaks_s, atol=0.008)


def test_notes_and_spans_from_the_keyboard_alone(open_window, demo):
    window = open_window(demo)
    press(window, "Return", "Alt+2", "Shift+Right", "Shift+Right", "Shift+Right", "Z")
    note, seizure = Review.open(demo).marks
    assert {(m.label, m.kind, m.duration_s) for m in (note, seizure)} == {
        ("Eyes closed", "comment", 0),
        ("seizure", "seizure", 1.5),
    }
    assert note.onset_s == pytest.approx(window.viewport.width_s / 2, abs=0.01)


def test_the_list_is_searched_and_stepped_through_by_kind(open_window, demo):
    Review.open(demo).put_marks(
        "add", [Mark(30), Mark(50, 5, "chewing", "artifact"), Mark(90), Mark(120, 0, "Eyes rub", "comment")]
    )
    window = open_window(demo)
    window.workspace.set_annotations(window.workspace.review.recording.annotations)
    press(window, "K", "N", "N")
    assert (window.viewport.cursor_s, window.workspace.selection[0].kind) == (90, "spike")
    window.workspace.mark_list.narrow(kind="")
    press(window, "/")
    panel = window.stages.panel("Marks")
    QTest.keyClicks(window.focusWidget(), "EYES r")
    settle()
    assert [row[1] for row in panel.table.texts[1:]] == ["Eyes rub"]
    panel.search.setText("closed")
    press(window, "Home", "N")
    assert window.viewport.cursor_s == next(n.onset_s for n in window.workspace.annotations if n.text == "Eyes closed")


def test_chosen_traces_get_their_own_settings_which_a_montage_keeps(open_window, demo, monkeypatch, tmp_path):
    window = open_window(demo)
    usual = sheet(window).traces.value(1, 3.0)
    monkeypatch.setattr(trace_commands, "ask_filters", lambda *_: Filters(5, 15))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Mine", True))
    choose(window, "Fp1-F7")
    press(window, "H")
    choose(window, "F7-T7")
    press(window, "Ctrl+Up", "Alt+Down", "Alt+Shift+F")

    def shown(window):
        own = sheet(window)
        return own.traces.montage.labels[:3], own.per_mm[:3], own.traces.value(1, 3.0)

    arranged = shown(window)
    assert arranged[:2] == (["T7-P7", "F7-T7", "P7-O1"], (7, 3.5, 7))
    expected = window.workspace.traces("longitudinal", type(window.viewport.display)(filters=Filters(5, 15))).value(
        1, 3.0
    )
    assert arranged[2] == pytest.approx(expected) != usual
    menu(window, "Keep these traces")
    window.close()
    again = open_window(demo)
    assert (again.viewport.display.montage, shown(again)[:2], shown(again)[2]) == (
        "Mine",
        arranged[:2],
        pytest.approx(expected),
    )


def test_a_trace_hidden_for_one_patient_is_shown_for_the_next(open_window, demo):
    window = open_window(demo)
    press(window, "]", "H")
    assert "Fp1-F7" not in sheet(window).traces.montage.labels
    window.open(demo)
    settle()
    assert "Fp1-F7" in sheet(window).traces.montage.labels


def test_a_large_wave_can_be_clipped_and_never_leaves_the_page(open_window, tmp_path):
    data = np.zeros((19, 2560))
    data[TEN_TWENTY.index("Fp1")] = -900 * np.exp(-0.5 * ((np.arange(2560) - 1280) / 40) ** 2)
    window = open_window(write_edf(tmp_path / "a.edf", data, TEN_TWENTY))

    def highest():
        column = page_pixels(window)[20:, point(window, 5).x() + 3]
        return np.flatnonzero(column[:, 2] - column[:, 0] > 40)[0]

    assert highest() < 3
    press(window, "L")
    assert highest() == pytest.approx(sheet(window).baselines[0] - 0.95 * sheet(window).row_height, abs=2)


@pytest.mark.parametrize("size", [1, 5000])
def test_flashes_are_shown_whatever_their_size(open_window, cli, tmp_path, size):
    flashes = np.zeros(60 * 256)
    flashes[[768, 1024, 1280]] = size
    signals = [
        edfio.EdfSignal(row, 256, label=name, physical_dimension="uV")
        for row, name in zip(noise(19, 60), TEN_TWENTY, strict=True)
    ]
    edfio.Edf([*signals, edfio.EdfSignal(flashes, 256, label="Photic")]).write(tmp_path / "a.edf")
    window = open_window(tmp_path / "a.edf")
    line = page_pixels(window)[point(window, 0, "Photic").y()]
    ticks_s = [
        page_area(window).pages[0].page.time_at(x) for x in np.flatnonzero(line[:, 1] - line[:, 0] > 25) if x > 84
    ]
    assert set(np.round(ticks_s, 1)) == {3, 4, 5}
    cli("export", tmp_path / "a.edf", "--montage", "longitudinal", "-o", tmp_path / "a.csv")
    assert "Photic" not in (tmp_path / "a.csv").read_text()
