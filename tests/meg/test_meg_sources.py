import json

import mne
import numpy as np
import pypdf
import pytest
from helpers import write_events
from magnetic import MEG, ORIGIN, evoked_of, gain, helmet, random_dipoles, raw_with_spikes

import eegreview
from eegreview.head.template import CENTRE_MM, anatomy, on_surface
from eegreview.montage.meg import source58
from eegreview.review.review import Review
from eegreview.simulate.meg_demo import NODES, spike_times
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.metrics import metrics
from eegreview.spikes.average_files import from_evoked
from eegreview.spikes.focality import compared_montages
from eegreview.workspace.resolution_setup import Setup

pytestmark = pytest.mark.usefixtures("shared")


@pytest.mark.parametrize("name", ["122", "ctf"])
def test_planted_dipoles_come_back_and_are_largest_on_their_own_side(name):
    info, rng = helmet(name), np.random.default_rng(1)
    places, axes = random_dipoles(rng, 6)
    for place, axis, field in zip(places, axes, gain(info, places).swapaxes(0, 1), strict=True):
        evoked = evoked_of(info, field @ axis, rng)
        fit = eegreview.fit(evoked, window_s=(-0.01, 0.01), dipoles=1, head="sphere")
        assert np.linalg.norm(fit.sources[0]["position_head_mm"] - place) < 4
        assert fit.sources[0]["moment_nam"] == pytest.approx(100, rel=0.2)
        average = from_evoked(evoked, "")
        montage = compared_montages(average)[1]
        side = montage.labels[np.abs(montage.matrix @ average.signals.at(0)).argmax()][-1]
        is_mesial = abs(place[0]) < 10  # nearer to the midline than any lateral source, so its side is not told
        assert is_mesial or side in ("L" if place[0] < 0 else "R") + "M" * bool(abs(place[0]) < 18)


def test_the_real_ctf_response_is_mnes_dipole_at_the_central_sulcus(cli, tmp_path):
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_ctf(MEG / "ctf" / "somMDYO-18av.ds")
        evoked = mne.EvokedArray(raw.get_data(stop=313), raw.info, -62 / 1250, nave=100)
        evoked.save(tmp_path / "a-ave.fif")  # with its offsets
        at_peak = evoked.apply_baseline((None, 0)).crop(0.0432, 0.0432)
        dipole = mne.fit_dipole(at_peak, mne.make_ad_hoc_cov(raw.info), mne.make_sphere_model(ORIGIN, None))[0]
    for path in (tmp_path / "a-ave.fif", MEG / "ctf" / "somMDYO-18av.ds"):
        fit = cli("fit", path, "--modality", "meg", "--head", "sphere", "--window", 0.043, 0.0435, "--dipoles", 1)
        (source,) = fit["sources"]
        assert np.linalg.norm(source["position_head_mm"] - 1000 * dipole.pos[0]) < 4
        assert source["lobe"] == "central"
        assert "radial" in " ".join(fit["warnings"])


def test_the_templates_skull_gives_the_fields_of_mnes_boundary_elements():
    info = helmet("4d")
    head, shape = (
        head_for(HeadChoice(), from_evoked(evoked_of(info, np.zeros(248), np.random.default_rng(0)), "").sensors),
        anatomy(),
    )
    ico = mne.surface._get_ico_surface(3)
    skull = head.to_head_frame.apply(on_surface(CENTRE_MM + ico["rr"], shape.brain_radii))
    surfaces = mne.bem._surfaces_to_bem([{"rr": skull, "tris": ico["tris"]}], [1], [0.3])
    places = shape.cortex[::300] + 0.12 * (CENTRE_MM - shape.cortex[::300])
    expected = gain(info, head.to_head_frame.apply(places), mne.make_bem_solution(surfaces, verbose="error")) * 1e6

    def error(fields):
        return np.median(np.linalg.norm(fields - expected, axis=(0, 2)) / np.linalg.norm(expected, axis=(0, 2)))

    sphere = head.meg.helmet.sphere_fields(head.to_head_frame.apply(places), head.to_head_frame.apply(CENTRE_MM))
    assert error(head.whole_fields(places) @ head.to_head_frame.rotation) < 0.05 < error(sphere) / 4


