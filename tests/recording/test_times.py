"""Pauses, starts and stamps, in every format that has them."""

import json
import struct
import time
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pytest
import vendor_files
from helpers import noise, raw_edf, read_csv

from eegreview.recording.formats import open_recording
from eegreview.review.review import Review

LABELS = ["Fp1", "F7", "T3", "O1"]
DATA = noise(4, 6, 200, size=30)
TEN = datetime(2021, 3, 2, 10)


def notes(path):
    return [(round(note.onset_s, 4), note.text) for note in open_recording(path).annotations]


def test_ants_pauses_are_those_of_its_brainvision_twin(shared):
    own, twin = (open_recording(next(shared.glob(f"formats/*/test_CA_208*.{end}"))) for end in ("cnt", "vhdr"))
    np.testing.assert_allclose(own.gaps, twin.gaps, atol=0.003)
    assert own.duration_s == pytest.approx(29.096, abs=0.002)


@pytest.mark.parametrize(("first", "length"), [(600, 200), (650, 1)])
def test_biosemis_pause_is_a_break_that_no_filter_crosses(cli, tmp_path, first, length):
    samples = np.arange(1200)
    status = (1 << 20) | ((samples < 200) | ((samples >= first) & (samples < first + length))) << 16
    path = vendor_files.biosemi(tmp_path / "a.bdf", DATA + 5000 * (samples >= first), LABELS, 200, status)
    info = cli("info", path)
    assert (info["gaps"], "paused" in info["warnings"][0]) == ([[first / 200] * 2], True)
    cli("export", path, "--montage", "recorded", "-o", tmp_path / "t.csv")
    assert np.abs(read_csv(tmp_path / "t.csv")[2][:, 1:5]).max() < 200


def test_a_join_of_unknown_length_is_a_break(tmp_path):
    raws = [mne.io.RawArray(DATA * 1e-6, mne.create_info(LABELS, 200, "eeg"), verbose="error") for _ in range(2)]
    mne.concatenate_raws(raws).save(tmp_path / "a_raw.fif", verbose="error")
    assert open_recording(tmp_path / "a_raw.fif").gaps == [(6, 6)]
    path = vendor_files.brainvision(tmp_path / "a.vhdr", DATA, LABELS, 200, "Mk1=New Segment,,401,1,0\n")
    assert open_recording(path).gaps == [(2, 2)]


@pytest.mark.parametrize("cuts", [[(0, 0), (2400, 400)], [(2400, 400)], [(200, 0), (2600, 400)]])
def test_micromeds_parts(tmp_path, cuts):
    path = vendor_files.micromed(tmp_path / "a.trc", DATA, LABELS, 200, cuts, [(600, "crise")])
    assert (open_recording(path).gaps, notes(path)) == ([(2, 12)], [(13, "crise")])


@pytest.mark.parametrize("places", [(0, 1, 2, 3), (0, 100, 1, 101)])
def test_micromeds_events_in_both_layouts(tmp_path, places):
    values = np.zeros(200, "<u4")
    values[list(places)] = 200, 500, 800, 1000
    path = vendor_files.micromed(tmp_path / "a.trc", DATA, LABELS, 200, event=b"Seizure".ljust(64) + values.tobytes())
    assert [(n.onset_s, n.duration_s, n.text) for n in open_recording(path).annotations] == [
        (1, 1.5, "Seizure"),
        (4, 1, "Seizure"),
    ]


@pytest.mark.parametrize(
    ("rows", "onset_s"), [("3\t0\tspike\t600", 13), ("3\t0\tspike\tn/a", 13), ("13\t0\tspike\t600", 13)]
)
def test_bids_events_after_a_pause(cli, tmp_path, rows, onset_s):
    markers = "Mk1=New Segment,,1,1,0,20210302100000000000\nMk2=New Segment,,401,1,0,20210302100012000000\n"
    path = vendor_files.brainvision(tmp_path / "sub-1_eeg.vhdr", DATA, LABELS, 200, markers)
    (tmp_path / "sub-1_events.tsv").write_text(f"onset\tduration\teventType\tsample\n{rows}\n")
    assert notes(path)[1:] == [(onset_s, "spike")]
    if "600" in rows:
        assert cli("marks", path, "--import", tmp_path / "sub-1_events.tsv")["marks"][0]["onset_s"] == onset_s


@pytest.mark.parametrize("zone", ["UTC0", "JST-9", "PST8"])
def test_a_start_does_not_depend_on_the_computers_zone(tmp_path, zone):
    egi = tmp_path / "a.raw"
    egi.write_bytes(
        struct.pack(">i6hi5hih", 4, 2021, 3, 2, 10, 0, 0, 250, 200, 4, 1, 0, 0, 1200, 0)
        + DATA.T.astype(">f4").tobytes()
    )
    neuroscan = vendor_files.neuroscan(tmp_path / "a.cnt", DATA, LABELS, 200, "<i2", 0.1)
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            assert [open_recording(path).started for path in (neuroscan, egi)] == [TEN, TEN + timedelta(seconds=0.25)]
    finally:
        time.tzset()


@pytest.mark.parametrize("day", ["03/02/2021", "2021/03/02", "2021.03.02", "02.03.2021"])
def test_persysts_start_has_its_fraction(tmp_path, day):
    path = vendor_files.persyst(tmp_path / "a.lay", DATA, LABELS, 200, "[SampleTimes]\n0=86398.36\n")
    path.write_bytes(path.read_bytes().replace(b"03/02/2021", day.encode()))
    assert open_recording(path).started == datetime(2021, 3, 2, 23, 59, 58, 360_000)


