"""Files as one recording. The truth is the long array that they were cut from."""

import os
import shutil
from datetime import date, datetime
from itertools import pairwise

import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, read_csv, write_edf
from studies import PATIENT, START, cut_into, write_part

import eegreview
from eegreview.recording.clock import Clock
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import ROUTINE, UNFILTERED
from eegreview.recording.study.opening import open_files

STEP = 0.04  # µV, a digit


def samples(study, start_s, stop_s, filters=UNFILTERED):
    return np.hstack([piece.data for piece in Filtered(study, filters).between(start_s, stop_s)])


def test_start_times_set_the_order_and_filters_cross_from_file_to_file(tmp_path, cli):
    data = cut_into(tmp_path / "a", [(0, 20), (20, 40), (100, 130)], notes=[(3, None, "Eyes open")])
    whole = open_files(write_part(tmp_path / "whole.edf", data[:, : 40 * 128], 0))
    info, study = cli("info", tmp_path / "a"), open_files(tmp_path / "a")
    assert (info["duration_s"], info["gaps"], info["started"]) == (130, [[40, 100]], START.isoformat())
    assert ([note["onset_s"] for note in info["annotations"]], info["warnings"]) == ([3, 23, 103], [])
    np.testing.assert_allclose(samples(study, 100, 130), data[:, 100 * 128 :], atol=STEP)
    np.testing.assert_allclose(samples(study, 15, 25, ROUTINE), samples(whole, 15, 25, ROUTINE), atol=1e-9)


def test_files_chosen_together_in_commands_and_in_python(tmp_path, cli):
    data = cut_into(tmp_path, [(0, 20), (20, 40), (50, 60)])
    chosen = [tmp_path / "x.edf", tmp_path / "y.edf"]
    assert (cli("info", *chosen)["gaps"], eegreview.open(chosen).gaps) == ([[20, 30]], [(20, 30)])
    raw = eegreview.open(str(tmp_path), check=False).to_raw(start_s=18, stop_s=22)
    np.testing.assert_allclose(raw.get_data() * 1e6, data[:, 18 * 128 : 22 * 128], atol=STEP)
    assert "nowhere.edf" in cli("info", chosen[0], tmp_path / "nowhere.edf", fails=True)


def test_order_names_unit_and_rate_may_change(tmp_path):
    def waves(start_s, rate):
        return 50 * np.sin(2 * np.pi * np.arange(1, 20)[:, None] * (start_s + np.arange(20 * rate) / rate) + 1)

    old = [f"EEG {name.replace('T7', 'T3')}-Ref" for name in TEN_TWENTY]
    write_part(tmp_path / "1.edf", waves(0, 128), 0)
    write_part(tmp_path / "2.edf", waves(20, 128)[::-1], 20, old[::-1], unit="mV")
    write_part(tmp_path / "3.edf", waves(40, 200), 40, rate=200)
    study = open_files(tmp_path)
    assert ([channel.name for channel in study.channels], study.gaps) == (TEN_TWENTY, [])
    np.testing.assert_allclose(samples(study, 20, 40), waves(20, 128), atol=STEP)
    np.testing.assert_allclose(samples(study, 41, 59), waves(40, 128)[:, 128:-128], atol=0.5)
    assert study.warnings == ("Sampled at 200 Hz, and shown at 128 Hz (3.edf).",)


@pytest.mark.parametrize("longest", ["common", "Cz", "chain"])
def test_the_reference_may_change(tmp_path, longest):
    others = [name for name in TEN_TWENTY if name != "Cz"]
    at_s, truth = 0, []
    for seed, kind in enumerate(("common", "Cz", "chain")):
        data = noise(19, seconds := 30 if kind == longest else 10, 128, seed)
        stored, labels = {
            "common": (data, TEN_TWENTY),
            "Cz": (np.delete(data - data[6], 6, axis=0), [f"{name}-Cz" for name in others]),
            "chain": (-np.diff(data, axis=0), [f"{a}-{b}" for a, b in pairwise(TEN_TWENTY)]),
        }[kind]
        write_part(tmp_path / f"{kind}.edf", stored, at_s, labels)
        truth.append((at_s, data))
        at_s += seconds
    eeg = eegreview.open(tmp_path, check=False)
    for at_s, data in truth:
        raw = eeg.to_raw("longitudinal", start_s=at_s, stop_s=at_s + 10)
        expected = data[[8, 3], : 10 * 128] - data[[9, 6], : 10 * 128]
        np.testing.assert_allclose(raw.get_data(["F7-T7", "Fz-Cz"]) * 1e6, expected, atol=0.2)


