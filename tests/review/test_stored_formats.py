"""What a release stored opens in every later one. The samples are never rewritten: a new version gets a new folder."""

import json
import shutil

import numpy as np
import pytest
from helpers import SAMPLES, TEN_TWENTY, raw_edf, sensors_for

from eegreview.common.errors import InputError
from eegreview.head.patient import read_head, write_head
from eegreview.quality.choices import Ruling
from eegreview.recording.labels import identify
from eegreview.review.review import Review
from eegreview.review.settings import Settings, own_montages, remembered_meanings
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.model_files import read_model, write_model
from eegreview.workspace.viewport import Display

FIRST = SAMPLES / "1"


def sample_recording(folder):
    sawtooth = np.arange(20 * 640).reshape(20, 640) * 37 % 101 - 50.0
    return raw_edf(folder / "sample.edf", sawtooth, [*TEN_TWENTY, "X1"], range(10))


def holds(whole, part):
    """Whether nothing of `part` is lost in `whole`, which a later release may have added to."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items() if key != "version")
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == (pytest.approx(part) if isinstance(part, float) else part)


def test_a_review_opens_whole(tmp_path):
    stored = shutil.copyfile(FIRST / "sample.edf.eegreview.json", tmp_path / "sample.edf.eegreview.json")
    review = Review.open(sample_recording(tmp_path))
    assert [(m.onset_s, m.label, m.kind) for m in review.marks] == [
        (2.5, "左 temporal", "spike"),
        (4, "chewing", "artifact"),
    ]
    assert review.corrections() == ["Polarity inverted", "Channels named by hand", "Read as µV", "Bad: O2"]
    assert review.document.findings["左 temporal"].criteria == (1, 4, 6)
    review.toggle_polarity()
    review.undo()
    assert holds(json.loads(stored.read_bytes()), json.loads((FIRST / "sample.edf.eegreview.json").read_bytes()))


def test_a_review_of_version_2_opens_whole(tmp_path):
    stored = shutil.copyfile(sample := SAMPLES / "2" / "sample.edf.eegreview.json", tmp_path / sample.name)
    review = Review.open(sample_recording(tmp_path))
    assert (review.marks[-1].kind, review.choices.kept, review.recording.encoding) == ("run", {"F7"}, "cp1251")
    assert review.choices.rulings == (Ruling("C3", 2, 5, use=False),)
    assert [(c.tier, c.duration_s) for c in review.document.candidates.values()] == [(1, 0), (2, 0), (1, 2.5)]
    review.toggle_polarity()
    review.undo()
    assert holds(json.loads(stored.read_bytes()), json.loads(sample.read_bytes()))


def test_a_source_model_opens_whole(tmp_path):
    write_model(tmp_path / "model.json", model := read_model(FIRST / "model.json"))
    assert len(model.sources) == 2
    assert holds(*(json.loads((folder / "model.json").read_bytes()) for folder in (tmp_path, FIRST)))


def test_a_source_model_of_version_2_opens_whole(tmp_path):
    write_model(tmp_path / "model.json", model := read_model(SAMPLES / "2" / "model.json"))
    assert (model.head.kind, model.head.cap_shift_mm, model.noise_path) == (
        "patient",
        (0, -6, 0),
        "/data/noise-cov.fif",
    )
    assert holds(*(json.loads((folder / "model.json").read_bytes()) for folder in (tmp_path, SAMPLES / "2")))


def test_a_head_opens_whole(tmp_path):
    """The sample is the template at nine tenths of its size, with few poles and voxels."""
    write_head(tmp_path / "a.head", patient := read_head(SAMPLES / "2" / "sample.head"))
    assert (patient.scan.name, patient.notes, patient.skull_s_per_m) == ("T1.nii", ("A note.",), 0.016)
    np.testing.assert_allclose(patient.scan.to_scanner.apply(np.array([10.0, 0, 0])), [10, 2, 3])
    with np.load(tmp_path / "a.head") as again, np.load(SAMPLES / "2" / "sample.head") as sample:
        assert holds(*(json.loads(str(file["header"])) for file in (again, sample)))
        assert all(np.array_equal(again[name], sample[name]) for name in sample if name != "header")
    with pytest.raises(InputError, match="another scan"):
        head_for(HeadChoice("patient", path=str(tmp_path / "a.head"), digest="other"), sensors_for(TEN_TWENTY))


def test_settings_montages_and_labels_open(home):
    for name in ("settings.json", "montages.json", "labels.json"):
        shutil.copy(FIRST / name, home)
    settings, labels = Settings.load(), [*TEN_TWENTY, "X1"]
    assert (settings.theme, settings.pixels_per_mm, settings.problem) == ("dark", {"DP-1": 4.1}, "")
    assert (Display.from_json(settings.view).montage, Display.from_json(settings.view).filters.notch_hz) == (
        "source25",
        50,
    )
    assert own_montages()["Mine"].rows[0].weights == {"T7": 1, "F7": -0.5, "P7": -0.5}
    assert remembered_meanings(identify(labels, ["uV"] * 20, [64] * 20)[0]) == {"X1": "ECG"}
