"""A study's marks are its files' marks."""

import shutil
from dataclasses import replace

import edfio
import numpy as np
import pypdf
import pytest
from helpers import SAMPLES, TEN_TWENTY, noise, read_csv
from studies import cut_into, write_part

import eegreview
from eegreview.marks.mark import Mark
from eegreview.review import store, study_file
from eegreview.review.anonymous import redaction
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


@pytest.fixture
def folder(tmp_path):
    cut_into(tmp_path / "study", [(100, 130), (130, 160), (200, 230)], names="abc")
    return tmp_path / "study"


def onsets(path):
    return Review.open(path).marks.onsets_s.tolist()


def test_marks_go_both_ways_and_stay_when_files_are_added(folder, cli):
    cli("marks", folder / "b.edf", "--add", 5)
    assert [mark["onset_s"] for mark in cli("marks", folder, "--add", 1.5, 80, 110.25)["marks"]] == [
        1.5,
        35,
        80,
        110.25,
    ]
    assert [onsets(folder / f"{name}.edf") for name in "abc"] == [[1.5], [5, 50], [10.25]]
    write_part(folder / "before.edf", noise(19, 10, 128, 1), 0)
    write_part(folder / "between.edf", noise(19, 30, 128, 2), 165)
    assert onsets(folder) == [101.5, 135, 180, 210.25]
    (folder / "b.edf").rename(folder / "renamed.edf")
    assert (onsets(folder), onsets([folder / "renamed.edf", folder / "c.edf"])) == (
        [101.5, 135, 180, 210.25],
        [5, 50, 80.25],
    )


def test_a_mark_moves_from_file_to_file_and_back_and_is_deleted(folder):
    review, other = Review.open(folder), Review.open(folder / "b.edf")
    review.put_marks("add", [mark := Mark(29.5)])
    other.put_marks("add", [Mark(20)])
    review.put_marks("move", [replace(mark, onset_s=30.5)])
    assert (onsets(folder / "a.edf"), onsets(folder / "b.edf"), len(review.marks)) == ([], [0.5, 20], 2)
    review.undo()
    assert (onsets(folder / "a.edf"), onsets(folder / "b.edf")) == ([29.5], [20])
    review.delete_marks(list(review.marks))
    assert onsets(folder) == []


def test_a_save_that_fails_half_way_loses_nothing(folder, monkeypatch):
    review, write = Review.open(folder), store.write_versioned

    def fail_for_b(path, *rest):
        if path.name.startswith("b."):
            raise OSError(28, "No space left on device")
        write(path, *rest)

    review.put_marks("add", [mark := Mark(3)])
    monkeypatch.setattr(store, "write_versioned", fail_for_b)
    review.put_marks("move", [replace(mark, onset_s=40), Mark(110)])
    assert (review.has_unsaved_edits, review.marks.onsets_s.tolist(), onsets(folder)) == (True, [40, 110], [3, 110])
    monkeypatch.setattr(store, "write_versioned", write)
    assert (review.save(), onsets(folder)) == (True, [40, 110])


def test_a_spike_marked_in_both_of_two_overlapping_files_counts_once(tmp_path):
    cut_into(tmp_path, [(0, 30), (20, 50)], names="ab")
    Review.open(tmp_path / "a.edf").put_marks("add", [Mark(25), Mark(1, id="same")])
    Review.open(tmp_path / "b.edf").put_marks("add", [Mark(5), Mark(2, id="same")])
    review = Review.open(tmp_path)
    assert review.marks.onsets_s.tolist() == [1, 22, 25]
    review.delete_marks(list(review.marks)[1:])
    assert (onsets(tmp_path / "a.edf"), onsets(tmp_path / "b.edf")) == ([1], [])


