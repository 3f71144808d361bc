import subprocess
from datetime import datetime
from xml.etree import ElementTree

import edfio
import mne
import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, raw_edf, read_csv, write_edf
from scipy import signal
from xvfb import Screen, wait_for

from eegreview.marks.files import read_marks, write_marks
from eegreview.marks.mark import Mark
from eegreview.recording.formats import open_recording

MARKS = [
    Mark(0.5, 0, "left temporal"),
    Mark(1.25, 2, "artifact", "artifact"),
    Mark(2, 1.5, "seizure 1", "seizure"),
    Mark(3.0625, 0, "=1+1"),
]


@pytest.fixture
def edf(tmp_path):
    """Starts at 10:00:00, and has a gap from 3 to 100 s."""
    notes = {1: b"+1.5\x14Mrs Miller wakes\x14\0"}
    path = raw_edf(tmp_path / "a.edf", noise(19, 6, 64), TEN_TWENTY, [0, 1, 2, 100, 101, 102], notes=notes)
    path.write_bytes(path.read_bytes().replace(b"X" + b" " * 23, b"77 F 02-MAY-1951 Miller ", 1))
    return path


def matrix(cli, edf, montage):
    cli("montage", edf, "--montage", montage, "-o", edf.with_name("m.csv"))
    return read_csv(edf.with_name("m.csv"), 2)[1:]


@pytest.mark.parametrize("ending", [".mon", ".mtg"])
@pytest.mark.parametrize("montage", ["longitudinal", "laplacian", "source25"])
def test_a_matrix_comes_back_from_other_programs_formats(cli, edf, montage, ending):
    path = edf.with_suffix(ending)
    cli("montage", edf, "--montage", montage, "-o", path)
    labels, weights = matrix(cli, edf, montage)
    units = [line.split(",")[1] for line in edf.with_name("m.csv").read_text("utf-8").splitlines()]
    assert "eegreview" in edf.with_name("m.csv.txt").read_text("utf-8")
    assert "Made by eegreview" in path.read_text("utf-8")
    again, back = matrix(cli, edf, path)
    assert (again, [line.split(",")[1] for line in edf.with_name("m.csv").read_text("utf-8").splitlines()]) == (
        labels,
        units,
    )
    assert (np.linalg.norm(back - weights, axis=1) <= 0.002 * np.linalg.norm(weights, axis=1)).all()


def test_a_foreign_mon_file_is_read_by_brainstorms_rules(cli, edf):
    edf.with_suffix(".mon").write_text("% theirs\nDemo\nF7-T3 : F7, -T3\n:\nTL|CC0000 : 9*t7, 5e-1 * T7,-0.5*P7\r\n")
    labels, weights = matrix(cli, edf, edf.with_suffix(".mon"))
    assert labels == ["F7-T3", "TL"]
    assert weights[:, 8:11].tolist() == [[1, -1, 0], [0, 0.5, -0.5]]


def test_mtg_keeps_within_edfbrowsers_factors_and_says_so(cli, edf):
    edf.with_name("own.csv").write_text("trace,unit,F7,T7,P7\nsmall,uV,0.002,-0.0005,-0.0015\nlarge,uV,500,-500,0\n")
    result = cli("montage", edf, "--montage", edf.with_name("own.csv"), "-o", edf.with_suffix(".mtg"))
    assert "Rescaled" in result["warnings"][0]
    for trace, first in zip(
        ElementTree.parse(edf.with_suffix(".mtg")).iter("signalcomposition"), (0.002, 500), strict=True
    ):
        factors = [float(factor.text) for factor in trace.iter("factor")]
        assert all(0.001 <= abs(factor) <= 128 for factor in factors)
        assert len(factors) == int(trace.findtext("num_of_signals"))
        assert factors[0] / float(trace.findtext("voltpercm")) == pytest.approx(first / 70)


