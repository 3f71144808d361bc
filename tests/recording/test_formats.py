import csv
import importlib.util
import re
import shutil
from datetime import datetime

import mne
import numpy as np
import pytest
import vendor_files
from helpers import TEN_TWENTY, noise, read_csv, write_edf

from eegreview.cli.main import main
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import UNFILTERED
from eegreview.recording.formats import open_recording
from eegreview.review.review import Review
from eegreview.spikes.average_files import read_averages

LABELS = ["Fp1", "F7", "T3", "O1"]
DATA = noise(4, 6, 200, size=30)


def stored(recording):
    return np.hstack([piece.data for piece in Filtered(recording, UNFILTERED).between(0, recording.duration_s)])


def notes(recording):
    return [(note.onset_s, note.text) for note in recording.annotations]


def swap_case(folder):
    for path in list(folder.iterdir()):
        path.rename(path.with_suffix(path.suffix.swapcase()))


def test_every_public_file_opens_as_its_manifest_says(shared):
    with (shared / "formats" / "MANIFEST.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["sfreq"]]
    for row in rows:
        recording = open_recording(shared / "formats" / row["path"])
        length_s = recording.duration_s if row["path"].endswith(".mff") else recording.recorded_s
        assert len(recording.channels) == int(row["n_channels"]), row["path"]
        assert length_s == pytest.approx(float(row["duration_s"]), abs=1e-3), row["path"]
        if not row["path"].lower().endswith(("edf", "bdf", "mff")) and "bids" not in row["path"]:
            assert len(recording.annotations) == int(row["n_annotations"]), row["path"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("brainvision/test.vhdr", {}),
        ("brainvision/Analyzer_nV_Export.vhdr", {}),
        ("curry/test_bdf_stim_channel Curry 7.dat", {}),
        ("nicolet_data/test_nicolet_raw.data", {"ch_type": "eeg"}),
        ("neuroscan_cnt/scan41_short.cnt", {"data_format": "int16"}),
        ("neuroscan_cnt/test_CNT_events_mne_JWoess_clipped.cnt", {"data_format": "int32"}),
        ("nihon_kohden/MB0400FU.EEG", {}),
    ],
)
def test_samples_are_mnes_whatever_the_letter_case(shared, tmp_path, name, options):
    path = shared / "formats" / name
    reader = {".EEG": mne.io.read_raw_nihon, ".cnt": mne.io.read_raw_cnt}.get(path.suffix, mne.io.read_raw)
    expected = reader(path, verbose="error", **options).get_data()[:2] * 1e6
    for other in path.parent.glob(f"{path.stem}.*"):
        shutil.copyfile(other, tmp_path / other.name)
    swap_case(tmp_path)
    recording = open_recording((tmp_path / path.name).with_suffix(path.suffix.swapcase()))
    np.testing.assert_allclose(stored(recording)[:2], expected, atol=0.01)
    assert notes(recording) == notes(open_recording(path))


def test_nihon_kohden_matches_its_own_export_and_keeps_a_pause(shared, tmp_path):
    folder = shutil.copytree(shared / "formats" / "nihon_kohden", tmp_path / "nk", copy_function=shutil.copyfile)
    export, path = open_recording(folder / "MB0400FU.EDF"), folder / "MB0400FU.EEG"
    path.write_bytes(vendor_files.with_second_block(path.read_bytes(), "190403160116"))
    log = folder / "MB0400FU.LOG"
    log.write_bytes(log.read_bytes().replace(b"A1+A2 OFF", "Augen öff".encode("cp1252")))
    recording = open_recording(path)
    assert (recording.gaps, recording.started) == ([(29, 60)], export.started)
    assert (1.14, "Augen öff") in notes(recording)
    assert (1.14, "A1+A2 OFF") in notes(export)
    np.testing.assert_allclose(stored(recording)[:19], np.tile(stored(export)[:19], 2), atol=0.1)


