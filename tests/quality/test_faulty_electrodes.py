"""What follows from the check, on the command line, in Python and in the window."""

import shutil

import edfio
import mne
import numpy as np
import pypdf
import pytest
from driving import answer_file_dialogs, menu, page_area, page_pixels, press, push, settle
from faults import Scalp, with_fault
from helpers import read_csv, write_edf, write_events
from planted import checked
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from ward import DISCHARGES_S, ward_recording

import eegreview
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW
from eegreview.review import check_cache
from eegreview.review.review import Review
from eegreview.simulate.waveforms import bump
from eegreview.spikes.average import average_at
from eegreview.workspace.montages import Montages
from eegreview.workspace.viewport import Display

LOST = "F3 F4 Fz Cz Pz P4 O2".split()


@pytest.fixture(scope="module")
def ward_file(shared, tmp_path_factory):
    return ward_recording(shared, tmp_path_factory.mktemp("ward") / "ward.edf", LOST)


@pytest.fixture
def ward(ward_file, tmp_path):
    return shutil.copyfile(ward_file, tmp_path / "ward.edf")


def used_channels(cli, path, montage, *flags):
    cli("montage", path, "--montage", montage, "-o", path.with_name("m.csv"), *flags)
    header, _, matrix = read_csv(path.with_name("m.csv"), 2)
    return {name for name, column in zip(header[2:], matrix.T, strict=True) if column.any()}


@pytest.mark.parametrize("montage", ["average", "laplacian", "hjorth", "source25", "source25-adaptive", "sep"])
def test_what_mixes_electrodes_does_without_one_while_it_is_faulty(cli, ward, montage):
    assert {"C3", "Fpz"} & used_channels(cli, ward, montage, "--at", 20) == {"C3"}
    assert not {"C3", "Fpz"} & used_channels(cli, ward, montage, "--at", 120)
    assert "only from 89 to 144 s, from 161 to 180 s" in ward.with_name("m.csv.txt").read_text()


def test_the_command_line_overrules_the_check(cli, ward):
    assert {"C3", "Fpz"} & used_channels(cli, ward, "source25", "--at", 120, "--keep", "C3") == {"C3"}
    assert {"C3", "Fpz"} <= used_channels(cli, ward, "source25", "--no-check")
    found = {e["name"]: e["set_aside"] for e in cli("check", ward, "--keep", "c3")["electrodes"]}
    assert (found["C3"], found["Fpz"]) == (False, True)
    assert "both bad and kept" in cli("check", ward, "--keep", "C3", "--bad", "C3", fails=True)
    assert not list(ward.parent.glob("*.eegreview.json"))


@pytest.mark.parametrize("montage", ["longitudinal", "cz"])
def test_bipolar_and_referential_traces_stay_as_recorded(cli, ward, montage):
    for name, flags in (("a.csv", []), ("b.csv", ["--no-check"])):
        cli("export", ward, "--montage", montage, "--start", 80, "-o", ward.with_name(name), *flags)
    assert ward.with_name("a.csv").read_bytes() == ward.with_name("b.csv").read_bytes()


def test_exported_traces_change_matrix_and_leave_out_what_cannot_be_made(cli, ward):
    cli("export", ward, "--montage", "source25", "--unfiltered", "-o", ward.with_name("t.csv"))
    table = read_csv(ward.with_name("t.csv"))[2]
    stored, eeg = np.array([s.data for s in edfio.read_edf(ward).signals]), eegreview.open(ward)
    for time_s in (20, 120):
        expected = eeg.montage("source25", at_s=time_s).weights @ stored[:, 128 * time_s]
        np.testing.assert_allclose(table[table[:, 0] == time_s][0, 1:], expected, atol=1e-6)
    assert not ((table[:, 0] >= 144) & (table[:, 0] < 161)).any()
    assert np.isnan(eeg.to_raw("source25", start_s=150, stop_s=151).get_data()).all()
    cli("export", ward, "--montage", "source25", "-o", ward.with_name("t.edf"))
    assert cli("info", ward.with_name("t.edf"))["gaps"] == [[144, 161]]
    refusal = cli("montage", ward, "--montage", "source25", "--at", 150, "-o", ward.with_name("m.csv"), fails=True)
    assert "at least 12 good scalp electrodes" in refusal


