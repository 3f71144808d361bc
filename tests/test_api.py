import json

import mne
import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, raw_edf, write_events

import eegreview
from eegreview.simulate.demo import spike_times


def test_a_raw_gives_what_mne_gives(tmp_path):
    raw = mne.io.RawArray(noise(19, 10) * 1e-6, mne.create_info(TEN_TWENTY, 256, "eeg"), verbose="error")
    ours = eegreview.from_raw(raw).to_raw("average")
    np.testing.assert_allclose(
        ours.get_data(TEN_TWENTY), raw.copy().set_eeg_reference(verbose="error").get_data(), atol=1e-15
    )
    raw.info["bads"] = ["T7"]
    assert not eegreview.from_raw(raw).montage("source25").weights[:, TEN_TWENTY.index("T7")].any()


def test_a_gap_is_never_closed(tmp_path):
    eeg = eegreview.open(raw_edf(tmp_path / "a.edf", noise(2, 4, 64), ["F3", "F4"], [0, 1, 7, 8]))
    with pytest.raises(eegreview.InputError, match="gap"):
        eeg.to_raw()
    assert (eeg.gaps, eeg.to_raw(start_s=7).first_time) == ([(2, 7)], 7)


def test_dipoles_come_back_where_mne_puts_them_in_mni(demo):
    eeg = eegreview.open(demo)
    found = eeg.detect()
    evoked = eeg.average(found.onset[found.description == "Left anterior temporal"])
    fit = eegreview.fit(evoked, dipoles=1)
    to_mni = mne.transforms._get_trans("fsaverage", "head", "mri")[0]
    np.testing.assert_allclose(
        1000 * mne.transforms.apply_trans(to_mni, fit.dipoles[0].pos[0]), fit.positions_mm[0], atol=0.01
    )
    assert (fit.regions[0].startswith("Left"), 1e-8 < fit.dipoles[0].amplitude.max() < 1e-5) == (True, True)
    parts = eegreview.decompose(evoked)
    assert np.corrcoef(sum(part.data for part in parts.evokeds).ravel(), evoked.data.ravel())[0, 1] > 0.9


def test_a_stretch_carries_its_marks_and_bad_channels(cli, demo):
    cli("marks", demo, "--add", 1, 3.5)
    raw = eegreview.open(demo, bad="O2").to_raw(start_s=2, stop_s=5)
    assert (raw.annotations.onset.tolist(), raw.first_time, raw.info["bads"]) == ([3.5], 2, ["O2"])


def test_python_gives_every_montage_as_the_command_line_does(cli, demo, tmp_path):
    eeg = eegreview.open(demo)
    evoked = eeg.average(spike_times()["temporal"])
    evoked.save(tmp_path / "a-ave.fif")
    cli("fit", tmp_path / "a-ave.fif", "--dipoles", 1, "-o", model := tmp_path / "model.json")
    assert {"source25-adaptive", "aep", "sep"} < set(eeg.montages())
    assert "shafts" not in eeg.montages()
    for name in (*eeg.montages(), model, f"{model}+probes"):
        cli("montage", demo, "--montage", name, "-o", tmp_path / "m.npz")
        with np.load(tmp_path / "m.npz") as exported:
            np.testing.assert_allclose(eeg.montage(name).weights, exported["matrix"], atol=1e-9)
    fitted = eeg.montage(eegreview.fit(evoked, dipoles=1), probes=True).weights
    np.testing.assert_allclose(fitted, eeg.montage(f"{model}+probes").weights, atol=0.02 * np.abs(fitted).max())


def test_python_searches_checks_and_measures_as_the_command_line_does(cli, demo, tmp_path):
    eeg, marks = eegreview.open(demo), write_events(tmp_path / "m.tsv", times_s := spike_times()["temporal"][:3])
    np.testing.assert_allclose(eeg.search(times_s).onset, cli("search", demo, "--marks", marks)["times_s"], atol=1e-4)
    assert json.loads(json.dumps(eeg.check())) == cli("check", demo)
    for name, values in cli("average", demo, "--marks", marks)["focality"].items():
        np.testing.assert_allclose(eegreview.focality(eeg.average(times_s))[name], values, atol=0.01)
