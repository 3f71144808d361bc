import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import IFCN, TEN_TWENTY, read_csv, sensors_for
from planted import gain, given_cases

from eegreview.common.arrays import centred, unit_length
from eegreview.common.errors import InputError
from eegreview.head.electrodes import directions
from eegreview.head.sphere import RADII_MM, Sphere
from eegreview.head.template import anatomy, sphere_to_mni
from eegreview.montage.source25 import source25
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW
from eegreview.review.review import Review
from eegreview.simulate.propagation import propagating_spike
from eegreview.sources import editing
from eegreview.sources.evoked_models import AUDITORY, SOMATOSENSORY
from eegreview.sources.first_model import first_model, starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.images import IMAGES, image
from eegreview.sources.model import MIRROR, Source, SourceModel, triad
from eegreview.sources.model_files import read_model, write_model
from eegreview.sources.montages import model_montage, probe_montage
from eegreview.sources.solution import Solution
from eegreview.sources.stdm import fit_propagation
from eegreview.sources.uncertainty import radii_mm
from eegreview.spikes.average import average_at
from eegreview.spikes.average_files import to_evoked, write_average
from eegreview.workspace.montages import Montages

SHELLS = {"relative_radii": np.array(RADII_MM) / 85, "sigmas": (0.33, 1.0, 0.0042, 0.33), "verbose": "error"}


@pytest.fixture(scope="module")
def planted(shared):
    return {
        f"{case.name} {focus.label}": (average_at(case.eeg, focus.marks_s.tolist(), ""), focus)
        for case in given_cases()
        for focus in case.foci
    }


@pytest.fixture(scope="module")
def paper():
    return propagating_spike(0.2)


def fit(cli, tmp_path, average, *words):
    write_average(tmp_path / "a-ave.fif", average)
    return cli("fit", tmp_path / "a-ave.fif", *words, "-o", tmp_path / "model.json")


def test_the_template_head_agrees_with_another_boundary_element_head(shared):
    cortex = np.load(shared / "headmodel" / "cortex_leadfield.npz")
    fields = head_for(HeadChoice(), sensors_for(IFCN)).fields(cortex["position_mm"][::40].astype(float))
    ours, theirs = np.einsum("epx,px->ep", fields, cortex["normal"][::40]), gain(IFCN)[:, ::40] * 1e-3
    assert np.median((unit_length(ours, 0) * unit_length(theirs, 0)).sum(axis=0)) > 0.98
    assert 0.7 < np.median(np.linalg.norm(ours, axis=0) / np.linalg.norm(theirs, axis=0)) < 1.6


def test_planted_foci_are_located_to_a_median_of_12_mm(cli, tmp_path, planted):
    errors = []
    for average, focus in planted.values():
        if len(focus.positions_mm) == 1:
            result = fit(cli, tmp_path, average, "--window", -0.02, 0, "--dipoles", 1)
            errors.append(np.linalg.norm(result["sources"][0]["position_mm"] - focus.positions_mm[0]))
            assert result["residual_variance"] < 0.05
            assert result["sources"][0]["peak_s"] == pytest.approx(0, abs=0.003)
            assert result["sources"][0]["region"].startswith("Left" if focus.positions_mm[0, 0] < 0 else "Right")
    assert np.median(errors) <= 12


@pytest.mark.parametrize("method", ["discrete", "stdm"])
def test_the_planted_propagation_is_recovered(cli, tmp_path, planted, method):
    average, focus = planted["propagating_25 spike"]
    sources = fit(cli, tmp_path, average, "--window", -0.03, 0.03, "--dipoles", 3, "--method", method)["sources"]
    distances = np.linalg.norm(focus.positions_mm[:, None] - [s["position_mm"] for s in sources], axis=2)
    onset, right, left = (sources[index]["peak_s"] for index in distances.argmin(axis=1))
    assert distances.min(axis=1).max() < 25
    assert (left - right, right - onset) == pytest.approx((0.006, 0.016), abs=0.004)


def test_a_fit_agrees_with_mnes_in_the_same_sphere(planted):
    average = planted["bitemporal_25 right"][0]
    evoked = to_evoked(average).crop(0, 0)
    sphere, covariance = (
        mne.make_sphere_model((0, 0, 0), 0.085, **SHELLS),
        mne.make_ad_hoc_cov(evoked.info, verbose="error"),
    )
    theirs = mne.fit_dipole(evoked, covariance, sphere, min_dist=1, verbose="error")[0]
    moment = replace(average, signals=average.signals.between(0, 0), noise=None, singles={})
    solution = Solution(moment, first_model(moment, SourceModel((), HeadChoice("sphere", 0.0042), (0, 0)), 1))
    (source,) = solution.model.sources
    assert np.linalg.norm(sphere_to_mni().undo(source.place) - 1000 * theirs.pos[0]) < 2
    assert solution.peak(source)[1] == pytest.approx(theirs.amplitude[0] * 1e9, rel=0.03)
    assert sphere_to_mni().rotation @ source.axes[0] @ theirs.ori[0] > 0.99