def test_from_marks_to_a_fit_in_a_neuromag_recording(cli, tmp_path):
    info, rng, times_s = helmet("triux"), np.random.default_rng(2), np.arange(2, 38, 1.7)
    raw, alpha = raw_with_spikes(info, gain(info, [place := (-50, 15, 55)])[:, 0] @ (0.1, 0.8, 0.6), times_s, rng)
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    found = cli(
        "search", path, "--marks", write_events(tmp_path / "m.tsv", times_s[:3] + 0.01), "-o", tmp_path / "f.tsv"
    )
    np.testing.assert_allclose(found["times_s"], times_s, atol=0.006)
    average = cli("average", path, "--marks", tmp_path / "f.tsv", "-o", saved := tmp_path / "a-ave.fif")
    assert (average["peak_source"][-1], [len(curve) for curve in average["focality"].values()]) == ("L", [29, 29])
    assert mne.read_evokeds(saved, verbose="error")[0].get_channel_types(unique=True) == ["mag", "grad"]
    (source,) = cli("fit", saved, "--head", "sphere")["sources"]
    assert np.linalg.norm(np.subtract(source["position_head_mm"], place)) < 4
    regional = cli("fit", saved, "--regional", 1, "-o", tmp_path / "model.json")["sources"][0]
    assert (len(regional["axes"]), regional["side"]) == (2, "left")
    assert eegreview.open(path).montage(tmp_path / "model.json").traces == ["S1a", "S1b"]
    assert abs(cli("sca", saved)["components"][0]["latency_s"]) < 0.006
    rhythms = cli("rhythms", path)
    likeness = np.corrcoef(rhythms["components"][0]["pattern"], alpha * np.where(np.arange(306) % 3, 1, 100))[0, 1]
    assert (rhythms["peak_hz"], abs(likeness)) == (pytest.approx(10, abs=0.2), pytest.approx(1, abs=0.03))
    assert len(cli("patterns", path, "--montage", "source29")["patterns"]["CM"]) == 306


def test_the_heartbeat_is_kept_out_of_the_sources(meg_demo):
    review, eeg = Review.open(meg_demo), eegreview.open(meg_demo)
    channels = eeg.to_raw(band=(2, 35)).get_data() * 1e15
    beats = (np.arange(1, 200) * 0.87 * 256).round().astype(int)
    with_heart, without = (
        np.abs((matrix @ channels)[:, beats].mean(axis=1)).max()
        for matrix in (source58(review.sensors).matrix, eeg.montage("source58").weights)
    )
    assert without < with_heart / 5


def test_one_model_serves_both_and_the_exported_matrix_says_what_it_is_turned_to(meg_demo, cli, tmp_path):
    cli("marks", meg_demo, "--add", *spike_times())
    for modality in ("eeg", "meg"):
        cli("average", meg_demo, "--modality", modality, "--no-align", "-o", tmp_path / f"{modality}-ave.fif")
    window = "--window", -0.04, 0.04
    meg = cli("fit", tmp_path / "meg-ave.fif", *window, "-o", tmp_path / "m.json")["sources"]
    eeg = cli("fit", tmp_path / "eeg-ave.fif", "--places", tmp_path / "m.json")["sources"]
    for (place, axis, _, delay_s), magnetic, electric in zip(NODES.values(), meg, eeg, strict=True):
        assert np.linalg.norm(np.subtract(magnetic["position_mm"], place)) < 6
        assert electric["position_mm"] == magnetic["position_mm"]
        assert [one["peak_s"] for one in (magnetic, electric)] == pytest.approx([delay_s] * 2, abs=0.004)
        assert np.dot(electric["axes"][0], axis) / np.linalg.norm(axis) > 0.95
    assert json.loads((tmp_path / "m.json").read_text())["modality"] == "meg"
    for name, whose in (("source29", "the recording"), ("source29:spike", "the average of spike")):
        cli("montage", meg_demo, "--montage", name, "-o", tmp_path / "m.csv")
        assert f"largest activity in {whose}" in (tmp_path / "m.csv.txt").read_text()
    cli("report", meg_demo, "-o", tmp_path / "r.pdf")
    text = " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "r.pdf").pages)
    assert ("Sources: spike (MEG)" in text, "radial currents" in text) == (True, True)


def test_eeg_with_meg_resolves_better_than_either(meg_demo):
    eeg, name = Review.open(meg_demo).eeg, "spatial_deviation_mm"
    setups = [
        Setup("mne", view.sensors, view, with_meg=both)
        for view, both in ((eeg, False), (eeg.of("meg"), False), (eeg, True))
    ]
    alone, magnetic, both = (metrics(setup.resolution(), "psf", [name])[name].mean() for setup in setups)
    assert both < min(alone, magnetic)