def paused(kind, folder):
    """Two seconds, a pause of ten, and four more, with a note one second after the pause."""
    if kind == "brainvision":
        markers = "Mk1=New Segment,,1,1,0,20210302235958000000\nMk2=New Segment,,401,1,0,20210303000010000000\n"
        return vendor_files.brainvision(folder / "a.vhdr", DATA, LABELS, 200, markers + "Mk3=Comment,a\\1 b,601,1,0")
    if kind == "persyst":
        more = "[SampleTimes]\n0=86398\n200=86399.01\n400=10.01\n[Comments]\n3.0,0,0,0,a, b\n"
        return vendor_files.persyst(folder / "a.lay", DATA, LABELS, 200, more)
    return vendor_files.micromed(folder / "a.TRC", DATA, LABELS, 200, [(1000, 0), (3400, 400)], [(600, "a, b")])


@pytest.mark.parametrize("kind", ["brainvision", "persyst", "micromed"])
def test_a_pause_is_a_gap_and_notes_keep_their_place(tmp_path, kind):
    path = paused(kind, tmp_path)
    swap_case(tmp_path)
    recording = open_recording(path.with_suffix(path.suffix.swapcase()))
    assert recording.gaps == [pytest.approx((2, 12))]
    assert (notes(recording)[-1][0], notes(recording)[-1][1][-4:]) == (pytest.approx(13), "a, b")
    assert [channel.electrode for channel in recording.channels] == ["Fp1", "F7", "T7", "O1"]
    assert recording.started.date() == datetime(2021, 3, 2).date()
    np.testing.assert_allclose(stored(recording), DATA, atol=0.06)


@pytest.mark.parametrize(("dtype", "step"), [("<i2", 0.1), ("<i2", 5), ("<i4", 0.1), ("<i4", 0.0002)])
def test_neuroscans_sample_width_is_told_from_the_samples(tmp_path, dtype, step):
    recording = open_recording(vendor_files.neuroscan(tmp_path / "a.cnt", DATA, LABELS, 200, dtype, step))
    np.testing.assert_allclose(stored(recording), DATA, atol=step)


@pytest.mark.parametrize("name", ["a_raw.fif", "a.set"])
def test_what_mne_writes_is_read(tmp_path, name):
    raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(LABELS, 200, "eeg"), 500 * name.endswith("fif"), verbose="error")
    raw.set_annotations(mne.Annotations([1.5], [0], ["eyes"]))
    (raw.save if name.endswith("fif") else raw.export)(tmp_path / name, verbose="error")
    recording = open_recording(tmp_path / name)
    assert notes(recording) == [(1.5, "eyes")]
    np.testing.assert_allclose(stored(recording), DATA, atol=1e-3)


def test_bids_tables_add_events_kinds_and_bad_channels(cli, tmp_path):
    path = write_edf(tmp_path / "sub-1_task-a_eeg.edf", DATA, LABELS, 200)
    (tmp_path / "sub-1_task-a_events.tsv").write_text("onset\tduration\ttrial_type\n2.5\tn/a\tflash\n")
    (tmp_path / "sub-1_task-b_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tanother task\n")
    (tmp_path / "sub-1_channels.tsv").write_text("name\ttype\tstatus\nFp1\tEOG\tgood\nO1\tEEG\tbad\n")
    info = cli("info", path)
    assert info["annotations"] == [{"onset_s": 2.5, "duration_s": 0, "text": "flash"}]
    assert [(c["kind"], c["electrode"]) for c in info["channels"][:2]] == [("eog", None), ("eeg", "F7")]
    assert "bad: O1" in info["warnings"][0]
    assert [(e["name"], e["set_aside"]) for e in cli("check", path)["electrodes"]] == [("O1", True)]
    matrix = ["montage", path, "--montage", "recorded", "-o", tmp_path / "m.npz"]
    assert [cli(*matrix, *more)["set_aside"] for more in ([], ["--keep", "O1"])] == [["O1"], []]