def test_an_average_is_that_of_the_clean_recording_and_says_what_it_left_out(cli, shared, tmp_path):
    eeg, rng = Scalp.of(shared / "planted" / "left_temporal_19.edf"), np.random.default_rng(0)
    times_s = np.loadtxt(shared / "planted" / "left_temporal_19.marks.tsv", skiprows=1, usecols=0)
    spoilt = with_fault(eeg, "loose", "C3", rng, 90).plus(rng.uniform(0, 50, 19), np.sin(100 * np.pi * eeg.t))
    for time_s in times_s[:3]:
        spoilt = spoilt.plus(rng.normal(size=19), 400 * bump(eeg.t, time_s, 0.25) * np.sin(20 * eeg.t))
    path = write_edf(tmp_path / "a.edf", spoilt.data, spoilt.names, eeg.rate_hz, limit=3000)
    marks = write_events(tmp_path / "m.tsv", times_s)
    marks.write_text(marks.read_text() + f"{times_s[3] - 0.1}\t0.2\tartifact\n")
    result = cli("average", path, "--marks", marks, "-o", tmp_path / "a-ave.fif")
    assert (result["left_out_for"]["movement"], result["left_out_for"]["marked artifact"]) == (3, 1)
    assert result["stands_out"]
    evoked = mne.read_evokeds(tmp_path / "a-ave.fif", verbose="error")[0]
    assert "C3" not in evoked.ch_names
    clean = eegreview.open(shared / "planted" / "left_temporal_19.edf", bad="C3").average(
        result["times_s"], align=False
    )
    assert np.abs(evoked.data - clean.data).max() < 0.05 * np.abs(clean.data).max()


@pytest.mark.parametrize("ending", ["-ave.fif", ".avr"])
def test_random_marks_are_said_to_be_chance_down_to_the_fit(cli, shared, tmp_path, ending):
    marks = write_events(tmp_path / "m.tsv", np.random.default_rng(0).uniform(2, 175, 40))
    path, average = shared / "rest" / "eegmat_Subject00_1.edf", tmp_path / f"a{ending}"
    assert cli("average", path, "--marks", marks, "-o", average)["stands_out"] is False
    fit = cli("fit", average, "--dipoles", 1)
    assert not fit["stands_out"]
    assert "no larger than" in fit["warnings"][0]


def test_the_adaptive_montage_keeps_frequent_discharges(shared):
    review = Review.open(shared / "icu" / "long_05.edf")
    review.check_now()
    (piece,) = Filtered(review.eeg.cleaned, SPIKE_REVIEW).between(0, 50)

    def prominence(name):
        montage = Montages(review)[name]
        trace = np.abs(montage.matrix[montage.labels.index("P4")] @ piece.data)
        return np.percentile(trace, 99) / np.median(trace)

    assert prominence("source25-adaptive") > 0.9 * prominence("source25")


def test_an_electrode_that_fails_briefly_is_estimated_there(shared):
    eeg = Scalp.of(shared / "spikes" / "spikenet1_sample_eeg.edf")
    spoilt = eeg.with_row("P3", np.where(np.abs(eeg.t - 37) < 5, 0, eeg.row("P3")))
    averages = [average_at(checked(one.recording), DISCHARGES_S, "", aligned=False) for one in (eeg, spoilt)]
    assert averages[1].sensors.scalp == eeg.names
    assert np.abs(averages[0].scalp.data - averages[1].scalp.data).max() < 0.2 * np.abs(averages[0].scalp.data).max()


def test_a_long_recordings_check_is_kept_until_the_file_changes(ward, monkeypatch):
    from eegreview.quality import check

    monkeypatch.setattr("eegreview.recording.identity.WORTH_KEEPING_S", 0)
    first = check_cache.check_of(Review.open(ward).recording)
    monkeypatch.setattr(check, "check_signal", lambda *_: check.Check())
    assert check_cache.check_of(Review.open(ward).recording) == first != check.Check()
    ward.touch()
    assert check_cache.check_of(Review.open(ward).recording) == check.Check()


