import numpy as np
import pytest
from driving import page_area, pixels, press
from helpers import TEN_TWENTY, noise, raw_edf
from scipy import signal

from eegreview.gui.kit.checking import start_check
from eegreview.marks.mark import Mark
from eegreview.review import trend_cache
from eegreview.review.review import Review
from eegreview.rhythms.trends import trends
from eegreview.workspace.montages import Montages

TIMES_S = np.arange(100 * 64) / 64


@pytest.fixture
def edf(tmp_path):
    """Each left bipolar trace has 20 µV at 10 Hz; nothing is recorded from 60 to 80 s."""
    data = noise(19, 100, 64, size=0.2)
    data[[TEN_TWENTY.index(name) for name in ("F7", "P7", "F3", "P3")]] += 20 * np.sin(2 * np.pi * 10 * TIMES_S)
    return raw_edf(tmp_path / "a.edf", data, TEN_TWENTY, [*range(60), *range(80, 120)])


def test_trends_show_the_side_frequency_amplitude_and_gap(edf):
    review = Review.open(edf)
    found = trends(review.recording, Montages(review)["longitudinal"])
    left, right = found.decibels[:, :, 5]
    hz, density = signal.periodogram(20 * np.sin(2 * np.pi * 10 * TIMES_S[:128]), 64, ("tukey", 0.25))
    assert (found.sides, hz[1 + left.argmax()]) == (["Left", "Right"], 10)
    assert (left.max(), right.max() < left.max() - 30) == (pytest.approx(10 * np.log10(density.max()), abs=0.2), True)
    np.testing.assert_allclose(found.margins_uv[0, :, 5], 40, rtol=0.03)
    assert np.flatnonzero(np.isnan(found.margins_uv[0, 0])).tolist() == list(range(30, 40))


def test_trends_are_made_once_and_again_for_other_electrodes(edf, open_window, monkeypatch):
    made = []
    monkeypatch.setattr(trend_cache, "trends", lambda *given, **more: made.append(1) or trends(*given, **more))
    for _ in range(2):
        window = open_window(edf)
        page_area(window).overview.compute()
        start_check(window.context)
    assert (len(made), page_area(window).overview.trends.sides) == (1, ["Left", "Right"])
    window.workspace.review.toggle_bad("F7")
    assert len(made) == 2


def test_each_spike_type_has_a_lane(edf, open_window):
    window = open_window(edf)
    window.workspace.review.put_marks("mark", [Mark(30.2, label="a"), Mark(30.6, label="a"), Mark(90.2, label="b")])
    press(window, "G")
    overview = page_area(window).overview
    picture, (top, height) = pixels(overview.grab().toImage()), overview.strip.lanes["type a"]
    colour = window.context.theme.mark_colour("spike", "a").getRgb()[:3]
    bars = [(picture[top + height - 2, round(overview.strip.x_of(time_s))] == colour).all() for time_s in (30.4, 90.4)]
    assert bars == [True, False]
