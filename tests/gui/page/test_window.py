import numpy as np
import pytest
from driving import (
    RIGHT,
    answer_file_dialogs,
    click,
    double_click,
    drag,
    menu,
    page_area,
    page_pixels,
    pick,
    pixels,
    point,
    press,
    settle,
)
from helpers import TEN_TWENTY, read_csv, write_edf
from PyQt6.QtCore import QPoint
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QInputDialog, QMenu

from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice
from eegreview.gui.montages.editor import MontageEditor
from eegreview.head.electrodes import directions
from eegreview.head.sphere import Sphere
from eegreview.recording.filters import UNFILTERED
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times
from eegreview.simulate.waveforms import bump
from eegreview.workspace.catalogue import CATALOGUE, Recipe


@pytest.fixture
def one_spike(tmp_path):
    """Flat, but for a spike at 3 s that makes T7 70 µV more negative than the average."""
    outward = directions(["T7"])
    scalp = Sphere().lead_field(60 * outward, directions(TEN_TWENTY))[:, 0] @ -outward[0]
    scalp *= 70 / (scalp.mean() - scalp.min())
    return write_edf(tmp_path / "one.edf", np.outer(scalp, bump(np.arange(5120) / 256, 3, 0.012)), TEN_TWENTY)


def test_each_key_switches_montage_with_the_page_staying_put(open_window, demo):
    window = open_window(demo)
    press(window, "PgDown", "Right")
    start_s = window.viewport.step_s + 1
    for name, recipe in CATALOGUE.items():
        if name == "shafts" or not recipe.key:  # the demo has no shafts
            continue
        press(window, recipe.key)
        assert (window.viewport.display.montage, window.viewport.start_s) == (name, start_s)
        assert window.controls.montage.currentText() == window.workspace.montages[name].title


@pytest.mark.parametrize("name", ["average", "laplacian", "source25"])
def test_a_surface_negative_spike_is_drawn_upward_in_blue_at_its_time_and_size(open_window, one_spike, name):
    window = open_window(one_spike)
    window.workspace.montages.recipes["T7"] = Recipe(
        "T7", "", lambda s: (m := CATALOGUE[name].build(s)).picked([m.labels.index("T7")])
    )
    window.viewport.restyle(montage="T7", filters=UNFILTERED)
    settle()
    image, base = page_pixels(window), point(window, 3)
    rows, columns = np.nonzero((image[..., 2] - image[..., 0] > 40)[:, 100:])
    assert base.y() - rows.min() > 10 * (rows.max() - base.y())
    assert columns[rows.argmin()] + 100 == pytest.approx(base.x(), abs=1.5)
    if name == "average":
        assert (base.y() - rows.min()) / window.context.px_per_mm == pytest.approx(70 / 7, rel=0.06)
        assert (base.x() - point(window, 2).x()) / window.context.px_per_mm == pytest.approx(30, rel=0.02)


def test_the_map_shows_a_left_negativity_in_blue_on_the_left(open_window, one_spike):
    window = open_window(one_spike)
    window.viewport.point_at(3.0)
    settle()
    image = pixels(window.stages.panel("Map").view.grab().toImage())
    deep_blue = np.nonzero(image[..., 2] - image[..., 0] > 120)[1]
    assert len(deep_blue) > 200
    assert np.percentile(deep_blue, 95) < 0.35 * image.shape[1]


def test_marking_moving_renaming_deleting_and_undoing(open_window, demo, monkeypatch):
    window, peak_s = open_window(demo), spike_times()["temporal"][0]
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("<b>left", True))
    press(window, "M")
    click(window, point(window, peak_s + 0.02, "T9-P9"))
    drag(window, point(window, 6), point(window, 5))
    spike, span = Review.open(demo).marks
    assert spike.onset_s == pytest.approx(peak_s, abs=0.008)
    assert (span.onset_s, span.duration_s, span.kind) == (
        pytest.approx(5, abs=0.01),
        pytest.approx(1, abs=0.02),
        "artifact",
    )
    drag(window, point(window, peak_s), point(window, 1))
    click(window, point(window, 1))
    press(window, "F2")
    assert (Review.open(demo).marks[0].onset_s, Review.open(demo).marks[0].label) == (
        pytest.approx(1, abs=0.02),
        "<b>left",
    )
    window.workspace.mark_list.narrow(kind="artifact")
    press(window, "N", "Del")
    assert [mark.kind for mark in Review.open(demo).marks] == ["spike"]
    press(window, *["Ctrl+Z"] * 3)
    assert list(Review.open(demo).marks) == [spike, span]


