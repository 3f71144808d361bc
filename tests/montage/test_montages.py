import mne
import numpy as np
import pytest
from helpers import IFCN, TEN_TWENTY, sensors_for

from eegreview.common.errors import InputError
from eegreview.head.electrodes import directions, standard_81
from eegreview.head.sphere import Sphere
from eegreview.montage import custom, source25
from eegreview.montage.recorded import with_polygraphy
from eegreview.workspace.catalogue import CATALOGUE

DERIVED = [name for name in CATALOGUE if name not in ("recorded", "shafts", "source25-adaptive", "aep", "sep")]
DENSE = [*standard_81(), "FFC3h", "FFC4h", "CPP5h", "CPP6h", "POO1", "AFp2"]


def build(name, labels, bad=()):
    return CATALOGUE[name].build(sensors_for(labels, bad))


def spike_under(electrode, labels):
    """An inward current of 100 nAm."""
    outward = directions([electrode])
    return Sphere().lead_field(60 * outward, directions(labels))[:, 0] @ -outward[0] * 100


@pytest.mark.parametrize("labels", [TEN_TWENTY, IFCN, DENSE], ids=["19", "25", "87"])
@pytest.mark.parametrize("name", DERIVED)
def test_reference_channel_order_and_ecg_change_nothing(name, labels):
    labels = [*labels, "A1", "A2"]
    order = np.random.default_rng(0).permutation(len(labels))
    plain, shuffled = build(name, labels), build(name, [*(f"EEG {labels[i].upper()}-REF" for i in order), "ECG"])
    assert plain.labels == shuffled.labels
    np.testing.assert_allclose(shuffled.matrix[:, :-1], plain.matrix[:, order], atol=1e-6)
    np.testing.assert_allclose(plain.matrix.sum(axis=1), 0, atol=1e-7)
    assert not shuffled.matrix[:, -1].any()


@pytest.mark.parametrize("name", DERIVED)
def test_a_bad_electrode_leaks_into_no_trace(name):
    labels = [*IFCN, "A1", "A2"]
    montage = build(name, labels, bad=["C3"])
    assert not montage.matrix[:, labels.index("C3")].any()
    assert all(trace.caveat for trace in montage.traces if "C3" in trace.electrodes)


def test_longitudinal_is_the_double_banana_with_the_inferior_chain_where_recorded():
    montage = build("longitudinal", TEN_TWENTY)
    assert montage.labels[:5] == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8"]
    assert [trace.side for trace in montage.traces[3:5]] == ["left", "right"]
    assert montage.matrix[0, [TEN_TWENTY.index("Fp1"), TEN_TWENTY.index("F7")]].tolist() == [1, -1]
    assert [
        len(build(name, labels).traces) for name in ("longitudinal", "transverse") for labels in (TEN_TWENTY, IFCN)
    ] == [18, 26, 18, 24]


def test_traces_that_need_a_missing_electrode_are_left_out_and_named():
    montage = build("longitudinal", [name for name in TEN_TWENTY if name != "Pz"])
    assert "Cz-Pz" not in montage.labels
    assert "Cz-Pz" in montage.notes[0]


def test_ears_are_references_on_their_own_side_and_stay_out_of_the_average():
    labels = [*TEN_TWENTY, "A1", "A2"]
    assert {"T7-A1", "T8-A2"} <= set(build("ears", labels).labels)
    assert not build("average", labels).matrix[:, -2:].any()
    with pytest.raises(InputError, match="A1 or A2"):
        build("ears", TEN_TWENTY)


