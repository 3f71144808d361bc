import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, raw_edf, write_edf, write_events
from planted import checked, given_cases, healthy, hits

from eegreview.common.errors import InputError
from eegreview.common.progress import Cancelled
from eegreview.head.electrodes import directions
from eegreview.montage.sensors import Sensors
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import UNFILTERED, Filters, filter_whole
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array
from eegreview.simulate import waveforms
from eegreview.simulate.demo import spike_times
from eegreview.spikes.average import average_at
from eegreview.spikes.detect import detect
from eegreview.spikes.search import search


def test_search_detection_and_alignment_on_the_planted_recordings(shared):
    for case in given_cases():
        found = detect(case.eeg)
        clusters = found.clusters
        assert not found.runs, case.name
        assert len(clusters) == len(case.foci), case.name
        for focus in case.foci:
            found = search(case.eeg, focus.three_marks_s)
            found_s = found.above(found.threshold).times_s
            assert hits(found_s, focus.times_s, 0.02) >= 0.9 * max(len(focus.times_s), len(found_s)), case.name
            cluster = max(clusters, key=lambda cluster: hits(cluster.times_s, focus.times_s))
            assert hits(cluster.times_s, focus.times_s) >= 0.9 * max(len(focus.times_s), len(cluster.times_s))
            if len(focus.positions_mm) == 1:
                assert cluster.label.startswith("Left" if focus.positions_mm[0, 0] < 0 else "Right")
            average = average_at(case.eeg, focus.marks_s.tolist(), "")
            assert np.std(average.times_s - focus.times_s) < 0.004


def with_artifact(shared, kind):
    recording = healthy()[1]
    sensors = Sensors(recording.channels)
    (piece,) = Filtered(recording, UNFILTERED).between(0, 180)
    data, t, names = sensors.potentials @ piece.data, piece.times_s, list(sensors.scalp)
    places, rng = directions(names), np.random.default_rng(0)
    onsets = np.arange(3, 176, 0.8) if kind.startswith("ECG") else np.arange(3, 176, 5) + rng.uniform(-1, 1, 35)
    shapes = {
        "blink": lambda s: 150 * waveforms.blink(s),
        "pop": lambda s: -120 * (s > 0) * np.exp(-np.abs(s) / 0.08),
        "spiky pop": lambda s: -120 * waveforms.spike_and_wave(s),
        "muscle": lambda s: 60 * waveforms.bump(s, 0, 0.15),
    }
    course = sum(shapes.get(kind, lambda s: 50 * waveforms.heartbeat(s))(t - onset) for onset in onsets)
    if kind == "muscle":
        weights = np.exp(-((places - directions(["T8"])) ** 2).sum(axis=1) / 0.3)
        data += weights[:, None] * course * filter_whole(rng.normal(size=data.shape), Filters(20, 150), piece.rate_hz)
    else:
        weights = (
            np.exp(-((places - [0, 1, -0.2]) ** 2).sum(axis=1) / 0.5)
            if kind == "blink"
            else places @ [-0.8, -0.5, -0.3]
        )
        data += np.outer(np.array(names) == "C4" if "pop" in kind else weights, course)
    if kind == "ECG with its channel":
        data, names = np.vstack([data, 20 * course]), [*names, "ECG"]
    return from_array(data, names, piece.rate_hz)


@pytest.mark.parametrize("kind", ["blink", "ECG", "ECG with its channel", "muscle", "pop", "spiky pop"])
def test_artifacts_are_not_proposed(shared, kind):
    recording = with_artifact(shared, kind)
    found = detect(checked(recording))
    assert (found.clusters, found.runs) == ([], [])


def test_the_commands_find_the_demos_foci_and_skip_artifact_spans(cli, demo, tmp_path):
    temporal, frontal = spike_times().values()
    clusters = cli("detect", demo, "-o", tmp_path / "d.tsv")["clusters"]
    assert [(c["label"], c["count"]) for c in clusters] == [("Left anterior temporal", 48), ("Right frontal", 24)]
    marks = write_events(tmp_path / "m.tsv", frontal[:3])
    marks.write_text(marks.read_text() + "100\t200\tartifact\n")
    cli("search", demo, "--marks", marks, "--label", "spike", "-o", tmp_path / "s.tsv")
    table = np.genfromtxt(tmp_path / "s.tsv", names=True, delimiter="\t")
    np.testing.assert_allclose(table["onset"], frontal[frontal < 100], atol=0.006)
    assert table["score"].min() > 4
    assert hits(np.array(clusters[0]["times_s"]), temporal, 0.005) == 48


def test_a_search_reports_progress_and_can_be_cancelled(demo):
    recording, shares = open_recording(demo), []

    def progress(share):
        shares.append(share)
        if share > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        search(checked(recording), spike_times()["temporal"][:1], progress=progress)
    assert shares == sorted(shares)


def test_spikes_at_a_gap_are_left_out_and_counted(cli, tmp_path):
    path = raw_edf(tmp_path / "a.edf", noise(19, 20, 64), TEN_TWENTY, [*range(10), *range(15, 25)])
    marks = write_events(tmp_path / "m.tsv", [3, 9.9, 12, 20])
    result = cli("average", path, "--marks", marks)
    assert (result["count"], result["left_out"]) == (2, 2)
    assert not [t for t in cli("search", path, "--marks", marks, "--threshold", 0)["times_s"] if 10 < t < 15]


def test_a_flat_channel_gives_a_result_and_a_flat_recording_a_message(cli, tmp_path):
    data = noise(19, 30)
    data[3] = 0
    path, marks = write_edf(tmp_path / "a.edf", data, TEN_TWENTY), write_events(tmp_path / "m.tsv", [10])
    assert cli("search", path, "--marks", marks)["count"] >= 1
    assert cli("average", path, "--marks", marks)["count"] == 1
    assert "no marked spikes" in cli("search", path, fails=True)
    flat = write_edf(tmp_path / "flat.edf", 0 * data, TEN_TWENTY)
    for words in (["detect"], ["search", "--marks", marks], ["average", "--marks", marks]):
        assert "flat" in cli(words[0], flat, *words[1:], fails=True)
    with pytest.raises(InputError, match="Mark a spike"):
        search(checked(open_recording(path)), [])