def test_a_files_own_corrections_hold_for_its_stretch(folder):
    plain = eegreview.open(folder, check=False).to_raw(stop_s=60).get_data()
    alone = Review.open(folder / "b.edf")
    alone.toggle_polarity()
    alone.toggle_bad("C3")
    for invert, signs in ((False, [1, -1]), (True, [-1, -1])):
        raw = eegreview.open(folder, check=False, invert=invert).to_raw(stop_s=60)
        np.testing.assert_allclose(raw.get_data(), plain * np.repeat(signs, 30 * 128))
    review = Review.open(folder)
    assert [review.eeg.sensors_at(time_s).bad for time_s in (10, 40, 110)] == [set(), {"C3"}, set()]
    assert "inverted in b.edf" in review.warnings()[0]
    review.use_electrode("C3", None)
    assert not Review.open(folder / "b.edf").document.bad


def test_a_files_own_naming_of_its_channels_holds_for_its_stretch(folder):
    plain = eegreview.open(folder, check=False).to_raw(stop_s=60).get_data(["C3", "C4"])
    Review.open(folder / "b.edf").edit("swap", meanings={"C3": "C4", "C4": "C3"})
    swapped = np.hstack([plain[:, : 30 * 128], plain[::-1, 30 * 128 :]])
    for review in (Review.open(folder), Review.open(folder).copy()):
        np.testing.assert_allclose(eegreview.EEG(review).to_raw(stop_s=60).get_data(["C3", "C4"]), swapped)


def test_a_mark_outlasts_the_copy_of_its_file(folder):
    shutil.copyfile(folder / "a.edf", copy := folder / "a (1).edf")
    Review.open(folder).put_marks("add", [Mark(12)])
    assert onsets(folder) == [12]
    copy.unlink()
    assert onsets(folder) == [12]


def test_nobodys_name_is_left_in_an_anonymous_text(tmp_path):
    write_part(tmp_path / "a.edf", noise(19, 5, 128), 0, patient={"name": "Ada"})
    write_part(tmp_path / "b.edf", noise(19, 5, 128), 5, patient={"code": "0815-4711", "sex": "F"})
    (tmp_path / "Tom Baker.edf").write_bytes(b"0       damaged")
    Review.open(tmp_path / "a.edf").edit("type", report={"name": "Quill"})
    review = Review.open(tmp_path)
    text = redaction(review)(" ".join(["Ada Quill 0815-4711", *review.warnings()]))
    assert [word for word in ("Ada", "Quill", "0815", "Baker") if word in text] == []
    assert (review.recording.person.name, review.recording.person.number) == ("Ada", "0815-4711")


def test_the_report_stays_with_a_study_that_grows_and_is_then_a_draft(folder):
    workspace = Workspace.open(folder, Display())
    workspace.viewport.go_to(35)
    workspace.writing.pin(workspace.viewport, "Awake")
    workspace.review.edit("write", report={"impression": "Normal EEG."})
    workspace.writing.sign("Dr Who")
    assert Workspace.open(folder, Display()).writing.signature.name == "Dr Who"
    write_part(folder / "before.edf", noise(19, 10, 128, 1), 0)
    writing = Workspace.open(folder, Display()).writing
    assert (writing["impression"], writing.figures[0][1].start_s, writing.signature) == ("Normal EEG.", 135, None)
    others = [
        write_part(folder / f"{n}.edf", noise(19, 10, 128, 5), 100 + 30 * n, patient={"name": "Bo"}) for n in (0, 1)
    ]
    assert not Review.open(others).document.report


def test_a_read_only_folder(folder, monkeypatch):
    for module in (store, study_file):
        monkeypatch.setattr(module, "can_create_in", lambda _: False)
    Review.open(folder).edit("add", marks={"a": Mark(40, id="a")}, report={"sleep": "None."})
    assert (onsets(folder), Review.open(folder).document.report) == ([40], {"sleep": "None."})
    assert not list(folder.glob("*.json"))


def test_the_sample_of_a_studys_file_opens(tmp_path):
    shutil.copytree(SAMPLES / "2" / "study", tmp_path, dirs_exist_ok=True)
    document = Review.open(tmp_path).document
    assert ([mark.onset_s for mark in document.marks.values()], document.report) == (
        [61],
        {"impression": "Normal EEG."},
    )
    assert [(video.path, video.start_s) for video in document.videos.values()] == [("video/ward.mp4", 60.5)]
    assert [figure.start_s for figure in document.figures.values()] == [53]


