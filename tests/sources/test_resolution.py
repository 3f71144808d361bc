import mne
import numpy as np
import pytest
from helpers import IFCN, noise, sensors_for, write_edf

from eegreview.common.arrays import centred, unit_length
from eegreview.head.template import anatomy
from eegreview.sources.estimators import ESTIMATORS, Resolution, cortex_gain, of_estimator
from eegreview.sources.metrics import METRICS, metrics

SOME = slice(None, None, 23)
MIXED = centred(np.random.default_rng(0).normal(size=(25, 60)))


@pytest.fixture(scope="module")
def resolutions():
    return {method: of_estimator(method, (sensors_for(IFCN), MIXED @ MIXED.T)) for method in ESTIMATORS}


def test_minimum_norm_is_symmetric_and_shares_its_cross_talk_with_dspm_and_sloreta(resolutions):
    plain = resolutions["mne"].filters[SOME] @ resolutions["mne"].gain
    np.testing.assert_allclose(plain[:, SOME], plain[:, SOME].T, atol=1e-12)
    for method in ("dspm", "sloreta"):
        np.testing.assert_allclose(
            unit_length(resolutions[method].filters[SOME] @ resolutions[method].gain), unit_length(plain), atol=1e-9
        )


@pytest.mark.parametrize("method", ESTIMATORS)
def test_only_sloreta_and_the_dipole_filter_have_no_peak_error(resolutions, method):
    errors = metrics(resolutions[method], "psf", ["peak_error_mm"])["peak_error_mm"]
    assert errors.max() == 0 if method in ("sloreta", "dipole-filter") else errors.mean() > 10


def test_minimum_norm_is_the_ridge_regression_that_it_should_be():
    found = of_estimator("mne", (sensors_for(IFCN), None))
    left, sizes, right = np.linalg.svd(found.gain, full_matrices=False)
    ridge = right.T * (sizes / (sizes**2 + (sizes**2).sum() / 24 / 9)) @ left.T
    np.testing.assert_allclose(found.filters, ridge, atol=1e-9)


def test_a_loose_estimator_lets_currents_along_the_cortex_take_their_share():
    sensors = sensors_for(IFCN)
    gain = np.tensordot(sensors.referenced, cortex_gain(sensors.directions, 3), 1)
    scaled = (gain * np.sqrt([1, 0.2, 0.2])).reshape(25, -1)
    left, sizes, right = np.linalg.svd(scaled, full_matrices=False)
    ridge = right.T * (sizes / (sizes**2 + (sizes**2).sum() / 24 / 9)) @ left.T
    np.testing.assert_allclose(of_estimator("mne", (sensors, None), loose=True).filters, ridge[::3], atol=1e-9)


@pytest.mark.parametrize("function", ["psf", "ctf"])
def test_the_metrics_agree_with_mnes(resolutions, function):
    resolution = resolutions["depth"]
    halves = np.split(anatomy().cortex / 1000, 2)
    space = mne.SourceSpaces([{"type": "surf", "rr": half, "vertno": np.arange(len(half))} for half in halves])
    pairs = {"peak_error_mm": "peak_err", "centre_error_mm": "cog_err", "spatial_deviation_mm": "sd_ext"}
    pairs |= {"relative_peak": "peak_amp", "relative_overall": "sum_amp"}
    ours, matrix = metrics(resolution, function, list(pairs)), resolution.filters @ resolution.gain
    for name, their_name in pairs.items():
        theirs = mne.minimum_norm.resolution_metrics(matrix, space, function, their_name, verbose="error").data[:, 0]
        np.testing.assert_allclose(ours[name], theirs * (10 if name.endswith("mm") else 1), atol=1e-4)
    # MNE 1.13's maxrad_ext sums over the points where it should take their maximum, so this one is by hand.
    sizes, cortex = np.abs(matrix[:, 7] if function == "psf" else matrix[7]), anatomy().cortex
    radius = np.linalg.norm(cortex[sizes > sizes.max() / 2] - cortex[7], axis=1).max()
    assert metrics(resolution, function, ["largest_radius_mm"])["largest_radius_mm"][7] == pytest.approx(radius)


def test_a_perfect_filter_has_no_error_and_covers_one_point():
    points = np.arange(5124)[SOME]
    perfect = Resolution(np.eye(len(points)), np.eye(5124)[points], anatomy().cortex[points])
    found = metrics(perfect, "ctf", list(METRICS))
    assert max(found[name].max() for name in METRICS if name.endswith("mm")) < 1e-4
    assert found["relative_area"].mean() == pytest.approx(1 / 5124, rel=0.2)


def test_source_space_hears_more_narrowly_than_the_average_reference(cli, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(25, 20), IFCN)
    average, source = (cli("resolution", path, "--montage", name)["traces"] for name in ("average", "source25"))
    assert all(source[name]["spatial_deviation_mm"] < average[name]["spatial_deviation_mm"] for name in IFCN)
    assert cli("resolution", path, "--method", "sloreta")["psf"]["peak_error_mm"] == 0
