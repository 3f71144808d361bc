import subprocess
import sys

import edfio
import mne
import numpy as np
import pytest
from helpers import noise, raw_edf, read_csv, write_events
from scipy.io import loadmat

from eegreview.simulate.demo import spike_times


def test_info_describes_channels_gaps_and_annotations(cli, tmp_path):
    notes = {1: b"+5.5\x152\x14note\x14\0"}
    info = cli("info", raw_edf(tmp_path / "a.edf", noise(2, 2, 64), ["EEG T3-REF", "EKG"], [0, 5], notes=notes))
    assert (info["duration_s"], info["sampling_rate_hz"], info["gaps"]) == (6, 64, [[1, 5]])
    assert [(c["label"], c["kind"], c["electrode"]) for c in info["channels"]] == [
        ("EEG T3-REF", "eeg", "T7"),
        ("EKG", "ecg", None),
    ]
    assert info["annotations"] == [{"onset_s": 5.5, "duration_s": 2, "text": "note"}]


@pytest.mark.parametrize("montage", ["recorded", "longitudinal", "laplacian", "source25"])
def test_the_exported_matrix_times_the_recording_gives_the_traces(cli, demo, tmp_path, montage):
    cli("montage", demo, "--montage", montage, "--bad", "C4", "-o", tmp_path / "m.csv")
    cli(
        "export",
        demo,
        "--montage",
        montage,
        "--bad",
        "C4",
        "--unfiltered",
        "--start",
        2,
        "--stop",
        4,
        "-o",
        tmp_path / "t.csv",
    )
    header, labels, matrix = read_csv(tmp_path / "m.csv", 2)
    columns, _, traces = read_csv(tmp_path / "t.csv")
    signals = edfio.read_edf(demo).signals
    assert header == ["trace", "unit", *(signal.label for signal in signals)]
    assert columns == ["time_s", *labels]
    np.testing.assert_allclose(traces[:, 0], np.arange(512, 1024) / 256)
    np.testing.assert_allclose(traces[:, 1:].T, matrix @ [signal.data[512:1024] for signal in signals], atol=1e-6)


@pytest.mark.parametrize("ending", ["csv", "npz", "mat"])
def test_a_matrix_loads_back_as_a_montage(cli, demo, tmp_path, ending):
    cli("montage", demo, "--montage", "source25", "-o", tmp_path / "first.csv")
    cli("montage", demo, "--montage", "source25", "-o", tmp_path / f"m.{ending}")
    cli("montage", demo, "--montage", tmp_path / f"m.{ending}", "-o", tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text("utf-8") == (tmp_path / "first.csv").read_text("utf-8")
    if ending == "mat":
        assert np.array_equal(loadmat(tmp_path / "m.mat")["matrix"], read_csv(tmp_path / "first.csv", 2)[2])


def test_unit_and_invert_correct_a_wrong_header_and_a_gap_has_no_rows(cli, tmp_path):
    path = raw_edf(tmp_path / "a.edf", np.full((1, 128), 50.0), ["F7"], [0, 5], unit=b"mV")
    cli("export", path, "--montage", "recorded", "--unfiltered", "--unit", "uV", "--invert", "-o", tmp_path / "t.csv")
    traces = read_csv(tmp_path / "t.csv")[2]
    np.testing.assert_allclose(traces[63:65], [[63 / 64, -50], [5, -50]])


def test_marks_are_stored_as_given_and_imported_once(cli, demo, tmp_path):
    cli("marks", demo, "--add", 3.14159, "--label", "=1+1")
    for _ in range(2):
        cli("marks", demo, "--import", write_events(tmp_path / "e.tsv", [1.5]), "-o", tmp_path / "out.csv")
    assert [(m["onset_s"], m["label"]) for m in cli("marks", demo)["marks"]] == [(1.5, "spike"), (3.14159, "=1+1")]
    assert ",'=1+1," in (tmp_path / "out.csv").read_text()


def test_the_average_of_the_demos_temporal_spikes(cli, demo, tmp_path):
    times_s = spike_times()["temporal"]
    marks = write_events(
        tmp_path / "e.tsv", [0.1, *(times_s + np.random.default_rng(0).uniform(-0.02, 0.02, len(times_s)))]
    )
    result = cli("average", demo, "--marks", marks, "--label", "spike", "-o", tmp_path / "a-ave.fif")
    assert (result["count"], result["left_out"]) == (len(times_s), 1)
    assert {result["peak_electrode"], result["peak_source"]} <= {"F7", "F9", "T9"}
    np.testing.assert_allclose(result["times_s"], times_s, atol=0.003)
    (evoked,) = mne.read_evokeds(tmp_path / "a-ave.fif", verbose="error")
    assert evoked.get_peak(mode="neg")[:2] == (result["peak_electrode"], pytest.approx(0, abs=1e-6))
    assert (evoked.nave, np.abs(evoked.data.sum(axis=0)).max()) == (len(times_s), pytest.approx(0, abs=1e-9))
    assert -150e-6 < evoked.data.min() < -50e-6


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("info missing.edf", "No such file"),
        ("info DEMO --bad Q7", "no channel Q7"),
        ("montage DEMO --montage banana -o m.csv", "source25"),
        ("montage DEMO --montage average -o m.xls", ".csv or"),
        ("montage DEMO --montage average -o nowhere/m.csv", "nowhere"),
        ("montage DEMO --montage average -o DEMO", "is the recording"),
        ("export DEMO --montage average --band 40 2 -o t.csv", "must lie below"),
        ("export DEMO --montage average --start 999 -o t.csv", "outside"),
        ("export DEMO --montage average --start nan -o t.csv", "not a number"),
        ("marks DEMO --add 999", "outside"),
        ("average DEMO --label x", "no marks of type 'x'"),
        ("frobnicate", "commands"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(cli, demo, monkeypatch, words, cause):
    monkeypatch.chdir(demo.parent)
    assert cause in cli(*words.replace("DEMO", demo.name).split(), fails=True)
    assert list(demo.parent.iterdir()) == [demo]


def test_the_first_page_needs_neither_scipy_nor_mne_nor_pyqtgraph(demo):
    code = (
        "import sys; from eegreview.cli.main import main; import eegreview.gui.shell.app;"
        f"main(['export', {str(demo)!r}, '--montage', 'source25', '--no-check',"
        f"'-o', {str(demo.with_suffix('.png'))!r}]);"
        "sys.exit(str({'scipy', 'mne', 'pyqtgraph'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.endswith("set()\n")
