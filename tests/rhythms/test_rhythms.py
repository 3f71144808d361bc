import mne
import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, write_edf, write_events
from scipy import linalg, signal, stats

from eegreview.common.arrays import centred, unit_length
from eegreview.head.electrodes import directions
from eegreview.marks.spans import without
from eegreview.montage.sensors import Sensors
from eegreview.recording.memory import from_array
from eegreview.recording.signals import Signals
from eegreview.rhythms.components import sensor_complexity, shares, ssd
from eegreview.rhythms.cross_spectra import cross_spectra
from eegreview.rhythms.patterns import far_from_its_name, spatial_patterns
from eegreview.rhythms.waveform import envelope, harmonic_by_length, large_cycles
from eegreview.simulate.rhythms import MU_HZ, alpha_patterns, mu_wave, summed_mu
from eegreview.simulate.waveforms import bump, shaped_noise
from eegreview.workspace.catalogue import CATALOGUE

ONE = np.ones(1)
MAPS = centred(np.exp(-((directions(TEN_TWENTY) - directions(["O1", "C4", "P4"])[:, None]) ** 2).sum(axis=2) / 0.6), 1)


def rhythmic(seconds=120, depth=0.6):
    """Three 10 Hz sources of falling size, in noise that differs from one electrode to the next."""
    rng, hz = np.random.default_rng(0), np.fft.rfftfreq(seconds * 256, 1 / 256)
    background = rng.normal(size=(19, 19)) @ shaped_noise(rng, 19, 1 / np.hypot(hz, 1)) + noise(19, seconds, size=1)
    waxing = np.exp(depth * shaped_noise(rng, 3, hz < 0.5))  # ICA cannot tell Gaussian sources apart
    return background + MAPS.T @ (shaped_noise(rng, 3, bump(hz, 10, 0.6)) * waxing * [[22], [9], [4.5]])


def spectra_of(data):
    recording = from_array(data, TEN_TWENTY, 256)
    return cross_spectra(recording, [(0, recording.duration_s)]), Sensors(recording.channels)


def test_the_spectra_are_welchs():
    data = rhythmic()
    spectra, _ = spectra_of(data)
    expected = signal.csd(data[0], data[5], 256, nperseg=512)[1].real[1 : len(spectra.hz)]
    np.testing.assert_allclose(spectra.values[1:, 0, 5], expected, rtol=1e-8, atol=1e-12)


def test_a_pattern_is_the_band_passed_covariance_times_the_filter(cli, tmp_path):
    data = rhythmic()
    result = cli("patterns", write_edf(tmp_path / "a.edf", data, TEN_TWENTY), "--montage", "laplacian", "--band", 7, 13)
    passed = signal.sosfiltfilt(signal.butter(8, (7, 13), "band", fs=256, output="sos"), centred(data))
    montage = CATALOGUE["laplacian"].build(spectra_of(data)[1])
    expected = montage.matrix @ np.cov(passed)
    assert (result["electrodes"], list(result["patterns"])) == (TEN_TWENTY, montage.labels)
    np.testing.assert_allclose(list(result["patterns"].values()), expected, atol=0.03 * np.abs(expected).max())


def test_a_sentence_says_when_a_trace_hears_a_distant_rhythm():
    spectra, sensors = spectra_of(rhythmic())
    montage = CATALOGUE["average"].build(sensors)
    patterns = spatial_patterns(spectra.covariance((8, 12)), montage.matrix, sensors)
    said = {
        t.label: far_from_its_name(t, pattern, sensors) for t, pattern in zip(montage.traces, patterns, strict=True)
    }
    assert "O1 (left occipital)" in said["Fp1"]
    assert not said["O1"]


def test_artifact_spans_are_left_out(cli, tmp_path):
    data = rhythmic()
    data[0, 50 * 256 : 55 * 256] += 500 * np.sin(2 * np.pi * 10 * np.arange(1280) / 256)
    path, marks = write_edf(tmp_path / "a.edf", data, TEN_TWENTY), write_events(tmp_path / "m.tsv", [])
    marks.write_text(marks.read_text() + "49.9\t5.2\tartifact\n")
    sizes = [
        cli("patterns", path, "--montage", "average", "--no-check", *more)["patterns"]["Fp1"][0]
        for more in ([], ["--marks", marks])
    ]
    assert sizes[0] > 50 * sizes[1]
    assert without([(0, 10)], [(2, 3), (5, 5), (9, 12)]) == [(0, 2), (3, 9)]


