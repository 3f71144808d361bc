"""References that a file states outside its labels, and channels that are not on the scalp."""

import json

import mne
import numpy as np
import pytest
import scipy.io
import vendor_files
from helpers import TEN_TWENTY, read_csv, sensors_for, write_edf

from eegreview.montage import bipolar, referential
from eegreview.montage.recorded import recorded
from eegreview.recording.formats import open_recording
from eegreview.recording.labels import relabelled

TRUE_UV = {name: (number + 1.0) ** 2 for number, name in enumerate([*TEN_TWENTY, "A1", "A2", "Sp1", "Sp2", "Zy1"])}
CHAIN = [("Fp1", "F7"), ("F7", "T7"), ("T7", "P7")]
TO_CZ = [(name, "Cz") for name in TEN_TWENTY if name != "Cz"]
TO_EARS = [(name, "A1" if name[-1] in "137z" else "A2") for name in TEN_TWENTY]


def written(kind, folder, pairs):
    labels, references = map(list, zip(*pairs, strict=True))
    data = np.array([[TRUE_UV[first] - TRUE_UV[second]] * 400 for first, second in pairs])
    if kind == "brainvision":
        return vendor_files.brainvision(folder / "a.vhdr", data, labels, 200, references=references)
    if kind == "micromed":
        return vendor_files.micromed(folder / "a.trc", data, labels, 200, references=references)
    if kind == "nicolet":
        return vendor_files.nicolet(folder / "a.e", data, labels, 200, [(0, 2)], references=references)
    if kind == "eeglab":
        raw = mne.io.RawArray(data * 1e-6, mne.create_info(labels, 200, "eeg"), verbose="error")
        raw.export(folder / "a.set", verbose="error")
        content = {key: value for key, value in scipy.io.loadmat(folder / "a.set").items() if key[0] != "_"}
        content["chanlocs"] = np.array(pairs, dtype=[("labels", object), ("ref", object)])
        scipy.io.savemat(folder / "a.set", content)
        return folder / "a.set"
    rows = "".join(f"{first}\tEEG\t{second}\n" for first, second in pairs)
    (folder / "sub-1_channels.tsv").write_text(f"name\ttype\treference\n{rows}")
    return write_edf(folder / "sub-1_eeg.edf", data, labels, 200)


def first_sample(cli, path, montage):
    cli("export", path, "--montage", montage, "--unfiltered", "--no-check", "-o", path.with_name("t.csv"))
    header, _, values = read_csv(path.with_name("t.csv"))
    return dict(zip(header[1:], values[0, 1:], strict=True))


def assert_true_differences(traces):
    for label, value in traces.items():
        assert value == pytest.approx(np.subtract(*map(TRUE_UV.get, label.split("-"))), abs=0.3), label


@pytest.mark.parametrize("kind", ["brainvision", "micromed", "nicolet", "eeglab", "bids"])
@pytest.mark.parametrize(("pairs", "count"), [(CHAIN, 3), (TO_CZ, 18), (TO_EARS, 18)])
def test_a_stated_reference_is_honoured(cli, tmp_path, kind, pairs, count):
    path = written(kind, tmp_path, pairs)
    traces = first_sample(cli, path, "longitudinal")
    assert len(traces) == count
    assert_true_differences(traces | first_sample(cli, path, "transverse") if count > 3 else traces)


@pytest.mark.parametrize("words", ["Cz", "placed on Cz", "common reference at CZ", "vertex", "Cz (E129), ground AFz"])
def test_the_reference_of_a_whole_data_set_is_restored(cli, tmp_path, words):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    path = written("bids", folder, TO_CZ)
    (folder / "sub-1_channels.tsv").unlink()
    (tmp_path / "eeg.json").write_text(json.dumps({"EEGReference": words}))
    mean = np.mean([TRUE_UV[name] for name in TEN_TWENTY])
    assert first_sample(cli, path, "average")["Cz"] == pytest.approx(TRUE_UV["Cz"] - mean, abs=0.1)