def test_the_real_sep_has_its_n20_in_the_left_central_region(cli, shared):
    words = "fit", shared / "evoked" / "spharapy_sep-ave.fif", "--window", 0.018, 0.022
    positions = "--positions", shared / "evoked" / "spharapy_eeg_256_channels_vert.csv"
    assert "known position" in cli(*words, fails=True)
    assert "--axes" in cli(*words, *positions, fails=True)
    assert "wider than it is long" in cli(*words, *positions, "--axes", "RAS", fails=True)
    cortical, deep = cli(*words, *positions, "--axes", "ALS")["sources"]
    assert (cortical["region"], cortical["peak_s"]) == ("Left central", pytest.approx(0.02, abs=0.001))
    assert deep["region"].endswith("brainstem")


def test_the_papers_simulation_has_no_cross_talk_and_flat_probes():
    average, model, truth = propagating_spike()
    alone, probed = (
        make("", model, average.sensors).matrix @ average.signals.data for make in (model_montage, probe_montage)
    )
    np.testing.assert_allclose(alone, truth.data, atol=1e-3)
    np.testing.assert_allclose(probed[:3], truth.data, atol=1e-2)
    assert np.abs(probed[3:]).max() < 1e-3 * np.abs(source25(average.sensors).matrix @ average.signals.data).max()


def test_three_dipoles_and_their_delays_are_found_from_nothing(paper):
    average, truth, _ = paper
    result = fit_propagation(Solution(average, first_model(average, truth, 3)))
    np.testing.assert_allclose([s.place for s in result.model.sources], [s.place for s in truth.sources], atol=5)
    np.testing.assert_allclose(list(result.peaks_s.values()), [-0.016, 0, 0.006], atol=0.0015)


def test_a_fit_moves_only_what_is_named_and_keeps_a_pair_symmetric(paper):
    average, truth, _ = paper
    off = editing.moved(truth.without(["L"]), Solution(average, truth).head, "R", truth["R"].place - 12)
    paired = editing.mirrored(Solution(average, off), "R", tied=True)
    fitted = editing.fitted(Solution(average, paired), ["R"])
    assert fitted["CG"] == truth["CG"]
    np.testing.assert_allclose(fitted["S1"].place, MIRROR * fitted["R"].place, atol=0.01)
    np.testing.assert_allclose(fitted["R"].place, truth["R"].place, atol=3)
    with pytest.raises(InputError, match="no source to fit"):
        editing.fitted(Solution(average, truth.with_sources([replace(truth["R"], fixed=True)])), ["R"])


def test_orienting_puts_a_regional_sources_activity_in_its_first_dipole(paper):
    average, truth, waveforms = paper
    model = truth.with_sources([replace(truth["R"], axes=triad(np.array([1.0, 0, 0])))])
    split = editing.split(editing.oriented(Solution(average, model), "R", 0), "R")
    assert split.names == ["CG", "L", "Ra", "Rb", "Rc"]
    np.testing.assert_allclose(Solution(average, split).waveforms.at(0)[2:], [waveforms.at(0)[1], 0, 0], atol=8)


def test_seeds_from_sca_and_a_spatial_component_explain_the_window(paper):
    average, truth, _ = paper
    empty = Solution(average, replace(truth, sources=()))
    seeded = Solution(average, editing.seeded(empty, editing.component_maps(average, truth.window_s)))
    assert seeded.residual_variance < 0.15
    sizes = np.linalg.svd(average.scalp.between(*truth.window_s).data)[1] ** 2
    assert Solution(average, editing.with_component(empty)).residual_variance == pytest.approx(
        1 - sizes[0] / sizes.sum()
    )


def test_near_dependent_sources_are_warned_of(paper):
    average, truth, _ = paper
    twin = replace(truth["R"], name="twin", position_mm=tuple(truth["R"].place + 2))
    assert not Solution(average, truth).warning
    assert "R, twin" in Solution(average, truth.with_sources([twin])).warning


def test_fewer_spikes_give_a_larger_uncertainty(shared):
    case = next(given_cases())
    few, many = (average_at(case.eeg, case.foci[0].marks_s[:n].tolist(), "") for n in (6, 40))
    spreads = [radii_mm(Solution(a, first_model(a, starting_model(a, HeadChoice()), 1)))["S1"] for a in (few, many)]
    assert spreads[0] > spreads[1] + 1


@pytest.mark.parametrize("method", IMAGES)
def test_every_image_peaks_near_a_planted_focus(planted, method):
    average, focus = planted["right_central_19 spike"]
    values = image(method, head_for(HeadChoice(), average.sensors), average.scalp.between(-0.01, 0).data)
    assert np.linalg.norm(anatomy().cortex[values.argmax()] - focus.positions_mm[0]) < 30


