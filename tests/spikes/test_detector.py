"""Detection on real people, on runs and mimics planted in them, and on files that are out of the ordinary."""

from dataclasses import replace

import numpy as np
import pytest
from faults import Scalp
from helpers import TEN_TWENTY, noise, raw_edf, write_edf
from patients import HELD_OUT, against_labels, times_of, with_burst
from people import clips, discharge_labels
from planted import checked, hits, patch

import eegreview
from eegreview.head.electrodes import directions
from eegreview.montage.bipolar import longitudinal
from eegreview.montage.sensors import Sensors
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array
from eegreview.simulate.waveforms import bump, spike_and_wave
from eegreview.spikes.detect import detect
from eegreview.spikes.search import search


@pytest.fixture(scope="module")
def unseen(shared):
    """An adult at rest on whom the network was not trained."""
    return Scalp.of(shared / "rest" / "eegmat_Subject00_1.edf")


def opened(shared, name):
    return checked(replace(open_recording(next(shared.glob(f"*/{name}*.edf"))), unit="uV"))


def near(eeg, electrode, width=0.5):
    return np.exp(-((directions(eeg.names) - directions([electrode])) ** 2).sum(axis=1) / (2 * width**2))


def test_most_healthy_people_that_it_never_saw_have_nothing(shared):
    paths = [path for path in sorted(shared.glob("healthy/*.edf")) if path.stem in HELD_OUT]
    found = [detect(checked(open_recording(path))) for path in paths]
    counts = [len(times_of(one)) + len(one.runs) for one in found]
    assert "child_adhd_v284" in [path.stem for path in paths]
    assert counts.count(0) >= 0.7 * len(paths)
    assert sum(counts) <= sum(open_recording(path).duration_s for path in paths) / 60


def test_the_discharges_of_patients_that_it_never_saw(shared):
    totals = np.zeros((3, 3))
    for name in sorted(HELD_OUT & discharge_labels().keys()):
        eeg, labels = opened(shared, name), discharge_labels()[name]
        searched = [search(eeg, labels["sure_s"][1 : 1 + count]) for count in (1, 3)]
        for row, found_s in zip(
            totals, [times_of(detect(eeg)), *(s.above(s.threshold).times_s for s in searched)], strict=True
        ):
            row += [count for _, count in against_labels(found_s, labels)]
    labelled, right, proposed = totals.T
    assert (right / labelled).min() > 0.7
    assert (right / proposed).min() > 0.8


def test_sides_and_patterns_are_the_experts(shared):
    for name, clip in clips().items():
        if float(clip["agreement"]) > 0.7 and clip["pattern"] in ("lpd", "gpd", "lrda", "grda"):
            found = detect(opened(shared, name))
            is_delta = clip["pattern"].endswith("rda")
            label = max(found.runs, key=lambda run: run.duration_s).label if is_delta else found.clusters[0].label
            assert label.startswith("Generalised") == (clip["pattern"][0] == "g"), name
            assert ("delta" in label and not found.clusters) == is_delta, name


def test_an_absence_is_one_generalised_run_whose_discharges_are_rows(cli, shared):
    result = cli("detect", shared / "spikes" / "absence_3hz.edf")
    ((cluster,), (run,)) = result["clusters"], result["runs"]
    assert (cluster["label"], run["side"], run["pattern"]) == ("Generalised", "generalised", "spike-wave")
    assert (run["hz"], cluster["count"]) == (pytest.approx(3, abs=0.2), pytest.approx(17, abs=2))
    assert cli("detect", shared / "spikes" / "absence_background.edf") == {"clusters": [], "runs": []}


def test_dense_discharges_are_one_group(shared):
    first, *others = detect(opened(shared, "spikenet1")).clusters
    assert first.label.startswith("Left")
    assert len(first.times_s) > max(180, 10 * sum(len(other.times_s) for other in others))


def test_spikes_too_small_to_see_are_in_the_second_tier(cli, shared, tmp_path):
    path = shared / "spikes" / "ifcn6_sampleInput.edf"
    clusters = cli("detect", path, "--unit", "uV", "--all", "-o", tmp_path / "d.tsv")["clusters"]
    first, second = (
        [c for c in clusters if c["tier"] == tier and "Right" in c["label"] and "temporal" in c["label"]]
        for tier in (1, 2)
    )
    assert hits(np.array(first[0]["times_s"]), np.array([508.39]), 0.03) == 1
    assert sum(c["count"] for c in clusters if c["tier"] == 1) < 15 < sum(c["count"] for c in second)
    assert (tmp_path / "d.tsv").read_text().splitlines()[0].endswith("tier")


@pytest.mark.parametrize(
    ("side", "hz", "length_s"), [("generalised", 2, 2), ("generalised", 4.8, 12), ("left", 3, 4), ("right", 2.2, 9)]
)
def test_a_burst_of_spike_wave_comes_back_as_a_run(unseen, side, hz, length_s):
    eeg, start_s = with_burst(unseen, np.random.default_rng(1), side, hz, length_s)
    (run,) = detect(checked(eeg.recording)).runs
    assert (run.side, run.pattern) == (side, "spike-wave")
    assert (run.onset_s, run.duration_s) == (pytest.approx(start_s, abs=0.3), pytest.approx(length_s, abs=0.6))
    assert run.hz == pytest.approx(hz, rel=0.05)


