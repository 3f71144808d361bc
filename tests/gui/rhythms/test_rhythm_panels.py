import pytest
from driving import RIGHT, answer_file_dialogs, drag, page_area, pick, pixels, point, press, push, settle
from helpers import read_csv
from PyQt6.QtCore import QPoint
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QMenu


def test_a_names_menu_shows_its_pattern_in_every_reference(open_window, demo, tmp_path, monkeypatch):
    window = open_window(demo)
    press(window, "3")
    place = QPoint(70, point(window, 0, "O1").y())
    monkeypatch.setattr(QMenu, "exec", lambda shown, _place: shown.actions()[-1].trigger())
    drag(window, place, place, RIGHT)
    panel = window.stages.panel("Patterns")
    settle()
    assert [m.caption for m in panel.others.maps] == ["O1, As recorded", "O1, Average", "O1, Laplacian", "O1, Source"]
    assert not window.workspace.review.sensors.bad
    pick(panel.trace, "Fz")
    assert "occipital" in panel.sentence.text()
    for part, name in ((panel.table, "t.csv"), (panel.maps, "m.png"), (panel.spectrum, "s.svg"), (panel.maps, "m.svg")):
        answer_file_dialogs(monkeypatch, tmp_path / name)
        panel.export(part)
    assert read_csv(tmp_path / "t.csv", 1)[2][:, 0].sum() == pytest.approx(0, abs=0.02)
    assert pixels(QImage(str(tmp_path / "m.png"))).std() > 10
    assert "Hz" in (tmp_path / "s.svg").read_text()
    pick(panel.scope, "Selected span")
    assert "Drag over the EEG" in panel.message.text()
    drag(window, point(window, 0.5), point(window, 4))
    assert not panel.message.text()


def test_components_are_shown_in_every_view_and_become_a_montage(open_window, demo):
    window = open_window(demo)
    panel = window.stages.reveal("Rhythms")
    for view in ("Mixing", "Waveform", "Components"):
        pick(panel.view, view)
        assert panel.peak.text().startswith("Peak 10.")
        assert not panel.message.text()
    push(panel, "Read as a montage")
    assert page_area(window).pages[0].page.sheet.traces.montage.labels[0].startswith("SSD 1")
    pick(panel.band, "Theta")
    assert "No peak between 4 and 8 Hz" in panel.lack.text()
    push(panel, "Take the strongest rhythm, 10.")
    assert panel.components.isVisible()


def test_cross_talk_in_every_view_and_what_more_electrodes_would_add(open_window, demo):
    window = open_window(demo)
    panel = window.stages.reveal("Cross-talk")
    press(window, "4")
    pick(panel.trace, "T8")
    assert "(right" in panel.caption.text()
    for method in ("The page", "dSPM"):
        pick(panel.method, method)
        for view in ("Point spread", "Resolution matrix", "Map of a cross-talk", "Map of a point-spread"):
            pick(panel.view, view)
            assert panel.caption.text()
            assert not panel.message.text()
    pick(panel.measure, "Spatial deviation")
    pick(panel.other, "Change with: 81")
    assert panel.cortex.values.mean() < 0