@pytest.mark.parametrize(("index_blocks", "tables"), [(1, [0.1]), (3, [0.1]), (1, [0.1, 0.1])])
def test_nicolet_with_its_pause_events_and_sign(tmp_path, index_blocks, tables):
    events = [(1, 0.75, "a5a95612", "spike"), (13, 0.25, "a5a95608", ""), (14, 0, "a5a95646", "")]
    path = vendor_files.nicolet(
        tmp_path / "a.e", DATA, [*LABELS[:3], "EKG"], 200, [(0, 2), (12, 4)], events,
        references=["REF"] * 3 + [""], tables=tables, index_blocks=index_blocks,
    )  # fmt: skip
    recording = open_recording(path)
    assert (recording.gaps, recording.started, recording.channels[3].kind) == ([(2, 12)], TEN, "ecg")
    assert notes(path) == [(1.75, "spike"), (13.25, "Hyperventilation"), (14, "Seizure")]
    np.testing.assert_allclose(recording.read(recording.segments[1], 0, 800, range(4), 200), DATA[:, 400:], atol=0.06)
    assert "disagree on the polarity" in recording.warnings[0]


@pytest.mark.parametrize("variant", ["EDF+C", "EDF+D"])
@pytest.mark.parametrize(
    ("record_s", "stamp"),
    [
        (1, lambda _: 0),
        (0.125, lambda t: round(t, 1)),
        (0.25, lambda t: int(10 * t) / 10),
        (0.5, int),
        (0.125, lambda t: round(t, 2)),
    ],
)
def test_odd_stamps_move_no_mark_and_make_no_gap(tmp_path, variant, record_s, stamp):
    onsets, note = [stamp(record * record_s) for record in range(40)], b"+4.5\x14seizure\x14\0"
    path = raw_edf(
        tmp_path / "a.edf",
        noise(4, 40, 16),
        LABELS,
        onsets,
        rate=16,
        record_s=record_s,
        notes={int(4.5 / record_s): note},
        variant=variant,
    )
    assert (open_recording(path).duration_s, open_recording(path).gaps, notes(path)) == (
        40 * record_s,
        [],
        [(4.5, "seizure")],
    )


def test_a_real_gap_is_found_among_rounded_stamps(tmp_path):
    onsets = [round(record * 0.125 + 30 * (record >= 16), 1) for record in range(40)]
    path = raw_edf(tmp_path / "a.edf", noise(4, 40, 16), LABELS, onsets, rate=16, record_s=0.125, variant="EDF+D")
    assert open_recording(path).gaps == [(2, 32)]


@pytest.mark.parametrize("ending", ["-annot.fif", ".txt", ".csv"])
@pytest.mark.parametrize(
    ("dated", "offset", "crop_s"), [(True, None, 0), (True, "+0200", 0), (True, "-0500", 2), (False, None, 2)]
)
def test_mnes_annotations_land_where_mne_shows_them(cli, tmp_path, ending, dated, offset, crop_s):
    raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(LABELS, 200, "eeg"), verbose="error")
    raw.set_meas_date(TEN.replace(microsecond=250_000, tzinfo=UTC) if dated else None).crop(crop_s)
    with raw.info._unlock():
        raw.info["utc_offset"] = offset
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    marks = raw.set_annotations(mne.Annotations([1.5], [0], ["spike"])).annotations
    if ending == ".csv":  # as its own writer, which needs pandas, would
        moment = (TEN.replace(microsecond=250_000) if dated else datetime(1970, 1, 1)) + timedelta(
            seconds=marks.onset[0]
        )
        (tmp_path / "m.csv").write_text(f"onset,duration,description\n{moment},0.0,spike\n")
    else:
        marks.save(tmp_path / f"m{ending}")
    assert [m["onset_s"] for m in cli("marks", path, "--import", tmp_path / f"m{ending}")["marks"]] == [1.5]
    cli("marks", path, "-o", tmp_path / "own-annot.fif")
    assert len(cli("marks", path, "--import", tmp_path / "own-annot.fif")["marks"]) == 1


@pytest.mark.parametrize("clock", ["10:00:00", "01:00:00"])
def test_mnes_annotations_of_a_start_inside_a_second_or_in_another_zone(cli, tmp_path, clock):
    path = raw_edf(tmp_path / "a.edf", noise(4, 3, 64), LABELS, [0.4, 1.4, 2.4])
    (tmp_path / "m.txt").write_text(
        f"# MNE-Annotations\n# orig_time : 2021-03-02 {clock}\n# onset, duration, description\n2.0,0.0,spike\n"
    )
    result = cli("marks", path, "--import", tmp_path / "m.txt")
    assert (result["marks"][0]["onset_s"], len(result["warnings"])) == (2, clock != "10:00:00")


def as_version_1(path):
    stored = Review.open(path).store.path
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"version": 1}))


def test_a_mark_of_version_1_stays_on_its_samples_when_a_pause_is_opened(cli, tmp_path):
    path = vendor_files.micromed(tmp_path / "a.trc", DATA, LABELS, 200, [(0, 0), (2400, 400)])
    cli("marks", path, "--add", 1, 3)
    as_version_1(path)
    assert [m["onset_s"] for m in cli("marks", path, "--add", 15)["marks"]] == [1, 13, 15]
    assert [m["onset_s"] for m in cli("marks", path)["marks"]] == [1, 13, 15]


def test_a_nicolet_review_of_version_1_is_not_inverted_twice(tmp_path):
    path = vendor_files.nicolet(tmp_path / "a.e", DATA, LABELS, 200, [(0, 6)])
    Review.open(path).toggle_polarity()
    assert Review.open(path).recording.inverted
    as_version_1(path)
    assert not Review.open(path).recording.inverted
