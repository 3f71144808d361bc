import numpy as np
import pytest
from driving import pick
from helpers import TEN_TWENTY, noise, write_edf
from scipy.optimize import brentq

from eegreview.common.arrays import centred
from eegreview.head.electrodes import directions

TIMES_S = np.arange(60 * 256) / 256
BACK, RIGHT = centred(np.exp(-((directions(TEN_TWENTY) - directions(["O1", "C4"])[:, None]) ** 2).sum(axis=2) / 0.6), 1)


def arched(phase):
    return np.sin(phase) + 0.25 * np.cos(2 * phase)


@pytest.mark.parametrize("hz", [2.5, 10])
def test_an_arch_has_the_same_asymmetry_at_any_frequency(cli, tmp_path, hz):
    data = noise(19, 60, size=1) + 50 * np.outer(RIGHT, arched(2 * np.pi * hz * TIMES_S))
    result = cli("rhythms", write_edf(tmp_path / "a.edf", data, TEN_TWENTY), "--band", hz - 1.5, hz + 1.5)
    assert abs(result["components"][0]["delta_ct"]) == pytest.approx(2 * brentq(arched, -1, 0) / -np.pi, abs=0.015)


def test_only_a_rhythm_with_a_harmonic_has_a_beta_peak(cli, tmp_path):
    found = []
    for shape in (arched, np.sin):
        data = noise(19, 60, size=3) + 50 * np.outer(RIGHT, shape(2 * np.pi * 10 * TIMES_S))
        found.append(cli("rhythms", write_edf(tmp_path / "a.edf", data, TEN_TWENTY))["components"][0]["beta_snr_db"])
    assert found[0] > 20 > 2 > abs(found[1])


def test_patterns_are_compared_between_two_conditions(cli, tmp_path, open_window, qtbot):
    closed, alpha = TIMES_S // 15 % 2 == 1, 40 * np.sin(2 * np.pi * 10 * TIMES_S)
    data = noise(19, 60, size=3) + np.c_[BACK, RIGHT] @ [alpha * closed, alpha * ~closed]
    notes = [(start_s, None, ["Eyes open", "Eyes closed"][start_s // 15 % 2]) for start_s in range(0, 60, 15)]
    path = write_edf(tmp_path / "a.edf", data, TEN_TWENTY, notes=notes)
    found = cli("patterns", path, "--montage", "average", "--conditions", "eyes open", "Eyes closed")["conditions"]
    for condition, planted in (("eyes open", RIGHT), ("Eyes closed", BACK)):
        assert abs(np.corrcoef(found[condition]["Fp1"], planted)[0, 1]) > 0.98
    assert "Eyes open" in cli("patterns", path, "--montage", "average", "--conditions", "a", "b", fails=True)
    panel = open_window(path).stages.reveal("Patterns")
    qtbot.waitUntil(lambda: panel.conditions[0].count() > 1)
    for choice, name in zip(panel.conditions, ("Eyes open", "Eyes closed"), strict=True):
        pick(choice, name)
    qtbot.waitUntil(lambda: "Eyes closed" in panel.sentence.text())