def test_a_review_belongs_to_the_samples_not_to_the_header(cli, tmp_path):
    path = vendor_files.persyst(tmp_path / "a.lay", DATA, LABELS, 200)
    cli("marks", path, "--add", 1)
    vendor_files.persyst(path, DATA, LABELS, 200, "[Comments]\n2,0,0,0,added in Persyst\n")
    assert len(cli("marks", tmp_path / "a.dat")["marks"]) == 1
    vendor_files.persyst(path, -DATA, LABELS, 200)
    assert cli("marks", path)["marks"] == []


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["a.erd"], "Natus.*EDF\\+"),
        (["a.eeg", "a.stc"], "Natus.*EDF\\+"),
        (["a.ezdata"], "Cadwell.*EDF\\+"),
        (["a.xyz"], "EDF\\+"),
        (["a.dat"], "header"),
        (["a.data"], "a.head"),
        *[([f"a{ending}"], "Cannot read a") for ending in ".vhdr .lay .trc .e .set .fif .raw .cnt .gdf .cdt".split()],
    ],
)
def test_what_cannot_be_read_is_named(cli, tmp_path, names, cause):
    for name in names:
        (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(5000))
    assert re.search(cause, refusal := cli("info", tmp_path / names[0], fails=True))
    assert "Error" not in refusal


def test_a_missing_extra_is_named_with_its_command(cli, tmp_path, monkeypatch):
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(300))
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    assert 'antio: pip install "eegreview[formats]"' in cli("info", tmp_path / "a.cnt", fails=True)


@pytest.mark.parametrize(("written", "size", "proposed"), [(b"mV", 20, "µV"), (b"V ", 20, "µV"), (b"uV", 0.02, "mV")])
def test_a_wrong_unit_is_noticed(cli, tmp_path, written, size, proposed):
    path = write_edf(tmp_path / "a.edf", noise(19, 10, size=size), TEN_TWENTY, limit=10 * size)
    path.write_bytes(path.read_bytes().replace(b"uV      ", written + b"      "))
    assert f"probably {proposed}" in cli("info", path)["warnings"][0]
    assert cli("info", path, "--unit", proposed)["warnings"] == []


def test_what_labels_mean_is_stored_and_remembered(cli, tmp_path):
    labels = [f"A{number}" for number in range(1, 7)]
    first, second = (write_edf(tmp_path / f"{seed}.edf", noise(6, 4, seed=seed), labels) for seed in (0, 1))
    Review.open(first).set_meanings({"A1": "Fp1", "A2": "f7", "A3": "T3", "A6": "ECG"})
    cli("montage", second, "--montage", "longitudinal", "-o", tmp_path / "m.csv")
    header, traces, weights = read_csv(tmp_path / "m.csv", 2)
    assert (header[2:], traces) == (labels, ["Fp1-F7", "F7-T7"])
    assert weights.tolist() == [[1, -1, 0, 0, 0, 0], [0, 1, -1, 0, 0, 0]]


@pytest.mark.parametrize(("unit", "factor"), [("UV", 1), ("μV", 1), ("mv", 1000), ("nV", 0.001), ("", 1)])
def test_brainvisions_units_in_any_spelling(tmp_path, unit, factor):
    path = vendor_files.brainvision(tmp_path / "a.vhdr", DATA, LABELS, 200)
    path.write_text(path.read_text("utf-8").replace("µV", unit), "utf-8")
    np.testing.assert_allclose(stored(open_recording(path)) / factor, DATA, atol=0.06)


def test_a_cut_brainvision_file_says_so(cli, tmp_path):
    path = vendor_files.brainvision(tmp_path / "a.vhdr", DATA, LABELS, 200)
    path.write_text(path.read_text("utf-8").replace("DataFormat", "DataPoints=2000\nDataFormat"), "utf-8")
    assert "last 4 s are missing" in cli("info", path)["warnings"][0]
    path.write_text(path.read_text("utf-8").replace("MULTIPLEXED", "VECTORIZED"), "utf-8")
    assert "cut short" in cli("info", path, fails=True)