@pytest.fixture
def two_days(demo, tmp_path):
    """The demo in three files, across midnight, with an hour's gap before the last."""
    signals = [signal for signal in edfio.read_edf(demo).signals if signal.physical_dimension == "uV"]
    data, labels = np.array([signal.data for signal in signals]), [signal.label for signal in signals]
    for number, at_s in enumerate((0, 100, 3800)):
        part = data[:, number * 25600 : (number + 1) * 25600].clip(-999, 999)
        write_part(tmp_path / "Quill" / f"Quill {number}.edf", part, at_s, labels, rate=256)
    times_s = spike_times()["temporal"]
    return tmp_path / "Quill", times_s + 3600 * (times_s > 200)


def test_search_and_a_report_by_day(two_days, cli, tmp_path):
    folder, truth_s = two_days
    found_s = eegreview.open(folder).search(truth_s[:3]).onset
    np.testing.assert_allclose(found_s, truth_s, atol=0.01)
    cli("marks", folder, "--add", *truth_s)
    days = cli("report", folder, "-o", tmp_path / "r.pdf")["days"]
    counts = [(120, {"spike": (truth_s < 120).sum()}), (180, {"spike": (truth_s > 120).sum()})]
    assert [(day["recorded_s"], day["spikes"]) for day in days] == counts
    text = " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "r.pdf").pages)
    assert (f"({30 * (truth_s < 120).sum()} an hour)" in text, "Quill" in text, "2024" in text) == (True, False, False)


def test_batch_takes_a_folder_as_one_study_when_told_to(two_days, cli, tmp_path):
    assert cli("batch", two_days[0], "--study", "-o", tmp_path / "out")["done"] == 1
    assert cli("batch", two_days[0], "--study", "-o", tmp_path / "out")["skipped"] == 1
    assert ",300.0," in (tmp_path / "out" / "summary.csv").read_text()


def test_a_clip_around_marks_is_anonymous_and_holds_the_samples_and_marks(tmp_path, cli):
    data = cut_into(tmp_path / "a", [(0, 100), (100, 200), (300, 400)], notes=[(95, None, "Ada coughs")])
    marks = [Mark(98, 4, "Seizure, Ada falls", "seizure"), Mark(104), Mark(160), Mark(350, 0, "Seizure", "seizure")]
    Review.open(tmp_path / "a").put_marks("add", marks)
    cli("clip", tmp_path / "a", "--around", 0.25, "--kind", "seizure", "-o", clip := tmp_path / "clip.edf")
    assert not any(word in clip.read_bytes() for word in (b"Ada", b"Quill", b"0815", b"2024", b"01.03.24"))
    info = cli("info", clip)
    assert (info["gaps"], info["duration_s"], info["started"][-8:]) == ([[34, 252]], 282, "23:59:23")
    notes = [(note["onset_s"], note["duration_s"], note["text"]) for note in info["annotations"]]
    assert notes == [(15, 4, "Seizure, [removed] falls"), (21, 0, "spike"), (267, 0, "Seizure")]
    cli("export", clip, "--montage", "recorded", "--unfiltered", "--no-check", "-o", tmp_path / "t.csv")
    header, _, values = read_csv(tmp_path / "t.csv")
    assert header[1:] == TEN_TWENTY
    np.testing.assert_allclose(values[:, 1:].T, data[:, np.r_[83 * 128 : 117 * 128, 335 * 128 : 365 * 128]], atol=0.05)
    assert "Nothing was recorded" in cli("clip", tmp_path / "a", "--span", 210, 220, "-o", clip, fails=True)
    assert "recording or its review" in cli(
        "clip", tmp_path / "a", "--span", 0, 5, "-o", tmp_path / "a/y.edf", fails=True
    )
