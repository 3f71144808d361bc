"""What the check of the signal finds, on real EEG with faults and disease added."""

from dataclasses import replace

import numpy as np
import pytest
from faults import DISEASES, FAULTS, Scalp, spare_input, with_disease, with_fault
from helpers import TEN_TWENTY, noise

from eegreview.head import splines
from eegreview.head.electrodes import directions
from eegreview.montage.bipolar import longitudinal
from eegreview.montage.sensors import Sensors
from eegreview.quality.check import check_signal
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array, in_memory
from eegreview.simulate.waveforms import bump, spike_and_wave


@pytest.fixture(scope="module")
def patient(shared):
    return Scalp.of(shared / "spikes" / "spikenet1_sample_eeg.edf")


def faults_of(recording):
    return [(f.name, f.fault, f.spans) for f in check_signal(recording).faults if f.set_aside]


def names_in(recording):
    return {name for name, _, _ in faults_of(recording)}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_the_time_that_it_began(patient, fault):
    ((name, found, spans),) = faults_of(with_fault(patient, fault, "P4", np.random.default_rng(1), 70).recording)
    assert (name, found) == ("P4", fault)
    assert spans[0][0] == pytest.approx(70, abs=7 if fault == "popping" else 2)
    assert sum(stop - start for start, stop in spans) > 95


def test_a_bridge_names_both_electrodes(patient):
    both = (patient.row("F3") + patient.row("Fz")) / 2
    bridged = patient.with_row("F3", both).with_row("Fz", both + noise(1, 180, 128, size=0.5)[0])
    assert faults_of(bridged.recording) == [("F3", "bridged", ((0, 180),)), ("Fz", "bridged", ((0, 180),))]


@pytest.mark.parametrize("disease", DISEASES)
def test_disease_sets_no_electrode_aside(shared, disease):
    quiet = Scalp.of(shared / "rest" / "eegmat_Subject22_1.edf")
    for seed in range(3):
        assert not names_in(with_disease(quiet, disease, np.random.default_rng(seed)).recording)


def test_discharges_as_steady_as_a_pulse_are_told_from_a_spare_input_by_their_field(shared):
    eeg, rng = Scalp.of(shared / "healthy" / "child_control_v116.edf"), np.random.default_rng(0)
    field = np.array([{"C3": -1, "F3": -0.12, "P3": -0.1}.get(name, 0) for name in eeg.names])
    course = 300 * eeg.train(spike_and_wave, np.cumsum(rng.normal(0.9, 0.04, 200)))
    assert "C3" not in names_in(eeg.plus(field, course).recording)
    assert "C3" in names_in(with_fault(eeg, "not on the head", "C3", rng).recording)


def test_patients_lose_only_electrodes_that_are_plainly_faulty(shared):
    """Model-labelled from the pages: all but one have hundreds of µV of mains, and F8 swings alone."""
    paths = [*sorted((shared / "icu").glob("*.edf")), *sorted((shared / "spikes").glob("*.edf"))]
    found = {path.stem: names for path in paths if (names := names_in(open_recording(path)))}
    assert found == {
        "long_04": {"F7", "T7", "O1"}, "long_10": {"Pz"}, "long_13": {"Cz"}, "long_16": {"F8"},
        "long_17": {"O1"}, "long_19": {"F7"},
    }  # fmt: skip


def test_a_rhythm_on_one_electrode_alone_is_doubted_and_kept(patient):
    rhythm = patient.with_row("C4", patient.row("C4") + 150 * np.sin(2 * np.pi * 4 * patient.t))
    assert [(f.name, f.set_aside) for f in check_signal(rhythm.recording).faults] == [("C4", False)]


def test_a_reference_stored_as_zeros_is_not_flat(shared):
    eeg = Scalp.of(shared / "rest" / "eegmmidb_S001R01.edf")
    assert not names_in(replace(eeg, data=eeg.data - eeg.row("Cz")).recording)
    assert names_in(eeg.with_row("Cz", 0 * eeg.t).recording) == {"Cz"}


def test_eight_electrodes_are_enough(patient):
    names = "Fp1 Fp2 C3 C4 T7 T8 O1 O2".split()
    few = replace(patient, names=names, data=np.array([patient.row(name) for name in names]))
    assert not names_in(few.recording)
    assert names_in(with_fault(few, "loose", "C4", np.random.default_rng(0)).recording) == {"C4"}