def test_ssd_agrees_with_mnes_up_to_sign_and_scale():
    data = rhythmic(depth=0)
    ours = ssd(*spectra_of(data), 10)
    edges = [
        {"l_freq": 10 - half, "h_freq": 10 + half, "l_trans_bandwidth": 0.5, "h_trans_bandwidth": 0.5}
        for half in (2, 4)
    ]
    with mne.use_log_level("error"):
        reduced = (data - data[-1])[:-1]  # of full rank, with the same span as the average reference
        theirs = mne.decoding.SSD(mne.create_info(18, 256, "eeg"), *edges, sort_by_spectral_ratio=False).fit(reduced)
    patterns = centred(np.c_[theirs.patterns_, np.zeros(18)], 1)
    # Two sources so strong that neither has flanks are told apart by filter leakage alone, so compare their plane.
    assert np.degrees(linalg.subspace_angles(ours.patterns[:2].T, patterns[:2].T)).max() < 5
    for number in (0, 2):
        assert abs(unit_length(ours.patterns[number]) @ unit_length(patterns[number])) > 0.99


@pytest.mark.parametrize(
    ("method", "damage"),
    [*(("ssd", d) for d in ("none", "average", "cleaned", "bridged")), ("ica", "cleaned"), ("ica", "bridged")],
)
def test_the_planted_rhythm_is_found_also_in_rank_deficient_data(cli, tmp_path, damage, method):
    removed = np.linalg.qr(np.random.default_rng(1).normal(size=(19, 5)))[0]
    mixing = {"none": np.eye(19), "average": centred(np.eye(19)), "cleaned": np.eye(19) - removed @ removed.T}
    mixing = mixing.get(damage, np.eye(19)[[1, 1, *range(2, 19)]])
    result = cli("rhythms", write_edf(tmp_path / "a.edf", mixing @ rhythmic(60), TEN_TWENTY), "--method", method)
    snr = [component["snr_db"] for component in result["components"]]
    assert (result["peak_hz"], snr) == (pytest.approx(10, abs=0.3), sorted(snr, reverse=True))
    planted = (mixing @ MAPS[0])[[TEN_TWENTY.index(name) for name in result["electrodes"]]]
    assert abs(unit_length(result["components"][0]["pattern"]) @ unit_length(centred(planted))) > 0.9
    assert 0 < min(result["complexity"]) <= max(result["complexity"]) < np.log(10)


def test_without_a_peak_it_says_so(cli, tmp_path):
    result = cli("rhythms", write_edf(tmp_path / "a.edf", noise(19, 60), TEN_TWENTY))
    assert (result["peak_hz"], result["components"]) == (None, [])


@pytest.mark.parametrize(("subject", "hz"), [("00", 10.5), ("22", 11.5)])
def test_the_real_alpha_peaks_are_found_with_posterior_first_components(cli, shared, subject, hz):
    result = cli("rhythms", shared / "rest" / f"eegmat_Subject{subject}_1.edf")
    assert result["peak_hz"] == pytest.approx(hz, abs=0.3)
    assert result["electrodes"][np.abs(result["components"][0]["pattern"]).argmax()][0] in "OP"


def test_sensor_complexity_is_the_entropy_of_the_shares():
    np.testing.assert_allclose(
        sensor_complexity(np.array([[1, 2, 3], [0, -2, 1.0]])), [0, np.log(2), stats.entropy([3, 1])]
    )


@pytest.mark.parametrize("rate_hz", [125, 1000])
def test_delta_ct_of_the_mu_wave_and_of_a_sine(rate_hz):
    times_s = np.arange(4 * rate_hz) / rate_hz
    mu, sine = (
        large_cycles([Signals(w[None], rate_hz, 0)], ONE) for w in (mu_wave(times_s), np.sin(20 * np.pi * times_s + 1))
    )
    assert (abs(mu.delta_ct), sine.delta_ct) == pytest.approx((0.1307, 0), abs=3e-4)
    assert (mu.crests_s + mu.troughs_s).mean() == pytest.approx(0.1)


def test_summed_sources_lose_amplitude_as_the_formula_says_and_turn_sinusoidal():
    summed = summed_mu(np.random.default_rng(0), 20_000, 0.012, 1, modulated=False)
    for hz, size in ((MU_HZ, 1), (2 * MU_HZ, 0.25)):
        assert envelope(summed.data[0], 250, hz).mean() / size == pytest.approx(
            np.exp(-2 * (np.pi * 0.012 * hz) ** 2), abs=0.02
        )
    assert abs(large_cycles([summed], ONE).delta_ct) < 0.07


def test_negative_envelope_correlations_appear_only_with_delays():
    rng = np.random.default_rng(0)
    together, spread = (
        list(harmonic_by_length([summed_mu(rng, 20, spread_s, 10, modulated=True) for _ in range(30)], ONE, MU_HZ))[2]
        for spread_s in (0, 0.03)
    )
    assert together.correlations.min() > 0.9 > 0 > spread.correlations.min()
    assert np.median(together.ratios) == pytest.approx(16, rel=0.05)


def test_most_frontal_alpha_is_posterior_or_central_and_more_so_with_the_eyes_closed():
    def share(eyes_closed):
        kinds, patterns = alpha_patterns(directions(TEN_TWENTY), eyes_closed=eyes_closed)
        return shares(patterns)[np.isin(kinds, ["occipital", "somatosensory"]), TEN_TWENTY.index("Fz")].sum()

    assert 0.55 < share(False) < 0.75 < share(True)
