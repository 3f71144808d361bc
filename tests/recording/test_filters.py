import numpy as np
import pytest
from helpers import noise, raw_edf, write_edf
from scipy import signal

from eegreview.common.errors import InputError
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import ROUTINE, SPIKE_REVIEW, Filters, filter_whole, kernel
from eegreview.recording.formats import open_recording


def gain(filters, hz, rate):
    return np.abs(signal.freqz(kernel(filters, rate), worN=np.array(hz, dtype=float), fs=rate)[1])


@pytest.mark.parametrize(("low", "high", "rate"), [(1, 70, 256), (2, 35, 128), (0.1, 100, 1024), (8, 13, 500)])
def test_gain_is_butterworths(low, high, rate):
    hz = np.geomspace(low / 10, rate * 0.49, 200)
    parts = signal.butter(2, low, "high", fs=rate, output="sos"), signal.butter(4, high, fs=rate, output="sos")
    expected = np.abs(signal.sosfreqz(np.vstack(parts), hz, fs=rate)[1])
    np.testing.assert_allclose(gain(Filters(low, high), hz, rate), expected, atol=2e-3)


@pytest.mark.parametrize(("mains", "rate"), [(50, 256), (60, 128), (60, 2048)])
def test_notch_takes_the_mains_and_little_else(mains, rate):
    assert gain(Filters(notch_hz=mains), [mains - 0.2, mains, mains + 0.2], rate).max() < 0.005
    np.testing.assert_allclose(gain(Filters(notch_hz=mains), [1, 10, mains - 4], rate), 1, atol=0.005)


def test_a_peak_stays_put_and_an_offset_vanishes():
    spike = -100 * np.exp(-0.5 * ((np.arange(2560) - 1000) / 3) ** 2)
    filtered = filter_whole(spike + 200_000, SPIKE_REVIEW, 256)
    assert filtered.argmin() == 1000
    assert np.abs(filtered[1500:]).max() < 1e-4


def test_a_sample_does_not_depend_on_where_the_page_starts(tmp_path):
    recording = open_recording(write_edf(tmp_path / "a.edf", noise(2, 60), ["F3", "F4"]))
    raw = Filtered(recording, Filters()).between(0, 60)[0].data
    early, late = (Filtered(recording, ROUTINE).between(start, 31)[0].data[:, -256:] for start in (3.3, 30))
    assert np.array_equal(early, late)
    np.testing.assert_allclose(late, filter_whole(raw, ROUTINE, 256)[:, 30 * 256 : 31 * 256], atol=1e-9)


def test_no_filter_runs_across_a_gap(tmp_path):
    step = np.r_[np.zeros(3 * 64), np.full(3 * 64, 3000)][None]
    recording = open_recording(raw_edf(tmp_path / "a.edf", step, ["F3"], [0, 1, 2, 3.5, 4.5, 5.5]))
    assert max(np.abs(piece.data).max() for piece in Filtered(recording, ROUTINE).between(0, 7)) < 1e-6


def test_a_band_must_be_the_right_way_round():
    with pytest.raises(InputError, match="must lie below"):
        Filters(35, 2)