def test_a_dense_net_with_numbered_electrodes(shared):
    eeg, rng = Scalp.of(shared / "rest" / "eegmmidb_S001R01.edf"), np.random.default_rng(0)
    turns = np.arange(256)
    up = 1 - 1.15 * turns / 256
    places = np.c_[np.sqrt(1 - up**2) * np.cos(2.4 * turns), np.sqrt(1 - up**2) * np.sin(2.4 * turns), up]
    data = splines.interpolation(directions(eeg.names), places) @ eeg.data + rng.normal(0, 2, (256, len(eeg.t)))
    net = Scalp([f"E{n}" for n in turns], data, eeg.rate_hz)
    net = with_fault(with_fault(net, "loose", "E40", rng), "flat", "E200", rng)
    channels = tuple(
        replace(c, kind="eeg", electrode=c.name, inputs=(c.name, "ref"), direction=tuple(place))
        for c, place in zip(net.recording.channels, places, strict=True)
    )
    assert names_in(in_memory(shared, net.data, channels)) == {"E40", "E200"}


def test_in_a_bipolar_file_the_electrode_is_found_from_its_pairs(patient):
    loose = with_fault(patient, "loose", "C4", np.random.default_rng(0))
    montage = longitudinal(Sensors(loose.recording.channels))
    data = montage.matrix @ loose.data
    data[montage.labels.index("Cz-Pz")] = 0
    assert names_in(from_array(data, montage.labels, 128)) == {"C4", "Cz-Pz"}


def test_movement_muscle_and_disconnection_are_found_where_they_are(patient):
    rng, t = np.random.default_rng(0), patient.t
    eeg = patient.plus(rng.normal(size=19), 400 * bump(t, 30, 0.3) * np.sin(15 * t))
    for name in ("T7", "F7", "T8", "F8"):
        eeg = eeg.with_row(name, eeg.row(name) + 40 * eeg.noise(rng, 20, 60) * (np.abs(t - 62) < 2))
    check = check_signal(replace(eeg, data=eeg.data * (np.abs(t - 110) > 10)).recording)
    assert not check.faults
    assert [a.kind for a in check.artifacts] == ["movement", "muscle", "disconnection"]
    np.testing.assert_allclose([a.span for a in check.artifacts], [(29.3, 30.7), (60, 64), (99, 121)], atol=0.6)


def test_a_seizure_is_not_taken_for_movement(shared):
    for name in ("icu/long_01.edf", "icu/short_25.edf", "spikes/absence_3hz.edf"):
        recording = open_recording(shared / name)
        moved_s = sum(a.duration_s for a in check_signal(recording).artifacts if a.kind == "movement")
        assert moved_s < 0.05 * recording.duration_s


def doubts_of(eeg):
    check = check_signal(eeg.recording)
    assert not any(fault.set_aside for fault in check.faults)
    return " ".join(check.doubts)


def test_doubts_change_nothing(shared, patient):
    def swapped(*pairs):
        both = dict(pairs) | {second: first for first, second in pairs}
        return replace(patient, names=[both.get(name, name) for name in patient.names])

    assert not doubts_of(patient)
    assert "F7 and O2 may be swapped" in doubts_of(swapped(("F7", "O2"))).replace("O2 and F7", "F7 and O2")
    assert "F7, T7, P7 and F8, T8, P8" in doubts_of(swapped(("F7", "F8"), ("T7", "T8"), ("P7", "P8")))
    assert "reference" in doubts_of(patient.plus(np.ones(19), 150 * patient.noise(np.random.default_rng(0), 0.5, 8)))
    blinking = Scalp.of(shared / "rest" / "eegmmidb_S001R01.edf")
    assert not doubts_of(blinking)
    assert "blinks are negative" in doubts_of(replace(blinking, data=-blinking.data))


def test_the_heartbeat_tells_polarity_and_sides_in_a_sleeper(shared):
    recording = open_recording(shared / "spikes" / "ifcn6_sampleInput.edf")
    assert "inverted" in check_signal(recording).doubts[0]
    assert not check_signal(replace(recording, inverted=True)).doubts
    channels = list(recording.channels)
    for left, right in zip(range(8), range(11, 19), strict=True):
        channels[left], channels[right] = channels[right], channels[left]
    assert "Left and right" in check_signal(replace(recording, channels=tuple(channels))).doubts[0]


def test_a_test_signal_is_left_alone():
    data, t = noise(19, 30), np.arange(30 * 256) / 256
    data[8] += 300 * np.sin(2 * np.pi * 3 * t) + 200 * (t % 2 < 1)
    assert check_signal(from_array(data, TEN_TWENTY, 256)).faults == ()
    data[:8] = data[9:] = 0
    assert check_signal(from_array(data, TEN_TWENTY, 256)).faults == ()


def test_a_spare_input_with_a_small_heartbeat(patient):
    spare = patient.with_row("Fpz", spare_input(patient, np.random.default_rng(0), 200))
    assert faults_of(spare.recording) == [("Fpz", "not on the head", ((0, 180),))]