def test_a_users_forward_file_serves_as_a_head(cli, tmp_path, paper):
    average, truth, waveforms = paper
    one = replace(average, signals=waveforms.through(truth.maps(head_for(truth.head, average.sensors)) * [0, 1, 0]))
    sphere = mne.make_sphere_model((0, 0, 0), 0.085, **SHELLS)
    space = mne.setup_volume_source_space(sphere=(0, 0, 0, 0.07), pos=10, mindist=0, exclude=5, verbose="error")
    forward = mne.make_forward_solution(to_evoked(one).info, None, space, sphere, verbose="error")
    forward.save(tmp_path / "own-fwd.fif", verbose="error")
    (source,) = fit(cli, tmp_path, one, "--dipoles", 1, "--head", tmp_path / "own-fwd.fif")["sources"]
    np.testing.assert_allclose(source["position_mm"], truth["R"].place, atol=4)
    assert source["moment_nam"] == pytest.approx(waveforms.at(0)[1], rel=0.1)


def test_a_saved_model_is_a_montage_and_a_bsa_file(cli, tmp_path, demo, paper):
    _, truth, _ = paper
    write_model(tmp_path / "m.json", truth)
    write_model(tmp_path / "m.bsa", truth)
    assert read_model(tmp_path / "m.json") == truth
    assert (tmp_path / "m.bsa").read_text().splitlines()[4].split()[:4] == ["SngDip", "0.35294", "0.40000", "0.42353"]
    assert (
        len(cli("montage", demo, "--montage", f"{tmp_path / 'm.json'}+probes", "-o", tmp_path / "m.csv")["traces"])
        == 28
    )
    content = json.loads((tmp_path / "m.json").read_text())
    content["sources"][0]["position_mm"] = [0, 0, 200]
    (tmp_path / "m.json").write_text(json.dumps(content))
    assert "outside the brain" in cli(
        "montage", demo, "--montage", tmp_path / "m.json", "-o", tmp_path / "m.csv", fails=True
    )
    assert read_csv(tmp_path / "m.csv", 2)[1][:4] == ["CG", "R", "L", "Fp1"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--dipoles 30", "can hold"), ("--dipoles 0", "at least one"), ("--window 0 0 --dipoles 8", "too short"),
     ("--window 1 2", "not a stretch"), ("--window 0.01 0", "not a stretch"),
     ("--head sphere --skull 9", "conductivity")],
)  # fmt: skip
def test_impossible_fits_get_a_plain_message(cli, tmp_path, paper, words, cause):
    write_average(tmp_path / "a-ave.fif", paper[0])
    assert cause in cli("fit", tmp_path / "a-ave.fif", *words.split(), "-o", tmp_path / "m.json", fails=True)
    assert not (tmp_path / "m.json").exists()


@pytest.mark.parametrize(("model", "name"), [(AUDITORY, "ACLa"), (SOMATOSENSORY, "CLa"), (SOMATOSENSORY, "CRb")])
@pytest.mark.parametrize("labels", [TEN_TWENTY, IFCN], ids=["19", "25"])
def test_the_evoked_montages_show_a_source_in_its_own_trace(model, name, labels):
    sensors = sensors_for(labels)
    montage, source = model_montage("", model, sensors), model[name[:-1]]
    dipole = Source("", source.position_mm, (source.axes["abc".index(name[-1])],))
    assert (
        montage.labels[np.abs(montage.matrix @ dipole.maps(head_for(HeadChoice("sphere"), sensors))).argmax()] == name
    )


def test_the_adaptive_montage_has_unit_gain(demo):
    review = Review.open(demo)
    montages, sensors = Montages(review), review.sensors
    radial = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2", "T7", "T8"]
    rows, outward = [montages["source25"].labels.index(name) for name in radial], directions(radial)
    scalp = centred(np.einsum("esk,sk->es", Sphere().lead_field(59.5 * outward, sensors.directions), -outward))
    np.testing.assert_allclose(np.diag(montages["source25-adaptive"].matrix[rows, :25] @ scalp), 1)


def test_the_adaptive_montage_lifts_spikes_out_of_a_real_background(shared):
    review = Review.open(shared / "planted" / "right_central_19.edf")
    (piece,) = Filtered(review.recording, SPIKE_REVIEW).between(0, np.inf)
    times_s = json.loads((shared / "planted" / "right_central_19.truth.json").read_text())["spike"]["times_s"]

    def prominence(name):
        traces = Montages(review)[name].matrix @ piece.data
        peaks = np.abs(traces[:, [piece.index_of(time_s) for time_s in times_s]].mean(axis=1))
        return (peaks / np.median(np.abs(traces), axis=1)).max()

    assert prominence("source25-adaptive") > 1.2 * prominence("source25")