def test_the_page_shows_the_change_and_says_when_too_few_are_left(open_window, ward, qtbot):
    window = open_window(ward)
    qtbot.waitUntil(lambda: "faults" in window.notices.texts)
    assert "Fpz (not on the head, throughout)" in window.notices.texts["faults"]
    window.viewport.go_to(85)
    settle()
    page = page_area(window).pages[0].page
    assert [t.label for t in page.traces if "shown as recorded" in t.caveat] == ["F3-C3", "C3-P3"]
    assert window.controls.signal.text() == "Set aside: Fpz, C3"
    assert (np.abs(page_pixels(window)[200:400, round(page.x_of(89))] - (240, 104, 92)) < 8).all()
    press(window, "4")
    window.viewport.go_to(147)
    settle()
    area = page_area(window).pages[0].page.area
    assert np.ptp(page_pixels(window)[area.top() + 60 : area.top() + 200, area.left() + 2 :], axis=(0, 1)).max() == 0
    assert window.workspace.traces("source25", Display(filters=SPIKE_REVIEW)).value(0, 150) is None


def test_the_reader_overrules_the_check_and_that_is_stored_and_undone(open_window, ward):
    window = open_window(ward)
    window.controls.signal.click()
    settle()
    panel, review = window.stages.panel("Signal"), window.workspace.review
    assert (panel.head.states["Fpz"], panel.head.states["C3"]) == ("set aside", "set aside at other times")
    QTest.mouseClick(panel.head, Qt.MouseButton.LeftButton, pos=panel.head.diagram._points["Fpz"].toPoint())
    push(panel, "Always use")
    assert "Fpz" in review.sensors.scalp
    reopened = Review.open(ward)
    reopened.check_now()
    assert "Fpz" in reopened.sensors.scalp
    press(window, "Ctrl+Z")
    assert "Fpz" not in review.sensors.scalp

    panel.table.selectRow(next(n for n, row in enumerate(panel.table.texts[1:]) if row[0] == "C3"))
    push(panel, "Use C3 in the chosen stretch")
    assert "C3" in review.eeg.sensors_at(120).scalp
    window.viewport.go_to(30)
    panel.choose("T8")
    push(panel, "Not on this page")
    assert ["T8" in review.eeg.sensors_at(time_s).scalp for time_s in (25, 32, 50)] == [True, False, True]
    menu(window, "Apply the check")
    assert (window.controls.signal.text(), dict(review.eeg.stretch_at(32).faults)) == (
        "Signal not checked",
        {"T8": "marked bad"},
    )


def test_the_first_page_does_not_wait_and_a_search_does(open_window, ward, qtbot, monkeypatch, tmp_path):
    import threading

    from eegreview.gui.kit import checking

    released = threading.Event()
    monkeypatch.setattr(checking, "check_of", lambda *given: released.wait(20) and check_cache.check_of(*given))
    window = open_window(ward, synchronous=False)
    assert page_pixels(window).std() > 10
    assert window.controls.signal.text() == "Checking the signal…"
    press(window, "Ctrl+Shift+F", "4")
    answer_file_dialogs(monkeypatch, tmp_path / "m.csv")
    menu(window, "Export the montage's matrix")
    assert "Searching" not in window.worker.jobs
    assert not (tmp_path / "m.csv").exists()
    released.set()
    qtbot.waitUntil(lambda: len(window.workspace.candidates.shown) > 100, timeout=60_000)
    assert window.workspace.candidates.label.startswith("Left")
    assert "Fpz (not on the head)" in (tmp_path / "m.csv.txt").read_text()


def test_the_report_has_a_section_on_the_signal(cli, ward):
    cli("report", ward, "--marks", write_events(ward.with_name("m.tsv"), DISCHARGES_S), "-o", ward.with_name("r.pdf"))
    text = " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(ward.with_name("r.pdf")).pages)
    for words in ("Signal quality", "not on the head", "00:01:29 to 00:03:00", "Averaged without Fpz"):
        assert words in text