def test_edfbrowser_draws_an_exported_source_trace_as_we_compute_it(cli, tmp_path):
    slow = signal.sosfiltfilt(signal.butter(4, 1.5, fs=256, output="sos"), noise(19, 10, size=200))
    path = write_edf(tmp_path / "a.edf", slow, TEN_TWENTY)
    labels, weights = matrix(cli, path, "source25")
    cli("montage", path, "--montage", "source25", "-o", tmp_path / "a.mtg")
    tree = ElementTree.parse(tmp_path / "a.mtg")
    for trace in tree.findall("signalcomposition"):
        if trace.findtext("alias") != "T7":
            tree.getroot().remove(trace)
    (tmp_path / "a.mtg").write_text('<?xml version="1.0"?>\n' + ElementTree.tostring(tree.getroot(), "unicode"))
    screen = Screen(tmp_path)
    try:
        command, env = ["edfbrowser", path, tmp_path / "a.mtg"], screen.env | {"HOME": str(tmp_path)}
        screen.program = subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL)
        wait_for(lambda: screen.count((0, 0, 255)) > 1000)
        ink = np.abs(screen.steady().astype(int) - (0, 0, 255)).max(axis=2) < 40
    finally:
        screen.close()
    columns = np.flatnonzero(ink.any(axis=0))
    heights = [-np.median(np.flatnonzero(ink[:, x])) for x in columns]
    ours = np.interp(columns, np.linspace(columns[0], columns[-1], 2560), weights[labels.index("T7")] @ slow)
    assert np.corrcoef(heights[60:], ours[60:])[0, 1] > 0.99  # its label stands over the first columns


def test_traces_go_out_as_edf_with_marks_gaps_and_no_patient(cli, edf):
    out = edf.with_name("out.edf")
    cli("marks", edf, "--add", 0.1, 101.5, "--label", "Spitze ä")
    for target in (out, out.with_suffix(".csv")):
        cli("export", edf, "--montage", "source25", "--start", 0.5, "-o", target)
    header, _, expected = read_csv(out.with_suffix(".csv"))
    theirs, ours = edfio.read_edf(out), open_recording(out)
    assert (list(theirs.labels), theirs.signals[0].physical_dimension) == (header[1:], "nAm")
    np.testing.assert_allclose(
        [s.data for s in theirs.signals], expected[:, 1:].T, atol=np.abs(expected).max() / 30_000
    )
    assert [(note.onset, note.text) for note in theirs.annotations] == [(101, "Spitze ä")]
    assert (ours.gaps, ours.started) == ([(2.5, 99.5)], datetime(1985, 1, 1, 10, 0, 0, 500_000))
    assert not any(word in out.read_bytes() for word in (b"Miller", b"1951", b"02.03.21"))
    cli("export", edf, "--montage", "average", "--stop", 3, "--patient", "-o", out)
    raw = mne.io.read_raw_edf(out, verbose="error")
    assert (raw.n_times, raw.info["meas_date"].year, raw.info["subject_info"]["last_name"]) == (192, 2021, "Miller")
    assert list(raw.annotations.description) == ["Spitze ä", "Mrs Miller wakes"]


@pytest.mark.parametrize("name", ["m.tsv", "m.csv", "m.evt", "m-annot.fif", "m.txt"])
def test_marks_come_back(edf, name):
    keeps_kinds = name.endswith(("tsv", "csv", "evt"))
    assert bool(write_marks(edf.with_name(name), MARKS)) != keeps_kinds
    back = read_marks(edf.with_name(name), open_recording(edf), () if keeps_kinds else ["=1+1", "left temporal"]).marks
    assert [(m.onset_s, m.duration_s, m.label, m.kind) for m in back] == [
        (m.onset_s, m.duration_s, m.label, m.kind) for m in MARKS
    ]


