import shutil

import mne
import numpy as np
import pytest
from helpers import read_csv
from magnetic import MEG, ORIGIN, gain, helmet, random_dipoles, raw_with_spikes

import eegreview
from eegreview.recording.helmets import helmet_of
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace

pytestmark = pytest.mark.usefixtures("shared")
FILES = {
    "neuromag/triux_erm_raw_sss.fif": (306, mne.io.read_raw_fif),
    "neuromag/neuromag122_raw.fif": (122, mne.io.read_raw_fif),
    "ctf/somMDYO-18av.ds": (151, mne.io.read_raw_ctf),
    "kit/test.sqd": (157, mne.io.read_raw_kit),
    "kit/yokogawa_PQA160C.con": (160, mne.io.read_raw_kit),
    "4d/c,rfDC": (248, lambda path, verbose: mne.io.read_raw_bti(path, "config", "hs_file", verbose=verbose)),
}


@pytest.mark.parametrize("name", FILES)
def test_each_makers_samples_are_mnes_in_femtotesla(cli, tmp_path, name):
    count, read = FILES[name]
    raw, info = read(MEG / name, verbose="error").pick("meg", exclude=()), cli("info", MEG / name)
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    own = {c["label"]: c["unit"] for c in info["channels"] if c["kind"] == "meg"}
    assert (len(own), own) == (count, {n: "fT/cm" if t == "grad" else "fT" for n, t in types.items() if t != "ref_meg"})
    assert not [c for c in info["channels"] if c["kind"] == "intracranial"]
    cli("export", MEG / name, "--montage", "recorded", "--unfiltered", "--stop", 0.02, "-o", tmp_path / "t.csv")
    header, _, values = read_csv(tmp_path / "t.csv")
    expected = raw.get_data(list(own), stop=len(values), units={"mag": "fT", "grad": "fT/cm"})
    np.testing.assert_allclose(values[:, [header.index(label) for label in own]].T, expected, rtol=1e-5)
    for montage in eegreview.open(MEG / name).montages():
        cli("montage", MEG / name, "--montage", montage, "-o", tmp_path / "m.csv")


@pytest.mark.parametrize("name", ["triux", "122", "ctf", "kit", "4d"])
def test_the_field_in_a_sphere_is_mnes_with_ctfs_compensation(name):
    info, (places, _) = helmet(name), random_dipoles(np.random.default_rng(0), 10)
    own = helmet_of(info)
    expected = gain(info, places)[[info.ch_names.index(label) for label in own.labels]] * 1e-9
    expected *= np.where(own.is_planar, 1e13, 1e15)[:, None, None]
    for rows in filter(np.any, (own.is_planar, ~own.is_planar)):
        errors = np.linalg.norm((own.sphere_fields(places, 1000 * np.array(ORIGIN)) - expected)[rows], axis=(0, 2))
        assert (errors / np.linalg.norm(expected[rows], axis=(0, 2))).max() < 0.02


def test_a_split_file_with_projectors_and_a_bad_sensor(tmp_path):
    raw = mne.io.RawArray(np.random.default_rng(0).normal(0, 1e-12, (306, 3000)), helmet("triux"), verbose="error")
    raw.add_proj(mne.compute_proj_raw(raw, n_grad=2, n_mag=2, verbose="error"), verbose="error")
    raw.info["bads"] = ["MEG0141"]
    assert len(raw.save(tmp_path / "a_raw.fif", split_size="3MB", verbose="error")) > 1
    shown = eegreview.open(tmp_path / "a_raw.fif").to_raw("mag-temporal")
    good = [name for name in shown.ch_names if name != "MEG0141"]
    np.testing.assert_allclose(shown.get_data(good), raw.apply_proj(verbose="error").get_data(good), atol=1e-17)
    matrix = eegreview.open(tmp_path / "a_raw.fif").montage("source58")
    assert not matrix.weights[:, matrix.channels.index("MEG0141")].any()


def test_a_head_of_unknown_place_is_said_and_kits_other_files_give_it(cli, tmp_path):
    assert cli("info", MEG / "kit" / "test.sqd")["warnings"] == []
    assert "where the head was" in cli("info", shutil.copy(MEG / "kit" / "test.sqd", tmp_path))["warnings"][0]


def test_an_eeg_is_offered_nothing_of_meg_and_a_meg_nothing_of_eeg(cli, demo, tmp_path):
    assert not [name for name in eegreview.open(demo).montages() if "29" in name or name.startswith("mag")]
    assert "MEG" in cli("montage", demo, "--montage", "source29", "-o", tmp_path / "m.csv", fails=True)
    assert "MEG" in cli("rhythms", demo, "--modality", "meg", fails=True)
    assert "only MEG" in cli("rhythms", MEG / "kit" / "test.sqd", "--modality", "eeg", fails=True)
    assert "only EEG" in cli("detect", MEG / "kit" / "test.sqd", fails=True)


def test_a_dead_and_a_noisy_sensor_are_set_aside_and_those_over_a_focus_are_not(cli, tmp_path):
    info, rng = helmet("triux"), np.random.default_rng(0)
    raw, _ = raw_with_spikes(info, 3 * gain(info, [(-60, 10, 55)])[:, 0, 1], np.arange(1, 9, 0.4), rng, 10)
    raw._data[30], raw._data[90] = 0, rng.normal(0, 2e-11, raw.n_times)
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    found = {one["name"]: one["fault"] for one in cli("check", path)["electrodes"]}
    assert found == {raw.ch_names[30]: "flat", raw.ch_names[90]: "noisy"}
    assert not eegreview.open(path).montage("source58").weights[:, [30, 90]].any()


def test_the_rows_in_view_of_a_dense_recording_are_those_of_the_whole(meg_demo):
    workspace = Workspace.open(meg_demo, Display())
    for name in ("recorded", "source29"):
        traces = workspace.traces(name, Display())
        ((_, whole),), ((rows, part),) = (list(traces.between(28, 35, 0, own)) for own in (None, range(20, 500)))
        assert rows.tolist() == list(range(20, len(whole.data)))
        np.testing.assert_allclose(part.data, whole.data[20:], atol=1e-6)