def test_laplacian_is_mnes_current_source_density():
    names = standard_81()
    info = mne.create_info(names, 100, "eeg")
    places = dict(zip(names, directions(names) * 0.085, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    evoked = mne.EvokedArray(np.eye(81), info)
    theirs = mne.preprocessing.compute_current_source_density(evoked, (0, 0, 0, 0.085), verbose="error").data / 1e4
    montage = build("laplacian", names)
    np.testing.assert_allclose(montage.matrix, theirs[[names.index(label) for label in montage.labels]], atol=1e-6)


def test_hjorth_subtracts_the_four_neighbours():
    montage = build("hjorth", TEN_TWENTY)
    weights = dict(zip(TEN_TWENTY, montage.matrix[montage.labels.index("C3")], strict=True))
    assert {k: w for k, w in weights.items() if w} == {"C3": 1, "F3": -0.25, "P3": -0.25, "Cz": -0.25, "T7": -0.25}


@pytest.mark.parametrize("labels", [IFCN, DENSE], ids=["25", "87"])
def test_every_source_is_largest_in_its_own_trace(labels):
    response = build("source25", labels).matrix @ source25.source_maps(directions(labels))[:, ::3]
    assert np.abs(response).argmax(axis=0).tolist() == list(range(25))
    assert np.diag(response).mean() > 0.45


@pytest.mark.parametrize("name", ["average", "laplacian", "hjorth", "source25"])
def test_a_surface_negative_spike_points_up_under_every_electrode(name):
    montage = build(name, IFCN)
    for electrode in IFCN:
        assert spike_under(electrode, IFCN)[IFCN.index(electrode)] < 0
        upward = montage.matrix @ spike_under(electrode, IFCN) * [trace.up for trace in montage.traces]
        assert montage.labels[upward.argmax()] == electrode


def test_the_right_sources_mirror_the_left():
    left, right = (source25.orientations()[source25.NAMES.index(name)] for name in ("T9", "T10"))
    np.testing.assert_allclose(left * [-1, 1, 1], right, atol=1e-12)
    np.testing.assert_allclose(left @ left.T, np.eye(3), atol=1e-12)


def test_with_19_electrodes_the_six_inferior_sources_are_called_extrapolated():
    assert {t.label for t in build("source25", TEN_TWENTY).traces if t.caveat} == set(IFCN[19:])
    assert "about 5% of its own" in next(t.caveat for t in build("source25", TEN_TWENTY).traces if t.label == "T9")
    assert [len(build(name, IFCN).traces) for name in DERIVED[-4:]] == [24, 36, 15, 75]


def test_a_bipolar_file_gets_the_montages_that_its_pairs_determine():
    banana = build("longitudinal", TEN_TWENTY)
    with pytest.raises(InputError, match="one reference"):
        build("average", banana.labels)
    assert build("transverse", banana.labels).labels[:2] == ["F7-Fp1", "Fp2-F8"]
    pairs = np.vstack([banana.matrix, build("transverse", TEN_TWENTY).matrix[[8, 9]]])
    linked = build("average", [*banana.labels, "C3-Cz", "Cz-C4"])
    np.testing.assert_allclose(linked.matrix @ pairs, build("average", TEN_TWENTY).matrix, atol=1e-12)


def test_halves_referred_to_different_ears_are_not_mixed():
    labels = [f"{name}-{'A2' if name[-1] in '2468' else 'A1'}" for name in TEN_TWENTY]
    assert "Fp1-Fp2" not in build("transverse", labels).labels
    assert "Fp1-Fp2" in build("transverse", [*labels, "A2-A1"]).labels


def test_the_page_adds_the_ecg_last_at_its_own_gain():
    sensors = sensors_for(["ECG", "EOG", *TEN_TWENTY])
    shown = with_polygraphy(CATALOGUE["average"].build(sensors), sensors)
    assert [(trace.label, trace.own_gain) for trace in shown.traces[-2:]] == [("EOG", True), ("ECG", True)]


def test_a_formula_gives_its_weights_and_is_written_back():
    weights = custom.parse_formula('T3 - 0,5*F7 − P7/4 + 2e-1 "EEG X-1"')
    assert weights == {"T3": 1, "F7": -0.5, "P7": -0.25, "EEG X-1": 0.2}
    assert custom.parse_formula(custom.format_formula(weights)) == weights


@pytest.mark.parametrize("text", ["", "T7 F7", "T7 -", "T7/0", "3"])
def test_a_broken_formula_is_refused(text):
    with pytest.raises(InputError):
        custom.parse_formula(text)


def test_ones_own_montage_follows_the_electrodes_to_another_recording():
    rows = (custom.Row("left", {"EEG T3-REF": 1, "F7": -1}), custom.Row("low", {"T9": 1, "F9": -1}))
    montage = custom.build(custom.Definition("mine", rows), sensors_for(["f7", "t7"]))
    assert montage.matrix.tolist() == [[-1, 1]]
    assert "F9, T9" in montage.notes[0]
