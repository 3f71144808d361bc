import numpy as np
import pytest
from driving import page_area, page_pixels, press, settle
from helpers import TEN_TWENTY, noise, raw_edf, write_edf
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QApplication

from eegreview.drawing import sheet
from eegreview.gui.page import page_area as page_area_module
from eegreview.gui.page import page_view
from eegreview.gui.page.tiles import Tiles
from eegreview.recording.filters import UNFILTERED, Filters


def drawn_afresh(window):
    page_area(window).pages[0]._tiles = Tiles()
    window.workspace._traces.cache_clear()
    return page_pixels(window)


@pytest.mark.parametrize("page_s", [1, 10, 60, 600])
def test_a_one_sample_spike_survives_any_zoom(open_window, tmp_path, page_s):
    data = np.zeros((1, 700 * 1024))
    data[0, 517] = -300
    window = open_window(write_edf(tmp_path / "a.edf", data, ["F7"], 1024))
    window.viewport.restyle(page_s=page_s, filters=UNFILTERED)
    page = page_area(window).pages[0].page
    x, picture = round(page.x_of(517 / 1024)), page_pixels(window)[page.area.top() :]
    inked = np.flatnonzero((picture[:, max(x - 2, page.area.left()) : x + 3, 0] < 185).any(axis=1))
    assert page.sheet.baselines[0] - inked[0] == pytest.approx(300 / 7 * window.context.px_per_mm, abs=3)


def test_a_page_is_the_same_however_it_was_reached(open_window, tmp_path):
    onsets = [*range(25), *range(28, 120)]
    window = open_window(raw_edf(tmp_path / "a.edf", noise(19, len(onsets), 64), TEN_TWENTY, onsets))
    window.viewport.restyle(page_s=10)
    pictures = []
    for keys in (["PgDown"] * 2, ["End", "Home", *["Right"] * 20], ["PgDown", "4", "PgDown", "1", "PgUp", "PgUp"]):
        press(window, *keys)
        assert window.viewport.start_s == 20
        pictures.append(page_pixels(window))
    assert all(np.array_equal(picture, drawn_afresh(window)) for picture in pictures)


@pytest.mark.parametrize(
    "change",
    [
        lambda w: w.viewport.restyle(montage="source25"),
        lambda w: w.viewport.restyle(filters=Filters(5, 15)),
        lambda w: w.viewport.step_sensitivity(larger=True),
        lambda w: w.workspace.review.toggle_bad("T7"),
        lambda w: w.workspace.review.toggle_polarity(),
        lambda w: w.workspace.review.set_unit("nV"),
        lambda w: w.resize(1100, 700),
        lambda w: page_area(w).calibrate(5),
    ],
)
def test_a_page_drawn_ahead_is_never_stale(open_window, demo, change, qtbot):
    window = open_window(demo)
    window.viewport.turn(1)
    before = page_pixels(window)
    window.viewport.turn(-1)
    view = page_area(window).pages[0]
    qtbot.waitUntil(lambda: not (view.is_behind or view._idle.isActive()))
    change(window)
    window.viewport.turn(1)
    settle()
    assert not np.array_equal(after := page_pixels(window), before)
    assert np.array_equal(after, drawn_afresh(window))


def test_paging_keeps_no_more_than_three_pages(open_window, demo):
    window = open_window(demo)
    for _ in range(20):
        window.viewport.turn(1)
        page_pixels(window)
    tiles = page_area(window).pages[0]._tiles
    assert sum(image.width() for image in [*tiles._images.values(), *tiles._spare]) < 4 * window.width()


def test_a_held_key_waits_until_the_page_is_shown(open_window, demo, qtbot):
    def is_held_back():
        event = QKeyEvent(QEvent.Type.ShortcutOverride, Qt.Key.Key_PageDown, Qt.KeyboardModifier.NoModifier, "", True)
        event.ignore()
        QApplication.sendEvent(window, event)
        return event.isAccepted()

    window = open_window(demo)
    window.viewport.turn(1)
    assert is_held_back()
    qtbot.waitUntil(lambda: not is_held_back())


def test_on_a_dense_screen_a_held_key_thins_the_lines_only_until_it_is_let_go(open_window, demo, monkeypatch, qtbot):
    def send(kind, is_repeat):
        QApplication.sendEvent(
            window, QKeyEvent(kind, Qt.Key.Key_PageDown, Qt.KeyboardModifier.NoModifier, "", is_repeat)
        )

    monkeypatch.setattr(page_view, "DENSE_PIXELS", 0.5)
    monkeypatch.setattr(sheet, "DENSE_PIXELS", 0.5)
    monkeypatch.setattr(page_area_module, "_LOST_KEY_MS", 60_000)
    window = open_window(demo)
    window.viewport.go_to(50)
    full = page_pixels(window)
    window.viewport.go_to(0)
    window.viewport.go_to(50)
    send(QEvent.Type.ShortcutOverride, True)
    send(QEvent.Type.KeyRelease, True)
    assert 0.3 < (page_pixels(window).sum(axis=2) < 600).sum() / (full.sum(axis=2) < 600).sum() < 0.9
    send(QEvent.Type.KeyRelease, False)
    qtbot.waitUntil(lambda: np.array_equal(page_pixels(window), full))
