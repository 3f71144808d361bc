import mne
import numpy as np
import pytest
from helpers import IFCN, noise, sensors_for, write_edf
from mne_connectivity import spectral_connectivity_epochs

from eegreview.recording.memory import from_array
from eegreview.rhythms.coherence import coherency, describe_pair
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.model import Source, SourceModel
from eegreview.sources.model_files import write_model

LABELS = ["C3", "C4", "Pz", "Oz"]


def coupled():
    """C3 leads C4 by four samples, Pz has the same in phase, and Oz nothing of it."""
    shared, data = noise(1, 121, seed=9)[0], noise(4, 120)
    return data + np.array([shared[4:], shared[:-4], shared[4:], 0 * shared[4:]])[:, : 120 * 256]


def test_coherency_is_mne_connectivitys(cli, tmp_path):
    data = coupled()
    found = cli(
        "coherence", write_edf(tmp_path / "a.edf", data, LABELS), "--montage", "recorded", "--band", 8, 12, "--no-check"
    )
    epochs = np.array([data[:, first : first + 512] for first in range(0, data.shape[1] - 511, 256)])
    options = {"sfreq": 256, "mode": "fourier", "fmin": 8, "fmax": 12, "faverage": True, "verbose": "error"}
    pairs = np.indices((4, 4)).reshape(2, -1)[:, ~np.eye(4, dtype=bool).ravel()]
    size, part = spectral_connectivity_epochs(epochs, method=["coh", "imcoh"], indices=tuple(pairs), **options)
    np.testing.assert_allclose(np.array(found["magnitude"])[tuple(pairs)], size.get_data()[:, 0], atol=0.003)
    np.testing.assert_allclose(np.array(found["imaginary"])[tuple(pairs)], part.get_data()[:, 0], atol=0.003)
    assert found["imaginary"][0][1] == pytest.approx(0.5 * np.sin(2 * np.pi * 10 * 4 / 256), abs=0.06)
    assert found["leads"] == [["C3", "C4"], ["Pz", "C4"]]


def test_the_lead_is_given_in_milliseconds_and_not_for_a_pair_in_phase():
    found = coherency(from_array(coupled(), LABELS, 256), [(0, 120)], np.eye(4)).in_band((8, 12))
    assert found.delays_s[0, 1] == pytest.approx(4 / 256, abs=0.002)
    assert "C3 leads C4" in describe_pair(found, LABELS, 1, 0)
    assert "volume conduction" in describe_pair(found, LABELS, 0, 2)


def test_unrelated_traces_pass_the_levels_of_chance_about_once_in_twenty():
    passed = []
    for seed in range(300):
        found = coherency(from_array(noise(4, 40, 32, seed), LABELS, 32), [(0, 40)], np.eye(4)).in_band((8, 12))
        passed.append([found.leads.any(), (np.triu(found.magnitude, 1) > found.magnitude_chance).any()])
    assert np.mean(passed, axis=0) == pytest.approx([0.05, 0.04], abs=0.035)


@pytest.mark.parametrize("lag", [0, 5])
def test_two_fitted_sources_are_kept_apart_from_each_other_and_the_rest(cli, tmp_path, lag):
    sources = [
        Source(name, place, ((0.0, 0.6, 0.8),)) for name, place in (("L", (-35.0, 0.0, 45.0)), ("R", (35.0, 0.0, 45.0)))
    ]
    model, sensors = SourceModel(tuple(sources), HeadChoice("sphere")), sensors_for(IFCN)
    wave = mne.filter.filter_data(noise(1, 121, size=200)[0], 256, 7, 13, verbose="error")
    maps = model.maps(head := head_for(model.head, sensors))
    data = maps @ np.array([wave[lag:][: 120 * 256], wave[: 120 * 256]]) + noise(25, 120, seed=3, size=1)
    data += head.fields(np.array([[0.0, -70.0, 20.0]]))[:, 0] @ noise(3, 120, seed=4, size=200)
    write_model(tmp_path / "m.json", model)
    found = cli("coherence", write_edf(tmp_path / "a.edf", data, IFCN), "--montage", tmp_path / "m.json", "--no-check")
    assert (found["traces"], found["magnitude"][0][1] > 0.8) == (["L", "R"], True)
    assert found["imaginary"][0][1] == pytest.approx(
        np.sin(2 * np.pi * 10.5 * lag / 256) * 0.95, abs=0.03 + 0.1 * bool(lag)
    )
    assert found["leads"] == [["L", "R"]] * bool(lag)


def test_a_pair_is_known_by_either_of_its_names(tmp_path, cli):
    path = write_edf(tmp_path / "a.edf", noise(25, 30), IFCN)
    assert cli("coherence", path, "--montage", "longitudinal", "--pair", "f7-t3", "T4-T6")["traces"] == [
        "F7-T7",
        "T8-P8",
    ]