def test_a_reference_that_is_also_recorded_was_replaced(cli, tmp_path):
    data = np.array([[TRUE_UV[name]] * 400 for name in TEN_TWENTY])
    path = vendor_files.brainvision(tmp_path / "a.vhdr", data, TEN_TWENTY, 200, references=["Cz"] * 19)
    assert_true_differences(first_sample(cli, path, "cz"))


def test_ants_reference_is_restored(shared):
    channels = open_recording(shared / "formats" / "ant_cnt" / "test_CA_208_start_stop.cnt").channels
    assert channels[0].inputs == ("Fp1", "CPz")


def values(montage, labels):
    data = [np.subtract(*map(TRUE_UV.get, label.split("-"))) if "-" in label else TRUE_UV[label] for label in labels]
    return dict(zip(montage.labels, montage.matrix @ data, strict=True))


@pytest.mark.parametrize("between", ["Sp1", "Zy1"])
def test_a_chain_may_pass_through_an_electrode_off_the_scalp(between):
    sensors = sensors_for(labels := ["Fp1-F7", f"F7-{between}", f"{between}-T7"])
    assert [label.lower() for label in recorded(sensors).labels] == [label.lower() for label in labels]
    assert_true_differences(traces := values(bipolar.longitudinal(sensors), labels))
    assert "F7-T7" in traces


def test_sphenoidals_get_their_chain_and_stay_out_of_the_average():
    sensors = sensors_for(labels := [*TEN_TWENTY, "Sp1", "Sp2"])
    assert {"F7-Sp1", "Sp1-T7", "F8-Sp2", "Sp2-T8"} < set(bipolar.longitudinal(sensors).labels)
    assert sensors.scalp == TEN_TWENTY
    mean = np.mean([TRUE_UV[name] for name in TEN_TWENTY])
    assert values(referential.average(sensors), labels)["Sp2"] == pytest.approx(TRUE_UV["Sp2"] - mean)


@pytest.mark.parametrize("front", ["Fp", "F"])
def test_a_neonatal_array_gets_its_montage(front):
    left, right = ("Fp1", "Fp2") if front == "Fp" else ("F3", "F4")
    labels = [left, right, *"C3 C4 T7 T8 O1 O2 Cz".split()]
    assert_true_differences(traces := values(bipolar.longitudinal(sensors_for(labels)), labels))
    assert {f"{left}-T7", "T7-O1", f"{right}-C4", "C4-O2", "C3-Cz"} < traces.keys()


def test_a_zero_typed_for_the_letter_o_and_cyrillic_lookalikes():
    assert [c.name for c in sensors_for(["T5-01", "P4-02", "С3-Р3"]).channels] == ["P7-O1", "P4-O2", "C3-P3"]
    assert not sensors_for(["01", "02", "03", "Fp1", "Fp2"]).has("O1")


def shaft(name, count, form="{}{}"):
    return [form.format(name, number) for number in range(1, count + 1)]


@pytest.mark.parametrize(
    ("contacts", "cap"),
    [
        (shaft("A", 8) + shaft("H", 8) + shaft("T", 8), [name for name in TEN_TWENTY if name[0] != "T"]),
        (shaft("T", 6) + shaft("LH", 8), TEN_TWENTY),
        (shaft("C", 6), TEN_TWENTY),
        (shaft("F", 8) + shaft("B'", 12) + shaft("O", 5), []),
        (shaft("LA", 10, "POL {} {}-Ref") + shaft("P", 8, "EEG {}{:02}"), TEN_TWENTY),
        (shaft("G", 64), TEN_TWENTY),
        (shaft("LH", 8) + shaft("F", 8)[1:] + shaft("C", 6)[1:] + shaft("T", 8)[::2], []),
        (shaft("T", 8) + shaft("F", 8) + shaft("P", 8) + shaft("H", 8), []),
        (shaft("T1_", 6) + shaft("L_AMY_", 6) + shaft("L-Hipp", 6), TEN_TWENTY),
        (shaft("A", 16) + shaft("B", 16) + shaft("C", 16), []),
        (shaft("GRID", 32), []),
    ],
)
def test_contacts_in_the_skull_are_not_taken_for_scalp_electrodes(contacts, cap):
    sensors = sensors_for(contacts + cap)
    assert [c.kind for c in sensors.channels] == ["intracranial"] * len(contacts) + ["eeg"] * len(cap)
    assert sensors.scalp == cap


