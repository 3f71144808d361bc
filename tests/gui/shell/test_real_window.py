import math
import shutil

import numpy as np
import pypdf
import pytest
from helpers import read_csv
from studies import FPS, cut_into, number_in, video_name, write_video
from ward import DISCHARGES_S, ward_recording
from xvfb import Screen, wait_for

from eegreview.marks.mark import Mark
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times
from eegreview.workspace.catalogue import CATALOGUE


@pytest.fixture
def screen(tmp_path):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    screen = Screen(tmp_path)
    yield screen
    screen.close()


def test_the_main_job_on_a_patients_eeg(screen, shared, tmp_path, cli, home):
    path = tmp_path / "patient.edf"
    path.write_bytes((shared / "spikes" / "spikenet1_sample_eeg.edf").read_bytes())

    def marks():
        return Review.open(path).marks

    screen.start("view", path, "--page", 10)
    for name, recipe in CATALOGUE.items():
        if recipe.key and name not in ("ears", "shafts"):  # this file has none
            screen.do("key", recipe.key)
            screen.change("key", "Next")

    # A span is not snapped, so one drag tells where the seconds lie on the screen.
    screen.change("key", "3", "Home")
    screen.do("mousemove", 200, 300, "mousedown", 1, "mousemove", 1000, 300, "mouseup", 1, "key", "x")
    (span,) = wait_for(marks)
    screen.change("key", "ctrl+z")
    page = 0
    for count, time_s in enumerate(DISCHARGES_S, 1):
        for _ in range(int(time_s // 10) - page):
            screen.change("key", "Next")
        page = int(time_s // 10)
        screen.do("mousemove", round(200 + 800 * (time_s % 10 - span.onset_s) / span.duration_s), 150)
        screen.do(*(("click", "--repeat", 2, "--delay", 40, 1) if count % 2 else ("key", "s")))
        wait_for(lambda count=count: len(marks()) == count)
    np.testing.assert_allclose(marks().onsets_s, DISCHARGES_S, atol=0.065)  # they are polyphasic

    screen.change("key", "4", "ctrl+2")
    wait_for(
        lambda: (np.abs(screen.pixels[:, 700:].astype(int) - (166, 186, 223)).max(axis=2) < 4).sum() > 200
    )  # its map
    screen.do("key", "ctrl+e")
    screen.focus("Export the montage")
    screen.do("key", "ctrl+a")
    screen.do("type", "matrix.csv")
    screen.do("key", "Return")
    wait_for((tmp_path / "matrix.csv").exists)
    assert read_csv(tmp_path / "matrix.csv", 2)[2].shape == (25, 19)
    screen.focus(" eegreview$")
    screen.do("key", "ctrl+q")
    assert screen.program.wait(30) == 0

    screen.start("view", path, "--page", 10)
    assert screen.count((224, 123, 0)) > 60  # the marks' orange
    average = cli("average", path, "--label", "spike")
    assert average["count"] == 5
    assert average["peak_source"] in ("F7", "T7", "P7", "F9", "T9", "P9")
    assert not (home / "faults.log").exists()


def test_a_wards_recording_is_read_searched_fitted_and_reported_with_no_electrode_marked(
    screen, shared, tmp_path, home
):
    path = ward_recording(shared, tmp_path / "ward.edf")

    def stored():
        return Review.open(path).document

    screen.start("view", path, "--page", 10)
    wait_for(
        lambda: (np.abs(screen.pixels[58:80, 600:900].astype(int) - (255, 240, 190)).max(axis=2) < 12).mean() > 0.5
    )
    page = screen.change("key", "4")[100:630, 100:1100].astype(int)
    assert (page.min(axis=2) < 160).mean() < 0.12  # with the spare input in it, ink fills the page
    screen.do("mousemove", 660, 340, "key", "s")
    (mark,) = wait_for(lambda: list(stored().marks.values()))
    assert mark.onset_s == pytest.approx(DISCHARGES_S[0], abs=0.1)

    screen.change("key", "ctrl+f")
    wait_for(lambda: stored().candidates, 90)
    screen.steady()
    screen.do("key", "ctrl+shift+a")
    wait_for(lambda: len(stored().marks) > 150)
    assert sum(mark.onset_s > 90 for mark in stored().marks.values()) > 50  # with C3 off, too

    screen.change("key", "ctrl+3")
    wait_for(lambda: (np.abs(screen.pixels[560:, 900:].astype(int) - (166, 186, 223)).max(axis=2) < 4).sum() > 50, 90)
    screen.do("mousemove", 621, 123, "click", 1)  # First model
    (model,) = wait_for(lambda: [model for model in stored().models.values() if model.sources], 90)
    assert model.sources[0].position_mm[0] < -10

    screen.do("key", "ctrl+shift+r")
    screen.focus("^Report$")
    screen.do("key", "Return")
    screen.focus("Save the report")
    screen.do("key", "ctrl+a")
    screen.do("type", "report.pdf")
    screen.do("key", "Return")
    wait_for((tmp_path / "report.pdf").exists, 120)
    text = " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "report.pdf").pages)
    for words in ("not on the head", "00:01:29 to 00:03:00", "Averaged without C3 (loose), Fpz", "MNI"):
        assert words in text
    assert not (stored().bad or stored().rulings or (home / "faults.log").exists())


def test_the_head_is_drawn_in_three_dimensions_and_turns(screen, demo, home):
    Review.open(demo).put_marks("add", [Mark(time_s) for time_s in spike_times()["temporal"][:6].tolist()])
    screen.start("view", demo)
    screen.change("key", "ctrl+3")
    wait_for(lambda: (np.abs(screen.pixels[560:, 900:].astype(int) - (166, 186, 223)).max(axis=2) < 4).sum() > 50)
    screen.do("mousemove", 1330, 122, "click", 1)
    wait_for(lambda: (screen.pixels[260:540, 990:1350].min(axis=2) > 235).mean() > 0.3)  # paper, where slices were
    drawn = np.argwhere(screen.steady()[238:690, 980:1360].min(axis=2) < 225)
    assert np.ptp(drawn, axis=0).min() > 260
    assert np.abs(np.median(drawn, axis=0) - (226, 190)).max() < 40  # in the middle
    screen.change("mousemove", 1150, 400, "mousedown", 1, "mousemove", 1000, 400, "mouseup", 1)
    assert not (home / "faults.log").exists()


def test_a_childs_eeg_from_opening_to_a_signed_report_by_keyboard_alone(screen, shared, tmp_path, home):
    path = shutil.copyfile(shared / "healthy" / "child_control_v110.edf", tmp_path / "child.edf")

    def answer(title, text):
        screen.focus(title)
        screen.do("key", "ctrl+a")
        screen.do("type", text)
        screen.do("key", "Return")
        screen.focus(" eegreview$")

    screen.start("view", path)
    screen.do("key", "Return", "alt+1", "ctrl+b")
    answer("^Pin this page$", "Awake")
    screen.change("key", "Escape", "ctrl+r")
    screen.do("type", "Inattention.")
    screen.do("key", *["Tab"] * 11, "ctrl+space", "Return")
    wait_for(lambda: Review.open(path).document.report == {"indication": "Inattention.", "impression": "Normal EEG."})
    screen.do("key", "ctrl+Return")
    answer("^Sign the report$", "Dr Who")
    screen.do("key", "ctrl+shift+r")
    screen.focus("^Report$")
    screen.do("key", "Return")
    answer("Save the report", "child.pdf")
    wait_for((tmp_path / "child.pdf").exists, 60)
    words, figure = (" ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "child.pdf").pages)
    assert ("Normal EEG." in words, "Signed by Dr Who" in words, "Eyes open" in figure) == (True, True, True)
    assert not (home / "faults.log").exists()


def test_the_video_stays_on_the_cursors_frame_across_a_study(screen, tmp_path, home):
    cut_into(folder := tmp_path / "study", [(0, 60), (60, 100), (140, 180)])
    for start, stop in ((0, 20), (50, 70), (150, 170)):
        write_video(folder / video_name(start), stop - start, start * FPS, sound=True)
    screen.start("view", folder)
    wait_for(lambda: screen.do("key", "w") or number_in(screen.steady()))  # until the videos have been found
    for text, wanted in (("23:58:13.3", 332), ("2 00:00:41.02", 4025), ("120", None), ("59.98", 1499)):
        screen.do("key", "ctrl+g")
        screen.focus("^Go to$")
        screen.do("type", text)
        screen.do("key", "Return")
        screen.focus(" eegreview$")
        wait_for(lambda wanted=wanted: number_in(screen.pixels) == wanted)
    screen.do("key", "w", "shift+w", "shift+w", "shift+v")
    wait_for(lambda: (number_in(screen.pixels) or 0) > 3800)
    screen.do("key", "shift+v")
    shown = number_in(screen.steady())
    screen.do("key", "alt+1")  # a note at the cursor tells where that is
    (note,) = wait_for(lambda: Review.open(folder).marks)
    assert math.floor(note.onset_s * FPS) == shown
    assert not (home / "faults.log").exists()