def test_micromeds_samples_are_neos(tmp_path):
    from neo.rawio import MicromedRawIO

    (reader := MicromedRawIO(str(path := vendor_files.micromed(tmp_path / "a.trc", DATA, LABELS, 200)))).parse_header()
    expected = reader.rescale_signal_raw_to_float(reader.get_analogsignal_chunk(), "float64")
    np.testing.assert_allclose(stored(open_recording(path)), expected.T, atol=1e-6)


def test_a_sound_file_with_an_oddity_opens_or_is_refused_by_its_cause(cli, tmp_path):
    path = vendor_files.brainvision(tmp_path / "a.vhdr", DATA, ["Fp1", "EOG", "EOG", ""], 200)
    assert [channel["label"] for channel in cli("info", path)["channels"]] == ["Fp1", "EOG", "EOG", ""]
    np.testing.assert_allclose(stored(open_recording(path)), DATA, atol=0.06)

    path = vendor_files.persyst(tmp_path / "a.lay", DATA, LABELS, 200)
    path.write_bytes(path.read_bytes().replace(b"[ChannelMap]", b"ChannelMap=Ward\n[Unrelated]"))
    assert "4 channels can only be numbered" in cli("info", path)["warnings"][0]

    sound = (path := vendor_files.micromed(tmp_path / "a.trc", DATA, LABELS, 200, factor=0)).read_bytes()
    path.write_bytes(sound[:-3])
    assert (cli("info", path)["duration_s"], "cut short" in cli("info", path)["warnings"][0]) == (5.995, True)
    path.write_bytes(sound[:175] + b"\3" + sound[176:])
    assert re.search("version 3.*EDF\\+", cli("info", path, fails=True))

    path = vendor_files.nicolet(tmp_path / "a.e", DATA, LABELS, 200, [(0, 6)], tables=[0.1, 0.2])
    assert "changed while it was recorded" in cli("info", path, fails=True)
    path.write_bytes(vendor_files.nicolet(path, DATA, LABELS, 200, [(0, 6)]).read_bytes()[:-2000])
    assert "cut short" in cli("info", path)["warnings"][0]


def test_a_header_that_is_longer_than_it_needs_to_be(tmp_path):
    sound = (path := write_edf(tmp_path / "a.edf", DATA, LABELS, 200)).read_bytes()
    size = int(sound[184:192])
    for padding in (256, 0):  # the second only says that it is
        path.write_bytes(sound[:184] + b"%-8d" % (size + 256) + sound[192:size] + bytes(padding) + sound[size:])
        np.testing.assert_allclose(stored(open_recording(path)), DATA, atol=0.06)


def test_one_channel_off_scale_leaves_the_others_fine_in_an_export(capsys, tmp_path):
    data = DATA.round()
    data[1, 500:520] = 200_000
    path = vendor_files.biosemi(tmp_path / "a.bdf", data, LABELS, 200, np.zeros(1200))
    assert not main(["export", str(path), "--montage", "recorded", "--unfiltered", "-o", str(tmp_path / "t.edf")])
    assert "F7 went far off scale" in capsys.readouterr().err
    np.testing.assert_allclose(stored(open_recording(tmp_path / "t.edf"))[[0, 2, 3]], data[[0, 2, 3]], atol=0.01)


def test_besas_average_may_name_its_channels_without_counting_them(tmp_path):
    (tmp_path / "a.avr").write_text("Npts= 3 TSB= -4.0 DI= 4.0 SB= 1.0 SC= 200.0\nF7 T7\n1 -40 2\n0.5 -55 1\n")
    assert read_averages(tmp_path / "a.avr")[0].sensors.scalp == ["F7", "T7"]
