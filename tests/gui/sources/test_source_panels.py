import numpy as np
import pytest
from driving import double_click, menu, page_area, pick, point, press, push, settle
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDialog, QInputDialog

from eegreview.common.errors import InputError
from eegreview.drawing.slices import AXIAL
from eegreview.gui.sources import commands as source_commands
from eegreview.marks.mark import Mark
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times


@pytest.fixture
def fitted(open_window, demo):
    Review.open(demo).put_marks("add", [Mark(time_s) for time_s in spike_times()["temporal"][:12].tolist()])
    window = open_window(demo)
    panel = window.stages.reveal("Sources")
    settle()
    push(panel, "First model")
    return window, panel


def test_one_click_gives_a_stored_model_that_scrolls_the_eeg(fitted, demo, cli, tmp_path):
    window, panel = fitted
    ((_, region, _, spread, *_),) = panel.table.texts[1:]
    assert (region, spread[-2:]) == ("Left anterior temporal", "mm")
    press(window, "0")
    traces = page_area(window).pages[0].page.sheet.traces
    assert traces.montage.labels == ["S1", "ECG"]
    assert traces.value(0, spike_times()["temporal"][0]) * traces.montage.traces[0].up > 200
    press(window, "F12")
    assert cli("montage", demo, "--montage", "probes", "-o", tmp_path / "m.csv")["traces"][:2] == ["S1", "Fp1"]
    press(window, "Ctrl+Z")
    assert (window.viewport.display.montage, Review.open(demo).document.models) == ("longitudinal", {})


def test_a_drag_toward_the_r_moves_a_source_right_and_stays_in_the_head(fitted):
    window, panel = fitted
    before = window.workspace.sources.solution
    start = panel.slices.slices.to_box(AXIAL, before.model["S1"].place[None], panel.slices.boxes()[AXIAL])[0].toPoint()
    QTest.mousePress(panel.slices, Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseRelease(panel.slices, Qt.MouseButton.LeftButton, pos=start - QPoint(400, 0))
    after = window.workspace.sources.solution
    assert 50 < after.model["S1"].place[0] < 75
    assert after.residual_variance > 0.5
    source_commands.FIT["The selected, with the rest held"](window.context)
    np.testing.assert_allclose(window.workspace.sources.solution.model["S1"].place, before.model["S1"].place, atol=1)


def test_every_edit_leaves_a_model_that_the_panel_shows(fitted, monkeypatch):
    window, panel = fitted
    sources, commands = window.workspace.sources, source_commands.ADD | source_commands.SELECTED
    for name in ("Mirror as a symmetric pair", "Untie the pair", "Fix, or free", "Delete", "Regional source",
                 "Orient at the cursor", "Split into dipoles", "Spatial component of the interval"):  # fmt: skip
        commands[name](window.context)
        settle()
        assert [row[0] for row in panel.table.texts[1:]] == sources.solution.model.names
    assert sources.solution.model.names == ["S1", "S2a", "S2b", "S2c", "PC1"]
    model = sources.solution.model
    sources.select("S1")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("0 0 150", True))
    with pytest.raises(InputError, match="outside the brain"):
        commands["Move to…"](window.context)
    assert sources.solution.model == model


def test_propagation_images_and_the_fallback_without_opengl(fitted):
    window, panel = fitted
    panel.interval.setRegion((-30, 40))
    panel._fit_propagation()
    settle()
    assert "Order of peaks: S1 +0 ms" in panel.status.text()
    push(panel, "3D")
    assert "three planes" in panel.status.text()
    images = window.stages.reveal("Images")
    pick(images.method, "sLORETA")
    assert "left anterior temporal" in images.caption.text()


def test_marked_blinks_are_removed_and_the_toolbar_says_so(open_window, demo, monkeypatch):
    window = open_window(demo)
    press(window, "3")

    def blink_uv():
        traces = page_area(window).pages[0].page.sheet.traces
        return traces.value(traces.montage.labels.index("Fp1"), 5.32)

    before = blink_uv()
    window.workspace.choose_tools(spike_type="blink")
    double_click(window, point(window, 5.32, "Fp1"))
    monkeypatch.setattr(QDialog, "exec", lambda _: 1)
    menu(window, "Correct for")
    assert window.controls.corrections.text() == "Corrected for blink"
    assert abs(blink_uv()) < 0.15 * before
    press(window, "B")
    assert (blink_uv(), window.controls.corrections.isVisible()) == (before, False)
