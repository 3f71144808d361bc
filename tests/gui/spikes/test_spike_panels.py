import shutil

import mne
import numpy as np
import pypdf
import pyqtgraph as pg
import pytest
from driving import answer_file_dialogs, double_click, menu, page_pixels, pick, point, press, push, settle
from helpers import TEN_TWENTY, noise, write_edf

from eegreview.gui.spikes.average_plots import VIEWS
from eegreview.marks.mark import Mark
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times

TEMPORAL, FRONTAL = spike_times().values()


@pytest.fixture
def marked(open_window, demo):
    marks = [Mark(time_s, label=label) for label, times_s in spike_times().items() for time_s in times_s.tolist()]
    Review.open(demo).put_marks("add", marks)
    return open_window(demo)


def test_from_one_click_to_accepted_spikes_and_back(open_window, demo):
    window = open_window(demo)
    candidates, review = window.workspace.candidates, window.workspace.review
    double_click(window, point(window, TEMPORAL[0], "T9-P9"))
    press(window, "Ctrl+F")
    panel = window.stages.panel("Find")
    assert (len(review.marks), len(candidates.shown)) == (1, 47)
    rejected = candidates.waiting()[1]
    press(window, "A", "R")
    assert window.viewport.cursor_s == candidates.current.onset_s
    panel.slider.setValue(panel.slider.maximum() - 40)
    assert 0 < len(candidates.shown) < 40
    press(window, "Ctrl+F")
    push(panel, "Accept the group")
    kept = Review.open(demo).marks.onsets_s
    np.testing.assert_allclose(kept, TEMPORAL[np.abs(TEMPORAL - rejected.onset_s) > 0.1], atol=0.005)
    press(window, "Ctrl+Z")
    assert (len(review.marks), len(candidates.shown)) == (2, 45)


def test_merged_groups_split_back_into_their_foci(open_window, demo):
    window = open_window(demo)
    press(window, "Ctrl+Shift+F")
    panel, candidates = window.stages.panel("Find"), window.workspace.candidates
    panel.groups.selectAll()
    settle()
    push(panel, "Merge")
    assert [len(group) for group in candidates.groups.values()] == [72]
    push(panel, "Split")
    np.testing.assert_allclose(sorted(c.onset_s for c in candidates.groups["Right frontal"]), FRONTAL, atol=0.006)


def test_the_average_follows_the_marks_in_every_view(marked):
    panel = marked.stages.reveal("Average")
    for view in (*VIEWS, "Map series", "Traces"):
        pick(panel.view, view)
        pick(panel.onset_filter, "Onset filter 20" if view == "Traces" else "Onset filter 5 ")
        assert not panel.message.text()
    assert [plot.accessibleName() for plot in panel.plots[:2]] == ["frontal, 24 spikes", "temporal, 48 spikes"]
    assert panel.measures.text().startswith("F4: -")
    marked.workspace.mark_list.narrow(kind="spike")
    press(marked, "N", "Del")
    assert panel.plots[1].accessibleName() == "temporal, 47 spikes"


def test_a_click_on_a_single_spike_goes_to_it_and_outliers_stay_marked(marked, demo):
    marked.workspace.review.put_marks("add", [Mark(297.9, label="frontal")])
    panel = marked.stages.reveal("Average")
    pick(panel.view, "Spikes as an image")
    panel._click(0, 0, 10.5)
    assert marked.viewport.cursor_s == pytest.approx(FRONTAL[10], abs=0.006)
    push(panel, "Leave out")
    push(panel, "Asymmetric")
    stored = Review.open(demo)
    assert (stored.marks[-1].onset_s, stored.marks[-1].averaged) == (297.9, False)
    assert marked.workspace.averages.chosen.count <= 24
    assert stored.document.findings["frontal"].criteria == (3,)


def test_focality_of_the_average_the_singles_and_the_pointer(marked):
    panel = marked.stages.reveal("Focality")
    pick(panel.which, "temporal")
    pick(panel.scope, "All single")
    assert [row[0] for row in panel.table.texts[1:3]] == ["Virtual average reference 25", "Source space 25"]
    assert panel.table.texts[2][3] == "p < 0.001"
    pick(panel.scope, "The spike at")
    marked.viewport.point_at(TEMPORAL[0])
    settle()
    assert "10:00:03" in panel.verdict.text()