def test_the_ruler_marks_nothing(open_window, demo):
    window = open_window(demo)
    before = page_pixels(window)
    drag(window, point(window, 1), point(window, 2), RIGHT)
    assert not window.workspace.review.marks
    assert (page_pixels(window) != before).any()


def test_a_names_menu_marks_an_electrode_bad_and_the_toolbar_says_so(open_window, demo, monkeypatch):
    window, texts = open_window(demo), iter(["Mark T7 bad", "Mark F7 bad", "Mark T7 good"])

    def choose(shown, _place):
        text = next(texts)
        next(item for item in shown.actions() if item.text() == text).trigger()

    monkeypatch.setattr(QMenu, "exec", choose)
    name = QPoint(60, point(window, 0, "F7-T7").y())
    for _ in range(2):
        drag(window, name, name, RIGHT)
    assert window.controls.corrections.text() == "Bad: F7, T7"
    drag(window, name, name, RIGHT)
    assert Review.open(demo).sensors.bad == {"F7"}


def test_an_unsupported_montage_is_greyed_out_with_the_reason(open_window, one_spike):
    window = open_window(one_spike)
    choice = window.controls.montage
    choice.showPopup()
    choice.hidePopup()
    item = choice.model().item(choice.findText("Ear reference"))
    assert not item.isEnabled()
    assert "A1 or A2" in item.toolTip()


def test_a_file_that_cannot_be_read_leaves_the_review_open(open_window, demo, tmp_path):
    window = open_window(demo)
    press(window, "PgDown")
    workspace = window.workspace
    (tmp_path / "broken.edf").write_bytes(b"0       " + bytes(20))
    window.open(tmp_path / "broken.edf")
    assert "broken.edf" in window.notices.texts["error"]
    assert window.workspace is workspace
    assert window.viewport.start_s > 0


def test_the_split_view_shows_the_same_seconds(open_window, demo):
    window = open_window(demo)
    press(window, "D", "PgDown")
    left, right = (view.page for view in page_area(window).pages)
    assert [page.sheet.traces.montage.title for page in (left, right)] == ["Longitudinal bipolar", "Source space 25"]
    assert (right.start_s, right.stop_s) == (left.start_s, pytest.approx(left.stop_s, abs=0.02))


def test_automatic_paging_goes_to_the_end_and_what_was_read_is_kept(open_window, one_spike, qtbot):
    window = open_window(one_spike)
    window.settings.pages_per_s = 10
    press(window, "Space")
    qtbot.waitUntil(lambda: not page_area(window).is_playing)
    window.close()
    assert Review.open(one_spike).document.read == ((0, 20),)


def test_the_editor_keeps_a_montage_and_refuses_an_unknown_electrode(open_window, demo):
    window = open_window(demo)
    editor = MontageEditor(window.context)
    editor.set_row(0, ["mine", "T3 - Q7/2", ""])
    editor.accept()
    assert "Row 1: There is no channel Q7" in editor.error.text()
    editor.set_row(0, ["mine", "T3 - Cz/2", ""])
    editor.accept()
    montage = open_window(demo).workspace.montages[window.viewport.display.montage]
    assert (montage.labels[:2], sorted(montage.matrix[0])[0]) == (["mine", "F7-T7"], -0.5)


def test_exports_from_the_menu_give_what_is_displayed(open_window, demo, tmp_path, monkeypatch):
    window = open_window(demo)
    press(window, "4", "F")
    pick(window.controls.filters["notch_hz"], "Notch 50")
    monkeypatch.setattr(Dialog, "exec", lambda dialog: pick(dialog.findChild(Choice), "This page") or 1)
    for text, name in (("Export the montage", "m.csv"), ("Export traces", "t.csv"), ("Export the page", "p.png")):
        answer_file_dialogs(monkeypatch, tmp_path / name)
        menu(window, text)
    ((_, shown),) = page_area(window).pages[0].page.sheet.traces.between(0, window.viewport.stop_s)
    channels = window.workspace.channels_around(0, window.viewport.stop_s).data
    np.testing.assert_allclose(read_csv(tmp_path / "m.csv", 2)[2] @ channels, shown.data[:25], atol=1e-9)
    np.testing.assert_allclose(read_csv(tmp_path / "t.csv")[2][:, 1:].T, shown.data, atol=1e-9)
    assert pixels(QImage(str(tmp_path / "p.png"))).std() > 10


def test_the_dark_theme_keeps_the_review(open_window, demo):
    window = open_window(demo)
    double_click(window, point(window, 2))
    assert window.workspace.review.marks
    menu(window, "Dark theme")
    press(window, "Ctrl+Z")
    assert np.median(page_pixels(window)) < 50
    assert not window.workspace.review.marks