@pytest.mark.parametrize("labels", [shaft("A", 32) + shaft("B", 32), shaft("E", 128), shaft("", 20, "EEG {}{:03}")])
def test_a_numbered_net_is_on_the_scalp(labels):
    assert {channel.kind for channel in sensors_for(labels).channels} == {"eeg"}


def test_spare_inputs_are_neither_shafts_nor_a_reason_to_doubt_a_cap():
    net = [label for bank in "ABCDEFGH" for label in shaft(bank, 32)]
    assert [c.kind for c in sensors_for(net + shaft("EXG", 8) + shaft("Ana", 3)).channels] == ["eeg"] * 256 + [
        "other"
    ] * 11
    cap = sorted({*TEN_TWENTY, "C1", "C2", "C5", "C6"})
    assert sensors_for(cap + shaft("Ext", 4) + shaft("LH", 8)).scalp == cap


def test_ipsilateral_ears_do_not_join_the_hemispheres(tmp_path):
    path = written("bids", tmp_path, TO_EARS)
    (tmp_path / "sub-1_channels.tsv").unlink()
    (tmp_path / "sub-1_eeg.json").write_text('{"EEGReference": "ipsilateral ear"}')
    assert [channel.inputs[1] for channel in open_recording(path).channels[:2]] == ["A1", "A2"]


def test_the_old_temporal_names_in_a_row_stay_on_the_scalp():
    cap = [name for name in TEN_TWENTY if name[-1] not in "78"]
    assert {"T1", "T7", "P8"} < set(sensors_for(shaft("T", 6) + cap + shaft("LH", 8)).scalp)


def test_shafts_are_paired_and_the_reader_can_overrule_a_kind():
    sensors = sensors_for([*shaft("LH", 4), "LH6", "RA1-RA2", "RA2-RA3", "RA3-RA4"])
    montage = bipolar.longitudinal(sensors)
    assert montage.labels == ["LH1-LH2", "LH2-LH3", "LH3-LH4", "RA1-RA2", "RA2-RA3", "RA3-RA4"]
    assert (montage.matrix @ np.arange(8) ** 2).tolist() == [-1, -3, -5, 25, 36, 49]
    channels = relabelled(
        sensors_for(["LH1", "LH2", "LH3", "RH1", "RH2", "RH3", "C3"]).channels, {"LH1": "EEG", "C3": "depth"}
    )
    assert [(c.kind, c.contact) for c in channels[::6]] == [("eeg", None), ("intracranial", ("C", 3))]


@pytest.mark.parametrize("stated", ["seeg", "ecog", "dbs", "bids"])
def test_a_contact_with_a_position_has_no_weight_in_source_space(cli, tmp_path, stated):
    labels, data = [*TEN_TWENTY, "FC1", "FC2"], np.random.default_rng(0).normal(0, 10, (21, 512))
    if stated == "bids":
        path = write_edf(tmp_path / "sub-1_eeg.edf", data, labels)
        (tmp_path / "sub-1_channels.tsv").write_text("name\ttype\nFC1\tDBS\nFC2\tECOG\n")
    else:
        info = mne.create_info(labels, 256, ["eeg"] * 19 + [stated] * 2).set_montage("fsaverage_1005", verbose="error")
        mne.io.RawArray(data * 1e-6, info, verbose="error").save(path := tmp_path / "a_raw.fif", verbose="error")
    cli("montage", path, "--montage", "source25", "--no-check", "-o", tmp_path / "m.csv")
    assert read_csv(tmp_path / "m.csv", 2)[2].any(axis=0).tolist() == [True] * 19 + [False] * 2
    assert first_sample(cli, path, "shafts") == {"FC1-FC2": pytest.approx(data[19, 0] - data[20, 0], abs=0.1)}
