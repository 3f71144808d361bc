from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import IFCN, sensors_for
from scipy import stats

from eegreview.recording.signals import Signals
from eegreview.simulate.waveforms import bump
from eegreview.spikes.average import Average
from eegreview.spikes.sca.decompose import METHODS, decompose, match_template, rebuilt

TIMES_S = np.arange(-200, 300, 2) / 1000
TRUTH = np.array([(-0.016, 0.008), (0.0, 0.012), (0.016, 0.010)])
MAPS = np.random.default_rng(3).normal(size=(3, 25)) * [[20], [35], [25]]


def as_average(data):
    return Average("a", sensors_for(IFCN), Signals(data, 500, -0.2), 1, from_file=True)


def three_gaussians(noise_uv=1.0):
    clean = MAPS.T @ [bump(TIMES_S, *shape) for shape in TRUTH]
    return clean + np.random.default_rng(0).normal(0, noise_uv, clean.shape)


def save(path, data, names=IFCN):
    mne.EvokedArray(data * 1e-6, mne.create_info(names, 500, "eeg"), -0.2).save(path, verbose="error")
    return path


@pytest.mark.parametrize("noise_uv", [0, 0.3, 1.5])
def test_three_overlapping_gaussians_are_recovered(cli, tmp_path, noise_uv):
    result = cli("sca", save(tmp_path / "a-ave.fif", three_gaussians(noise_uv) + 7))
    sizes = [abs(component["amplitude_uv"]) for component in result["components"]]
    assert sizes == sorted(sizes, reverse=True)
    found = sorted(result["components"], key=lambda component: component["latency_s"])
    np.testing.assert_allclose([c["latency_s"] for c in found], TRUTH[:, 0], atol=0.001)
    np.testing.assert_allclose([c["sigma_s"] for c in found], TRUTH[:, 1], rtol=0.1)
    np.testing.assert_allclose([c["map"] for c in found], MAPS, atol=5)
    assert [c["peak_electrode"] for c in found] == [IFCN[row] for row in np.abs(MAPS).argmax(axis=1)]


@pytest.mark.parametrize("method", METHODS)
def test_run_to_the_end_every_method_explains_the_data(method):
    parts = decompose(as_average(three_gaussians(0.1)), method, to_the_end=True, most=30)
    r = [np.corrcoef(model, data)[0, 1] for model, data in zip(parts.model().data, parts.data.data, strict=True)]
    assert parts.explained == pytest.approx(np.mean(np.square(r)))
    assert parts.explained > 0.97


@pytest.mark.parametrize(
    ("method", "wave", "sigma_s"),
    [
        ("greedy", bump(TIMES_S, 0.05, 0.02), 0.02),
        ("robust", bump(TIMES_S, 0.05, 0.02), 0.02),
        ("gamma", stats.gamma(6, scale=0.01).pdf(TIMES_S), 0.01 * np.sqrt(6)),
        ("sine", np.cos(np.clip((TIMES_S - 0.05) / 0.04, -1, 1) * np.pi / 2), 0.08 * np.sqrt(0.25 - 2 / np.pi**2)),
    ],
)
def test_each_shape_fits_its_own_kind_with_one_component(method, wave, sigma_s):
    (component,) = decompose(as_average(np.outer(MAPS[0], wave)), method).components
    assert (component.latency_s, component.sigma_s) == pytest.approx((0.05, sigma_s), rel=0.01)


def test_a_one_sample_glitch_is_raw_and_does_not_count_as_explained():
    parts = decompose(as_average(np.outer(MAPS[0], TIMES_S == 0.1)), "greedy")
    assert ([component.is_raw for component in parts.components], parts.explained) == ([True], 0)


def test_a_template_picks_its_component_and_that_becomes_an_average():
    average, wanted = as_average(three_gaussians()), np.outer(MAPS[2], bump(TIMES_S, *TRUTH[2]))
    parts = decompose(average)
    numbers = match_template(parts, replace(average, signals=Signals(wanted, 500, -0.2)))
    assert [parts.components[n].latency_s for n in numbers] == [pytest.approx(0.016, abs=0.001)]
    np.testing.assert_allclose(rebuilt(average, parts, numbers, "b").signals.data, wanted, atol=4)


def test_flat_input_gives_a_message_and_a_flat_channel_a_result(cli, tmp_path):
    assert "flat" in cli("sca", save(tmp_path / "zero-ave.fif", 0 * three_gaussians()), fails=True)
    path = save(tmp_path / "a-ave.fif", three_gaussians() * (np.arange(25) != 4)[:, None])
    assert cli("sca", path, "--bad", "Fp1")["components"][0]["map"][0::4][:2] == [0, 0]
    assert "baseline" in cli("sca", path, "--baseline", 5, 6, fails=True)
    (tmp_path / "junk-ave.fif").write_bytes(b"junk" * 100)
    assert "junk-ave.fif" in cli("sca", tmp_path / "junk-ave.fif", fails=True)
