import shutil

import numpy as np
import pypdf
import pytest
from driving import LEFT, page_area, pick, press, push, settle
from magnetic import MEG
from PyQt6.QtCore import QPoint
from PyQt6.QtTest import QTest

from eegreview.review.review import Review
from eegreview.simulate.meg_demo import NODES, spike_times


def test_the_frontal_propagation_is_followed_in_meg_and_shared_with_the_eeg(open_window, meg_demo, cli, tmp_path):
    window = open_window(meg_demo)
    press(window, "D")
    view = page_area(window).pages[1]
    row = view.page.sheet.traces.montage.labels.index("FCR")
    place = QPoint(
        round(view.page.x_of(spike_times()[0])), round(view.page.area.top() + view.page.sheet.baselines[row])
    )
    QTest.mouseClick(view, LEFT, pos=place)
    QTest.mouseDClick(view, LEFT, pos=place)
    press(window, "Ctrl+F", "Ctrl+Shift+A")
    np.testing.assert_allclose(Review.open(meg_demo).marks.onsets_s, spike_times(), atol=0.03)

    panel = window.stages.reveal("Sources")
    pick(panel.which, "spike (MEG)")
    push(panel, "First model")
    assert "radial" in panel.status.text()
    push(panel, "Same places")
    for name in ("spike (MEG)", "spike,"):
        pick(panel.which, name)
        solution = window.workspace.sources.solution
        places, peaks_s = zip(*((s.place, solution.peak(s)[0]) for s in solution.model.sources), strict=True)
        assert np.linalg.norm(np.subtract(places, [node[0] for node in NODES.values()]), axis=1).max() < 6
        assert np.diff(peaks_s) == pytest.approx([0.014, 0.02], abs=0.002)

    pick(panel.which, "spike (MEG)")
    window.workspace.show_montage("source29")
    settle()
    assert "spike (MEG)" in window.status.text()
    panel = window.stages.reveal("Focality")
    settle()
    assert [row[0] for row in panel.table.texts[1:3]] == [
        "MEG field, 29 virtual",
        "MEG source space 29",
    ]
    window.workspace.show_montage("model")
    panel = window.stages.reveal("Coherence")
    settle()
    assert {arrow[:2] for arrow in panel.head.arrows} == {(0, 1), (1, 2), (0, 2)}
    cli("report", meg_demo, "-o", tmp_path / "a.pdf")
    assert "radial" in " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "a.pdf").pages)


def test_an_averaged_ctf_data_set_opens_as_an_average_and_is_fitted(open_window, shared, tmp_path):
    window = open_window(shutil.copytree(MEG / "ctf" / "somMDYO-18av.ds", tmp_path / "somMDYO-18av.ds"))
    assert (window.viewport.display.montage, window.workspace.montage_lost) == ("source29", "")
    panel = window.stages.reveal("Sources")
    settle()
    push(panel, "First model")
    assert panel.table.texts[1][1] == "Left central"