def test_other_programs_can_read_the_marks(tmp_path):
    for name in ("m.csv", "m.evt", "m-annot.fif"):
        write_marks(tmp_path / name, MARKS)
    assert ",'=1+1," in (tmp_path / "m.csv").read_text()
    assert (tmp_path / "m.evt").read_text().splitlines()[:3] == [
        "Tmu\tCode\tTriNo\tComnt",
        "500000\t12\t0\tleft temporal",
        "1250000\t21\t0\tartifact",
    ]
    assert mne.read_annotations(tmp_path / "m-annot.fif").onset.tolist() == [0.5, 1.25, 2, 3.0625]


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("m.csv", "My spikes\n\nOnset (s);Label\n101,5;é x\n", "cp1252"),
        ("m.txt", "Time\tType\r\n10:01:41,5\té x\r\n", "utf-16"),
        ("m.csv", "start,description\n00:01:41.5,é x\n", "utf-8-sig"),
        ("m.csv", "Latency [ms],Event\n101500,é x\n", "utf-8"),
        ("m.csv", "onset,duration,description\n2021-03-02 10:01:41.500,0,é x\n", "utf-8"),
        ("m.evt", "Code, Tsec, Comnt\n41, 0, 2021\n11, 101.5, é x\n", "cp1252"),
    ],
)
def test_tables_as_people_save_them(cli, edf, name, text, encoding):
    edf.with_name(name).write_text(text, encoding)
    (mark,) = cli("marks", edf, "--import", edf.with_name(name))["marks"]
    assert (mark["onset_s"], mark["label"]) == (101.5, "é x")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset\n1\n1:05", "line 3: '1:05'"),
        ("time\n15:00:00", "outside"),
        ("when\n1", "named onset"),
        ('onset,label\n1,"big\n2,b\n', "not closed"),
        ('Time (ms)\n"12,250"', "thousands"),
        ("onset,duration (pages)\n1,3", "unit"),
        ("onset,duration\n1,-2", "line 2"),
    ],
)
def test_a_table_that_is_unclear_is_refused_whole(cli, edf, text, cause):
    edf.with_name("m.csv").write_text(text)
    assert cause in cli("marks", edf, "--import", edf.with_name("m.csv"), fails=True)
    assert cli("marks", edf)["marks"] == []


def test_a_tables_code_page_is_guessed_aloud(cli, edf):
    edf.with_name("m.csv").write_text("onset,label\n1,Спайк", "cp1251")
    result = cli("marks", edf, "--import", edf.with_name("m.csv"))
    assert (result["marks"][0]["label"], "guess: Cyrillic" in result["warnings"][0]) == ("Спайк", True)


def test_typed_marks_keep_their_length_label_and_kind(cli, edf):
    edf.with_name("m.csv").write_text(
        "Start;End;Duration in msec;Notes\n1;;;eyes closed\n1,5;2;;muscle artifact\n2;;250;Sz onset\n2,5;;;left\n"
    )
    marks = cli("marks", edf, "--import", edf.with_name("m.csv"))["marks"]
    assert [(m["duration_s"], m["kind"]) for m in marks] == [
        (0, "comment"),
        (0.5, "artifact"),
        (0.25, "seizure"),
        (0, "comment"),
    ]


def test_marks_that_come_back_rounded_are_not_added_again(cli, edf):
    cli("marks", edf, "--add", 101 + 1 / 3, "-o", edf.with_name("m-annot.fif"))
    assert len(cli("marks", edf, "--import", edf.with_name("m-annot.fif"))["marks"]) == 1


def test_a_matrix_tells_repeated_and_blank_labels_apart(cli, tmp_path):
    edf = write_edf(tmp_path / "a.edf", noise(5, 2), ["F7-T3", "T3-T5", "T3-T5", "", ""])
    cli("montage", edf, "--montage", "recorded", "-o", tmp_path / "own.csv")
    np.testing.assert_allclose(matrix(cli, edf, tmp_path / "own.csv")[1], np.eye(5), atol=1e-12)


def test_exported_source_traces_are_not_taken_for_electrodes(cli, edf):
    cli("export", edf, "--montage", "source25", "-o", edf.with_name("s.edf"))
    assert {(c["electrode"], c["unit"]) for c in cli("info", edf.with_name("s.edf"))["channels"]} == {(None, "nAm")}