@pytest.mark.parametrize("flags", [[], ["--no-check"], ["--keep", "T7"]])
def test_a_missing_electrode_is_blank_where_it_is_named_and_left_out_of_the_average(tmp_path, cli, flags):
    data, rest = noise(19, 60, 128), [name for name in TEN_TWENTY if name != "T7"]
    write_part(tmp_path / "a" / "1.edf", data[:, : 30 * 128], 0)
    write_part(tmp_path / "a" / "2.edf", np.delete(data[:, 30 * 128 :], 9, axis=0), 30, rest)
    stretch = "--unfiltered", "--start", 40, "--stop", 41, "-o", tmp_path / "t.csv", *flags
    cli("export", tmp_path / "a", "--montage", "longitudinal", *stretch)
    header, first = (line.split(",") for line in (tmp_path / "t.csv").read_text().splitlines()[:2])
    assert [name for name, cell in zip(header, first, strict=True) if not cell] == ["F7-T7", "T7-P7"]
    if flags == ["--no-check"]:  # white noise is no EEG to the check
        cli("export", tmp_path / "a", "--montage", "average", *stretch)
        header, _, values = read_csv(tmp_path / "t.csv")
        own = np.delete(data[:, 40 * 128 : 41 * 128], 9, axis=0)
        np.testing.assert_allclose(values[:, header.index("Fp1")], own[0] - own.mean(axis=0), atol=0.1)
        assert cli("info", tmp_path / "a")["warnings"] == ["Without T7 (2.edf)."]


def test_an_overlap_is_shown_once_and_a_copy_adds_nothing(tmp_path):
    data = cut_into(tmp_path, [(0, 30), (20, 50), (5, 15), (50, 60)])
    shutil.copyfile(tmp_path / "y.edf", tmp_path / "y copy.edf")
    study = open_files(tmp_path)
    assert (study.duration_s, len(study.segments)) == (60, 1)
    np.testing.assert_allclose(samples(study, 0, 60), data, atol=STEP)
    assert "x.edf and z.edf by 10 s" in study.warnings[0]


def test_other_eeg_is_not_taken_for_a_copy_by_its_calibration_or_its_mains(tmp_path):
    times_s = np.arange(30 * 128) / 128
    parts = [noise(19, 30, 128, seed) * (times_s > 5) + 90 * np.sin(2 * np.pi * 50 * times_s) for seed in (1, 2)]
    for number, part in enumerate(parts):
        write_part(tmp_path / f"{number}.edf", part, 0)
    np.testing.assert_allclose(samples(open_files(tmp_path), 0, 60), np.hstack(parts), atol=STEP)


def test_an_overlap_is_found_though_the_header_lost_the_fraction_or_it_begins_flat(tmp_path):
    data = noise(19, 50.5, 128)
    data[:, : 5 * 128] = 0
    write_part(tmp_path / "a.edf", data[:, : 30 * 128], 0)
    shutil.copyfile(tmp_path / "a.edf", tmp_path / "copy.edf")
    write_part(tmp_path / "b.edf", data[:, 20 * 128 + 64 :], 20)
    np.testing.assert_allclose(samples(open_files(tmp_path), 0, 99), data, atol=STEP)


@pytest.mark.parametrize("length_s", [10, 25, 60])
def test_a_clock_that_is_set_back_hides_nothing_and_stays_right(tmp_path, length_s):
    """As when summer time ends, with a minute for the hour."""
    count = 240 // length_s
    data = noise(19, count * length_s, 128)
    for number in range(count):
        at_s = number * length_s
        part = data[:, at_s * 128 : (at_s + length_s) * 128]
        write_part(tmp_path / f"part {number}.edf", part, at_s - 60 * (at_s >= 120))
    study = open_files(tmp_path)
    np.testing.assert_allclose(samples(study, 0, 240), data, atol=STEP)
    assert "set back" in study.warnings[0]
    assert [study.clock.text(time_s) for time_s in (110, 200)] == ["Day 1 23:59:50", "Day 2 00:00:20"]
    assert study.clock.parse("0:00:20") == 200


