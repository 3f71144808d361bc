import mne
import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, read_csv, write_edf
from planted import checked
from scipy import signal

import eegreview
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array
from eegreview.recording.signals import Signals
from eegreview.simulate.waveforms import bump
from eegreview.spikes.average import average_at, onset_preserving
from eegreview.spikes.average_files import read_averages, write_average
from eegreview.spikes.focality import cumulative_focality, wilcoxon_p
from eegreview.spikes.morphology import measure_shape

PEAKS_S = np.arange(2, 58, 1.4) + np.linspace(0, 0.004, 40)


def spiking(size=3):
    t = np.arange(60 * 256) / 256
    return noise(19, 60, size=size) + np.outer(np.linspace(-100, 60, 19), sum(bump(t, peak, 0.012) for peak in PEAKS_S))


def averaged(data, times_s=PEAKS_S):
    recording = from_array(data, TEN_TWENTY, 256)
    return average_at(checked(recording), times_s.tolist(), "spike")


def test_alignment_is_finer_than_a_sample_and_keeps_the_amplitude():
    average = averaged(spiking(), PEAKS_S + np.random.default_rng(0).uniform(-0.02, 0.02, 40))
    assert np.abs(average.times_s - PEAKS_S).max() < 0.001
    assert average.scalp.at(0)[0] == pytest.approx(-80, abs=1.5)


def test_the_plus_minus_average_gives_the_noise_that_is_left():
    assert averaged(spiking(10)).noise.between(0.1, 0.6).data.std() == pytest.approx(10 / np.sqrt(40), rel=0.1)


def test_an_artifact_and_a_mark_on_nothing_are_outliers():
    data = spiking()
    data[5, round(PEAKS_S[7] * 256) + 20 :][:15] += 300
    assert averaged(data, np.r_[PEAKS_S, 58.5]).outliers == [7, 40]


@pytest.mark.parametrize("hz", [5, 20, 50])
def test_the_onset_filter_is_a_forward_butterworth_and_leaves_the_lead_in_flat(hz):
    t = np.arange(-400, 600) / 1000
    wave = bump(t, 0.2, 0.04)[None]
    filtered = onset_preserving(Signals(wave, 1000, -0.4), hz).data
    np.testing.assert_allclose(filtered, signal.lfilter(*signal.butter(1, hz, "high", fs=1000), wave), atol=1e-3)
    assert np.abs(filtered[0, t < 0]).max() < 1e-4


def test_background_under_64_electrodes_is_compared_25_traces_with_25(shared):
    eeg = eegreview.open(next((shared / "rest").glob("eegmmidb*.edf")))
    found = [eegreview.focality(eeg.average([time_s], align=False)) for time_s in range(3, 57, 3)]
    assert {len(curve) for one in found for curve in one.values()} == {25}
    scalp, source = (np.median([one[name][0] for one in found]) for name in ("scalp", "source"))
    assert source < 2.5 * scalp  # against all 64 electrodes it is four times


def test_the_shape_of_a_triangular_spike_and_wave():
    t = np.arange(-400, 600) / 1000
    trace = np.interp(t, [-0.02, 0, 0.06, 0.2, 0.4], [0, -100, 20, -30, 0])[None]
    shape = measure_shape(Signals(trace, 1000, -0.4))
    assert (shape.onset_s, shape.half_rise_s, shape.end_s) == pytest.approx((-0.018, -0.01, 0.06))
    assert (shape.amplitude, shape.fall, shape.fall_per_ms) == pytest.approx((-100, -120, 2))
    assert (shape.slow_wave, shape.slow_wave_s) == pytest.approx((-50, 0.2))


def test_focality_of_one_waveform_follows_from_its_weights():
    epoch = Signals(np.outer([1, -3, 2, 0], bump(np.arange(-100, 200) / 1000, 0, 0.01)), 1000, -0.1)
    np.testing.assert_allclose(cumulative_focality(epoch), np.array([9, 13, 14, 14]) / 14)


def test_wilcoxon_with_every_difference_one_way_is_two_in_two_to_the_n():
    assert wilcoxon_p(np.arange(1.0, 9), np.zeros(8)) == pytest.approx(2 / 2**8)
    assert wilcoxon_p(np.ones(8), np.ones(8)) is None


def test_saved_averages_read_back_here_and_in_mne(tmp_path):
    average = averaged(spiking())
    for name in ("a-ave.fif", "a.avr", "a.csv"):
        write_average(tmp_path / name, average)
    besa = mne.read_evoked_besa(tmp_path / "a.avr", verbose="error")
    np.testing.assert_allclose(besa.data * 1e6, average.scalp.data, atol=1e-3)
    np.testing.assert_allclose(read_csv(tmp_path / "a.csv")[2].T, np.vstack([besa.times, besa.data * 1e6]), atol=1e-3)
    for name in ("a-ave.fif", "a.avr"):
        (again,) = read_averages(tmp_path / name)
        np.testing.assert_allclose(again.scalp.data, average.scalp.data, atol=1e-3)
        assert (again.signals.start_s, again.peak_s) == (pytest.approx(average.signals.start_s), 0)


def test_a_multiplexed_besa_file_with_its_scale(tmp_path):
    header = "TimePoints= 3 Channels= 2 BeginSweep[ms]= -4.00 SamplingInterval[ms]= 4.000 Bins/uV= 2.000"
    (tmp_path / "a.mul").write_text(f"{header}\nF7 T3\n1 2\n-80 -110\n4 6\n")
    (average,) = read_averages(tmp_path / "a.mul")
    assert (average.eeg[0], average.signals.at(0).tolist()) == (["F7", "T7"], [-40, -55])


def test_a_stimulus_keeps_its_time(cli, tmp_path):
    notes = [(peak - 0.1, None, "flash") for peak in PEAKS_S]
    path = write_edf(tmp_path / "a.edf", spiking(), TEN_TWENTY, notes=notes)
    result = cli("average", path, "--events", "flash", "-o", tmp_path / "a-ave.fif")
    assert result["times_s"] == pytest.approx([note.onset_s for note in open_recording(path).annotations])
    assert read_averages(tmp_path / "a-ave.fif")[0].peak_s == pytest.approx(0.1, abs=0.003)