def test_ticked_components_become_an_average_that_can_be_saved_and_opened(marked, open_window, tmp_path, monkeypatch):
    panel = marked.stages.reveal("SCA")
    pick(panel.which, "temporal")
    settle()
    assert [round(float(row[1]), -1) for row in panel.table.texts[1:]] == [0, 60, 190]
    push(panel, "None")
    panel.table.clicked.emit(panel.table.model().index(0, 0))
    push(panel, "Use as an average")
    path = answer_file_dialogs(monkeypatch, tmp_path / "part-ave.fif")
    menu(marked, "Save the average")
    opened = open_window(path)
    scalp = opened.workspace.averages.chosen.scalp
    assert np.abs(scalp.at(0.19)).max() < 1e-3 < 50 < np.abs(scalp.at(0)).max()
    assert opened.stages.panel("Average").maps.maps


@pytest.mark.parametrize("name", ["spharapy_sep-ave.fif", "sub-015_ses-P3_task-P3_ave.fif"])
def test_other_peoples_evoked_responses_open_in_the_panels(open_window, demo, shared, monkeypatch, name):
    window = open_window(demo)
    answer_file_dialogs(monkeypatch, shared / "evoked" / name)
    menu(window, "Open an average")
    for title in ("Average", "SCA"):
        panel = window.stages.reveal(title)
        settle()
        settle()
        assert not panel.message.text()


@pytest.mark.parametrize("title", ["Average", "Find", "Focality", "SCA"])
def test_an_empty_panel_says_what_to_do_first(open_window, demo, title):
    panel = open_window(demo).stages.reveal(title)
    settle()
    assert "spikes" in panel.message.text()


def test_a_run_is_shown_accepted_averaged_and_reported(open_window, shared, tmp_path, cli):
    path = shutil.copyfile(shared / "icu" / "long_03.edf", tmp_path / "a.edf")
    window = open_window(path)
    press(window, "Ctrl+Shift+F")
    candidates = window.workspace.candidates
    candidates.choose("Generalised spike-wave")
    press(window, "Y")
    assert window.workspace.averages.chosen.cycle_hz == pytest.approx(3, abs=0.3)
    window.viewport.go_to(candidates.current.onset_s)
    before = page_pixels(window)
    press(window, "A")
    (mark,) = Review.open(path).marks
    assert (mark.kind, mark.duration_s > 15, "Hz" in mark.label) == ("run", True, True)
    assert (page_pixels(window) != before).any()
    cli("report", path, "-o", tmp_path / "r.pdf")
    assert "Generalised spike-wave" in " ".join(pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())


def test_the_second_tier_comes_on_request_and_an_accepted_mimic_is_no_spike(open_window, demo):
    window = open_window(demo)
    press(window, "Ctrl+Shift+F")
    candidates = window.workspace.candidates
    first = set(candidates.groups)
    menu(window, "Faint matches")
    label = next(label for label in candidates.groups.keys() - first if "eye" in label)
    candidates.judge(candidates.waiting(label), accept=True)
    assert {mark.kind for mark in Review.open(demo).marks} == {"artifact"}


def test_an_average_at_128_hz_is_smooth_and_its_gain_turns(open_window, tmp_path):
    t = np.arange(-51, 77) / 128
    data = 1e-6 * np.outer(np.linspace(-50, 50, 19), np.sin(2 * np.pi * 30 * t) * np.exp(-((t / 0.08) ** 2)))
    mne.EvokedArray(data, mne.create_info(TEN_TWENTY, 128, "eeg"), t[0]).save(tmp_path / "a-ave.fif", verbose="error")
    window = open_window(tmp_path / "a-ave.fif")
    panel = window.stages.reveal("Average")
    settle()

    def first_trace():
        x, y = next(
            item for item in panel.plots[0].items() if isinstance(item, pg.PlotCurveItem) and len(item.xData) > 2
        ).getData()
        own = np.argmax(np.diff(x) < 0) + 1
        return x[:own] / 1000, y[:own] - y[0]

    x, y = first_trace()
    assert abs(np.corrcoef(y, np.sin(2 * np.pi * 30 * x) * np.exp(-((x / 0.08) ** 2)))[0, 1]) > 0.9999
    assert len(x) > 900
    assert np.abs(y).max() <= 1.21  # rows
    press(window, "Shift+Up", "Shift+Up")
    np.testing.assert_allclose(np.abs(first_trace()[1]).max(), 2 * np.abs(y).max(), rtol=0.01)


def test_rhythms_offers_the_strongest_one_where_there_is_no_alpha(open_window, tmp_path):
    data = noise(19, 60) + np.outer(
        np.linspace(0, 30, 19) ** 2 / 30, np.sin(2 * np.pi * 5.5 * np.arange(60 * 256) / 256)
    )
    window = open_window(write_edf(tmp_path / "a.edf", data, TEN_TWENTY))
    panel = window.stages.reveal("Rhythms")
    settle()
    assert panel.spectrum.isVisible()
    push(panel, "Take the strongest rhythm, 5.5 Hz")
    settle()
    assert panel.peak.text().startswith("Peak 5.5 Hz")