def test_polyspikes_are_a_run_of_their_own(unseen):
    course = unseen.train(lambda t: bump(t, 0, 0.009) - 0.6 * bump(t, 0.03, 0.012), 60 + np.arange(8) / 14)
    (run,) = detect(checked(unseen.plus(-200 * near(unseen, "Fz", 0.8), course).recording)).runs
    assert (run.pattern, run.side, run.hz) == ("polyspikes", "generalised", pytest.approx(14, abs=1))


def seizure(eeg, field):
    """From 8 Hz down to 4 Hz, between 60 and 80 s."""
    t = eeg.t - 60
    phase = 2 * np.pi * (8 * t - 0.1 * t**2)
    return eeg.plus(field, (t > 0) * (t < 20) * (50 + 3 * t) * (np.cos(phase) + 0.25 * np.cos(2 * phase)))


def test_an_evolving_rhythm_is_found_and_its_cycles_are_localised(cli, unseen, tmp_path):
    field, centre = patch(np.random.default_rng(3), unseen.names)
    eeg = seizure(unseen, field)
    path = write_edf(tmp_path / "a.edf", eeg.data, eeg.names, eeg.rate_hz)
    run = max(cli("detect", path)["runs"], key=lambda run: run["duration_s"])
    assert (run["evolves"], run["side"]) == (True, "left" if centre[0] < 0 else "right")
    assert (run["onset_s"], run["duration_s"]) == (pytest.approx(60, abs=2), pytest.approx(20, abs=3))
    assert cli("average", path, "--cycles", 60, 64, "-o", tmp_path / "a-ave.fif")["cycle_hz"] == pytest.approx(
        7.6, abs=0.4
    )
    (source,) = cli("fit", tmp_path / "a-ave.fif", "--dipoles", 1)["sources"]
    assert np.linalg.norm(source["position_mm"] - centre) < 25
    assert "no steady rhythm" in cli(
        "average", write_edf(tmp_path / "n.edf", noise(19, 20), TEN_TWENTY), "--cycles", 5, 12, fails=True
    )


MIMICS = {
    "vertex": ("Cz", 0.55, lambda t: -110 * (bump(t, 0, 0.04) - 0.3 * bump(t, 0.12, 0.06))),
    "POSTS": ("Oz", 0.5, lambda t: 60 * (bump(t, 0, 0.028) + bump(t, 0.23, 0.028))),
    "wicket": ("T7", 0.45, lambda t: -60 * bump(t, 0, 0.18) * (np.cos(50 * t) + 0.3 * np.cos(100 * t))),
    "small sharp": ("T8", 0.9, lambda t: -40 * (bump(t, 0, 0.006) - 0.6 * bump(t, 0.016, 0.008))),
    "rectus": ("F7", 0.25, lambda t: -60 * bump(t, 0, 0.005) + 50 * np.clip(t / 0.04, 0, 1) * np.exp(-np.abs(t) / 0.2)),
}


@pytest.mark.parametrize("name", MIMICS)
def test_a_mimic_is_not_proposed(unseen, name):
    (electrode, width, shape), times_s = MIMICS[name], np.arange(5, 170, 8.3)
    found = detect(checked(unseen.plus(near(unseen, electrode, width), unseen.train(shape, times_s)).recording))
    assert hits(times_of(found), times_s, 0.3) <= 1
    if name == "vertex":
        assert sum(hits(c.times_s, times_s, 0.3) for c in found.second_tier if name in c.label) >= 10


def test_a_rare_focus_is_found_beside_two_thousand_of_another(unseen):
    frequent = unseen.plus(-120 * near(unseen, "T7"), unseen.train(spike_and_wave, np.arange(1, 178, 0.85)))
    rare_s = np.array([20.5, 70.65, 140.35])
    both = frequent.plus(-90 * near(unseen, "C4"), unseen.train(spike_and_wave, rare_s))
    data = np.hstack([one.data[:, : round(178 * unseen.rate_hz) : 2] for one in [both, *[frequent] * 9]])
    first, second = detect(checked(from_array(data, unseen.names, unseen.rate_hz / 2))).clusters
    assert (len(first.times_s) > 2000, second.label, hits(second.times_s, rare_s)) == (True, "Right central", 3)


def test_bipolar_sparse_and_inverted_files_give_the_same_discharges(shared):
    eeg = Scalp.of(shared / "icu" / "long_07.edf")
    expected_s, chains = times_of(detect(checked(eeg.recording))), longitudinal(Sensors(eeg.recording.channels))
    few = [eeg.names.index(name) for name in "Fp1 Fp2 C3 C4 T7 T8 O1 O2 P3 P4".split()]
    for data, names in (
        (chains.matrix @ eeg.data, chains.labels),
        (eeg.data[few], [eeg.names[n] for n in few]),
        (-eeg.data, eeg.names),
    ):
        found = detect(checked(from_array(data, names, eeg.rate_hz)))
        assert found.clusters[0].label.startswith("Left")
        assert hits(times_of(found), expected_s, 0.1) > (0.75 if names == eeg.names else 0.5) * len(expected_s)


@pytest.mark.parametrize(
    ("channels", "onsets"), [(19, [0, 1]), (19, [0, 1, 2, 9, 20, 21, 22]), (1, range(30)), (2, range(5))]
)
def test_a_short_broken_or_thin_recording_gives_an_answer(tmp_path, channels, onsets):
    path = raw_edf(tmp_path / "a.edf", noise(channels, 30, 64), TEN_TWENTY[:channels], onsets)
    assert len(eegreview.open(path).detect()) == 0