def test_what_cannot_be_joined_is_named_and_the_rest_opens(tmp_path, cli):
    cut_into(tmp_path, [(0, 10), (20, 30)])
    (tmp_path / "broken.edf").write_bytes(b"0       nonsense")
    (tmp_path / "._z.edf").write_bytes(b"from a Mac")
    write_part(tmp_path / "reset.edf", noise(19, 5, 128), 0, start=datetime(2000, 1, 1))
    cli("export", tmp_path / "z.edf", "--montage", "longitudinal", "--patient", "-o", tmp_path / "traces.edf")
    info = cli("info", tmp_path)
    assert (info["duration_s"], len(info["channels"]), len(info["files"])) == (30, 19, 2)
    assert [name in info["warnings"][0] for name in ("broken", "reset", "traces", "._z")] == [True, True, True, False]


@pytest.mark.parametrize(
    ("other", "said"),
    [
        ({"name": "Ida_Quill"}, "the name is Ida Quill in other.edf but Ada Quill in y.edf, z.edf"),
        ({"code": "0851"}, "the number is 0851 in other.edf"),
        ({"birthdate": date(1980, 5, 18)}, "the date of birth is 18 May 1980 in other.edf"),
        ({"sex": "M"}, "the sex is male in other.edf"),
    ],
)
def test_different_patients_are_never_joined(tmp_path, cli, other, said):
    cut_into(tmp_path, [(0, 5), (5, 10)])
    write_part(tmp_path / "other.edf", noise(19, 5, 128), 10, patient=PATIENT | other)
    assert said in cli("info", tmp_path, fails=True)


def test_spellings_of_one_name_and_files_with_none_are_joined(tmp_path, cli):
    cut_into(tmp_path / "a", [(0, 5)])
    write_part(tmp_path / "a" / "2.edf", noise(19, 5, 128), 5, patient=PATIENT | {"name": "QUILL,ADA"})
    assert cli("info", tmp_path / "a")["warnings"] == []
    write_part(tmp_path / "a" / "3.edf", noise(19, 5, 128), 10, patient={})
    assert "3.edf" in cli("info", tmp_path / "a")["warnings"][0]
    cut_into(tmp_path / "b", [(0, 5), (5, 10)], patient={})
    assert "name no patient" in cli("info", tmp_path / "b")["warnings"][0]


def test_files_in_folders_of_their_own_and_an_empty_folder(tmp_path, cli):
    assert "no recording" in cli("info", tmp_path, fails=True)
    for number in range(2):
        write_part(tmp_path / f"ses-{number}" / "eeg" / "a.edf", noise(19, 5, 128), 60 * number)
    assert cli("info", tmp_path)["duration_s"] == 65


def test_no_file_stays_open(tmp_path):
    for number in range(60):
        write_part(tmp_path / f"{number}.edf", noise(2, 1, 128), number, ["C3", "C4"])
    write_edf(tmp_path / "undated.edf", noise(2, 1), ["C3", "C4"])

    def first_free_descriptor():
        os.close(descriptor := os.open(os.devnull, os.O_RDONLY))
        return descriptor

    before, study = first_free_descriptor(), open_files(tmp_path)
    assert (samples(study, 0, 60).shape, study.annotations, first_free_descriptor()) == ((2, 60 * 128), (), before)


@pytest.mark.parametrize(
    ("text", "hours"),
    [("3 10:00", 36), ("day 1 23:30", 1.5), ("Sun 10:00:00", 36), ("2024-03-03 10:00", 36), ("3 Mar 10:00", 36),
     ("Sat 10:00", 12), ("2024-03-02T10:00", 12),
     ("10:00", 60), ("23:00", 49), ("7200", 2), ("Wed 10:00", None), ("2 25:00", None)],
)  # fmt: skip
def test_a_day_and_a_time(text, hours):
    clock = Clock(datetime(2024, 3, 1, 22), 62 * 3600)  # from a Friday night to Monday noon
    assert clock.parse(text, near_s=55 * 3600) == (hours and hours * 3600)
