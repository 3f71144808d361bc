import pytest
from helpers import TEN_TWENTY, sensors_for

from eegreview.recording.channels import voltage_unit


def electrodes(labels):
    return [channel.electrode for channel in sensors_for(labels).channels]


@pytest.mark.parametrize(
    "label",
    ["T3", "t7", "EEG T3-REF", "EEG T3-LE", "T7..", "eeg_t3_ref", "EEGT3", "T3-A1", "T3:M2", "POL T3", "T3 - G2",
     "EEG T7 (Ref)", "T3A1", "T3/AVG", "EEG:T3", "T3REF"],
)  # fmt: skip
def test_spellings_of_t7(label):
    assert electrodes([label, "Cz"])[0] == "T7"


@pytest.mark.parametrize(
    ("label", "kind"),
    [("EEG EKG1-REF", "ecg"), ("ECG ECG", "ecg"), ("EOG Fp1-A2", "eog"), ("EEG ROC-REF", "eog"), ("Chin1", "emg"),
     ("Status", "trigger"), ("Resp chest", "resp"), ("SpO2", "other"), ("POL $A1", "other")],
)  # fmt: skip
def test_polygraphy_is_never_an_electrode(label, kind):
    channel = sensors_for([label, *TEN_TWENTY]).channels[0]
    assert (channel.kind, channel.electrode) == (kind, None)


def test_a_lone_derivation_is_not_an_electrode():
    assert electrodes([*TEN_TWENTY, "EEG A2-A1", "F7-F8"]) == [*TEN_TWENTY, None, None]


def test_a_shared_scalp_reference_is_a_reference():
    sensors = sensors_for([f"{name}-Cz" for name in TEN_TWENTY if name != "Cz"])
    assert sorted(sensors.scalp) == sorted(TEN_TWENTY)


def test_numbered_contacts_are_not_electrodes_but_named_ones_among_them_are():
    depth = [f"{shaft}{contact}" for shaft in "ABC" for contact in range(1, 7)]
    assert electrodes([*depth, "Fz", "Cz", "O1"]) == [None] * 18 + ["Fz", "Cz", "O1"]


def test_a_named_electrode_counts_beside_a_shaft_of_the_same_letter():
    assert electrodes([*TEN_TWENTY, *(f"C{contact}" for contact in range(1, 11))]) == TEN_TWENTY + [None] * 10


def test_full_rows_of_a_cap_are_electrodes():
    labels = [f"{row}{number}" for row in ("F", "AF") for number in range(1, 11)] + [f"T{n}" for n in range(1, 7)]
    assert None not in electrodes([*labels, "Fz", "AFz", "X1", "X2", "X3"])[:-3]


def test_the_first_of_two_channels_for_one_electrode_is_used():
    channels = sensors_for(["T3", "T7"]).channels
    assert [(channel.name, channel.electrode) for channel in channels] == [("T7", "T7"), ("T7 #2", None)]


@pytest.mark.parametrize(
    ("text", "unit"),
    [("uV", "uV"), ("UV", "uV"), ("µV", "uV"), ("μv", "uV"), ("ÂµV", "uV"), ("microV", "uV"), ("æV", "uV"),
     ("MV", "mV"), ("milliVolt", "mV"), ("Volts", "V"), ("nV", "nV"), ("%", None), ("", None), ("kV", None)],
)  # fmt: skip
def test_unit_spellings(text, unit):
    assert voltage_unit(text) == unit
