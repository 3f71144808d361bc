"""In a head that the template was not made from. Every patch is drawn at random."""

import shutil
from dataclasses import replace

import localisation
import mne
import nibabel
import numpy as np
import pytest
from helpers import IFCN
from localisation import digitised_cap, patient, planted_average, solved
from planted import given_cases

from eegreview.common.arrays import centred
from eegreview.head.atlas import brain_region, place_of, structure_at
from eegreview.head.cap import to_head_frame
from eegreview.head.template import anatomy
from eegreview.head.volume import TO_MNI152
from eegreview.review.overrides import Overrides
from eegreview.simulate.propagation import propagating_spike
from eegreview.sources.first_model import first_model, starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.images import image
from eegreview.sources.solution import Solution
from eegreview.sources.uncertainty import radii_mm
from eegreview.sources.volume_images import VOLUME_IMAGES, largest_at, volume_image
from eegreview.spikes.average import average_at
from eegreview.spikes.average_files import from_evoked, to_evoked, write_average
from eegreview.workspace.averages import overridden

pytestmark = pytest.mark.usefixtures("shared")


def lateral_patches(count):
    return [patch for patch in patient().patches(20 * count, 3) if abs(patch.mni_mm[0]) > 35][:count]


@pytest.fixture
def saved(tmp_path):
    def save(average):
        write_average(tmp_path / "a-ave.fif", average)
        return tmp_path / "a-ave.fif"

    return save


@pytest.mark.parametrize("electrodes", [19, 25])
def test_the_radius_holds_the_origin_and_no_source_is_invented(electrodes):
    figures = localisation.single_foci(patient(), 50, electrodes)
    assert figures["held"] >= 0.88
    assert figures["radius"] < 25
    assert figures["median"] < 12
    assert figures["lobe"] >= 0.75
    assert figures["invented"] <= 1


def test_propagations_are_followed_and_the_intervals_hold_their_delays():
    figures = localisation.propagations(patient(), 24)
    assert figures["followed"] >= 0.8 * figures["pairs"]
    assert figures["delay held"] >= 0.8


def test_one_click_gives_both_frontal_sources_and_their_delay(cli, saved):
    case = next(case for case in given_cases() if case.name == "propagating_25")
    sources = cli("fit", saved(average_at(case.eeg, case.foci[0].marks_s.tolist(), "")))["sources"]
    for source, truth in zip(sources, case.foci[0].positions_mm, strict=True):
        assert np.linalg.norm(source["position_mm"] - truth) < min(20, source["radius_mm"])
    assert [(source["side"], source["lobe"]) for source in sources[1:]] == [("right", "frontal"), ("left", "frontal")]
    assert sources[2]["delay_s"] == pytest.approx(0.006, abs=0.002)
    assert sources[2]["delay_interval_s"][0] < 0.006 < sources[2]["delay_interval_s"][1]


@pytest.mark.parametrize("half", [slice(0, None, 2), slice(20, None), slice(None)], ids=["odd", "later", "all"])
def test_a_source_is_kept_only_if_both_halves_show_it(half):
    first, second = next(
        pair
        for pair in zip(lateral_patches(8), lateral_patches(9)[1:], strict=True)
        if pair[0].mni_mm[0] * pair[1].mni_mm[0] < 0
    )
    spreads = np.zeros(40, bool)
    spreads[half] = True
    each = [planted_average([(first, 0, 1), (second, 0.016, 1.0 * far)], n, 25) for n, far in enumerate(spreads)]
    singles, signals = np.array([one.signals.data for one in each]), each[0].signals
    noise = replace(signals, data=np.tensordot((-1) ** np.arange(40), singles, 1) / 40)
    average = replace(each[0], signals=replace(signals, data=singles.mean(axis=0)), noise=noise, count=40, peak_s=0.0)
    average = replace(average, singles=dict(enumerate(singles.astype(np.float32))), from_file=False)
    assert len(solved(average).model.sources) == 1 + spreads.all()
    forced = Solution(average, first_model(average, starting_model(average, HeadChoice()), 2))
    assert ("Only one half of the spikes shows S2" in forced.warning) != spreads.all()


def test_the_radius_grows_with_fewer_electrodes_and_toward_the_base():
    radii = {}
    for number, patch in enumerate(patient().patches(40, 5)):
        average = planted_average([(patch, 0, 1)], number, 25)
        fewer = replace(average, sensors=replace(average.sensors, bad=frozenset(n for n in IFCN if n[-1] in "90z")))
        for count, own in ((25, average), (16, fewer)):
            radii.setdefault((count, bool(patch.mni_mm[2] < -5)), []).append(radii_mm(solved(own))["S1"])
    usual = {key: np.median(values) for key, values in radii.items()}
    assert usual[16, True] > 1.15 * usual[25, True]
    assert usual[16, True] > 1.15 * usual[16, False]


def test_a_poor_fit_says_so_on_the_command_line(cli, saved):
    patches = lateral_patches(12)
    left, right = (next(patch for patch in patches if side * patch.mni_mm[0] > 0) for side in (-1, 1))
    path = saved(planted_average([(left, 0, 1), (right, 0.012, 1)], 0, 25))
    assert "The fit is poor" in cli("fit", path, "--dipoles", 1, "--window", -0.02, 0.03)["warnings"][0]
    assert cli("fit", path)["warnings"] == []


def test_a_given_covariance_keeps_an_artifact_out_of_the_fit(cli, saved, tmp_path):
    (patch,) = lateral_patches(1)
    average = planted_average([(patch, 0, 1)], 0, 25)
    names = average.sensors.scalp
    blink = centred(np.array([name.startswith("Fp") for name in names], dtype=float))
    data = average.signals.data + 25 * np.outer(blink, np.exp(-0.5 * (localisation.TIMES_S / 0.013) ** 2))
    path = saved(replace(average, signals=replace(average.signals, data=data)))
    covariance = 1e-12 * (400 * np.outer(blink, blink) + np.eye(25))[::-1, ::-1]
    mne.Covariance(covariance, names[::-1], [], [], 100).save(tmp_path / "a-cov.fif", verbose="error")
    plain, weighted = (
        np.linalg.norm(cli("fit", path, "--dipoles", 1, *flags)["sources"][0]["position_mm"] - patch.mni_mm)
        for flags in ((), ("--noise-cov", tmp_path / "a-cov.fif"))
    )
    assert weighted < plain / 2
    assert "as a noise covariance" in cli("fit", path, "--noise-cov", path, fails=True)


def test_one_click_on_the_real_sep_passes_over_the_stimulus(cli, shared):
    positions = "--positions", shared / "evoked" / "spharapy_eeg_256_channels_vert.csv", "--axes", "ALS"
    sources = cli("fit", shared / "evoked" / "spharapy_sep-ave.fif", *positions)["sources"]
    assert (sources[0]["lobe"], sources[0]["peak_s"]) == ("deep", pytest.approx(0.014, abs=0.001))
    assert (sources[-1]["side"], sources[-1]["lobe"]) == ("left", "central")


def with_cap(path, patch, ears_mm):
    """A numbered net, in the head frame that these ear points give. Returns the patch's place in that frame."""
    points, to_mni = digitised_cap(ears_mm)
    fiducials = np.array([points.pop(name) for name in ("LPA", "NAS", "RPA")])
    to_head, names = to_head_frame(fiducials), [f"E{number}" for number in range(len(points))]
    field = centred(np.array([patch.voltages[name] for name in points]))
    data = 4e-5 * np.outer(field / np.abs(field).max(), np.exp(-0.5 * (localisation.TIMES_S / 0.013) ** 2))
    evoked = mne.EvokedArray(data, mne.create_info(names, 256, "eeg"), localisation.TIMES_S[0])
    landmarks = dict(zip(("lpa", "nasion", "rpa"), to_head.apply(fiducials) / 1000, strict=True))
    places = dict(zip(names, to_head.apply(np.array(list(points.values()))) / 1000, strict=True))
    evoked.set_montage(mne.channels.make_dig_montage(places, coord_frame="head", **landmarks))
    evoked.save(path, overwrite=True, verbose="error")
    return to_head.apply(to_mni.undo(patch.mni_mm))


def test_ear_points_taken_too_low_are_noticed_and_do_no_harm(cli, tmp_path):
    path, errors = tmp_path / "a-ave.fif", {}
    for patch in patient().patches(6, 7):
        for ears_mm, flags in ((0, ()), (-20, ()), (-20, ("--trust-ears",))):
            in_head = with_cap(path, patch, ears_mm)
            result = cli("fit", path, "--dipoles", 1, *flags)
            assert ("too low" in " ".join(result["warnings"])) == bool(ears_mm)
            (source,) = result["sources"]
            misses = source["position_mm"] - patch.mni_mm, source["position_head_mm"] - in_head
            errors.setdefault((ears_mm, *flags), []).append(np.linalg.norm(misses, axis=1))
    right, low, trusted = (np.median(values, axis=0) for values in errors.values())
    assert low[0] < right[0] + 1.5
    assert trusted[0] > low[0] + 2
    assert max(right[1], low[1]) < 10


@pytest.mark.parametrize(("shift", "place", "moved"), [("10 0 0", "Cz", 0), ("0 10 0", "Cz", 1), ("0 0 10", "Fp1", 0)])
def test_the_reader_can_shift_the_cap(shift, place, moved):
    average = planted_average([(lateral_patches(1)[0], 0, 1)], 0, 25)
    choices = HeadChoice(), HeadChoice(cap_shift_mm=tuple(map(float, shift.split())))
    before, after = (Solution(average, starting_model(average, choice)).head.electrode_places for choice in choices)
    assert (after - before)[average.sensors.scalp.index(place), moved] == pytest.approx(10, abs=2.5)


def test_a_forward_files_positions_are_mni_only_through_its_subject(cli, saved, tmp_path):
    known, (patch,) = localisation.lead_field(), lateral_patches(1)
    evoked = to_evoked(average := planted_average([(patch, 0, 1)], 0, 25))
    places = dict(zip(known["electrodes"], known["electrode_head_mm"] / 1000, strict=True))
    evoked.set_montage(mne.channels.make_dig_montage({n: places[n] for n in evoked.ch_names}, coord_frame="head"))
    points = known["position_mri_mm"][::8].astype(float) / 1000
    space = mne.setup_volume_source_space(pos={"rr": points, "nn": points}, verbose="error")
    space[0]["subject_his_id"] = "sample_ecog"
    sphere = mne.make_sphere_model((0, 0.005, 0.045), 0.095, verbose="error")
    trans = mne.transforms.Transform(
        "head", "mri", known["head_to_mri"] / [[1, 1, 1, 1000]] + np.diag([0, 0, 0, 0.999])
    )
    mne.make_forward_solution(evoked.info, trans, space, sphere, verbose="error").save(
        tmp_path / "a-fwd.fif", verbose="error"
    )
    words = "fit", saved(average), "--dipoles", 1, "--head", tmp_path / "a-fwd.fif"
    unknown = cli(*words)
    assert (unknown["frame"], "30 mm from MNI" in " ".join(unknown["warnings"])) == ("Approx.", True)
    assert "no scan" in cli(*words, "-o", tmp_path / "a.nii", fails=True)
    shutil.copytree(localisation.SUBJECT / "mri", tmp_path / "subjects" / "sample_ecog" / "mri")
    (source,) = (result := cli(*words))["sources"]
    assert result["frame"] == "MNI"
    np.testing.assert_allclose(
        digitised_cap(0)[1].apply(np.array(source["position_head_mm"])), source["position_mm"], atol=0.1
    )


def test_names_agree_with_the_patients_own_parcels():
    brain, lobes = (
        patient(),
        {"fusiform": "basal temporal", "precentral": "central", "lateralorbitofrontal": "orbitofrontal"},
    )
    for parcel, part in lobes.items():
        places = brain.mni_mm[brain.parcels == parcel][::6]
        expected = [f"{'Left' if x < 0 else 'Right'} {part}" for x in places[:, 0]]
        assert np.mean([brain_region(place) == name for place, name in zip(places, expected, strict=True)]) > 0.6
    assert structure_at(np.array([-24.0, -6, -20])) == "left amygdala"


def test_a_name_is_no_finer_than_the_radius_allows():
    sharp, wide = (place_of(np.array([-36.0, -30, -22]), sigma**2 * np.eye(3)) for sigma in (3, 18))
    assert (sharp.region, wide.region) == ("Left basal temporal", "Left temporal")
    assert "Left basal temporal" in dict(wide.alternatives)


@pytest.mark.parametrize("method", VOLUME_IMAGES)
def test_a_volume_image_finds_a_patch_and_is_exported_where_it_lies(cli, saved, tmp_path, method):
    (patch,) = lateral_patches(1)
    result = cli("image", saved(planted_average([(patch, 0, 1)], 0, 25)), "--method", method, "-o", tmp_path / "a.nii")
    assert np.linalg.norm(result["position_mm"] - patch.mni_mm) < 22
    assert "not for navigation" in result["warnings"][0]
    stored = nibabel.load(tmp_path / "a.nii")
    voxel = nibabel.affines.apply_affine(np.linalg.inv(stored.affine), TO_MNI152.apply(np.array(result["position_mm"])))
    assert stored.get_fdata()[tuple(voxel.round().astype(int))] > 92


def test_the_volume_shows_a_deep_onset_that_the_cortex_misplaces():
    average, truth, _ = propagating_spike(0.02)
    solution, onset_s = Solution(average, truth), (-0.04, -0.032)
    on_cortex = anatomy().cortex[image("mne", solution.head, solution.data.between(*onset_s).data).argmax()]
    in_volume = [largest_at(volume_image(method, solution, onset_s)) for method in VOLUME_IMAGES]
    assert (
        np.linalg.norm(in_volume - truth["CG"].place, axis=1).max() < 15 < np.linalg.norm(on_cortex - truth["CG"].place)
    )


@pytest.mark.parametrize("change", ["crop", "shift"])
def test_another_programs_epoch_gets_no_invented_source(change):
    counts = []
    for case in given_cases():
        for focus in (focus for focus in case.foci if len(focus.positions_mm) == 1):
            evoked = to_evoked(average_at(case.eeg, focus.marks_s.tolist(), ""))
            evoked = evoked.crop(-0.1, 0.1) if change == "crop" else evoked.shift_time(0.4)
            counts.append(len(solved(from_evoked(evoked, "spike")).model.sources))
    assert counts == [1] * 4


def test_our_own_average_of_a_rhythm_is_fitted_at_its_time_0(cli, saved):
    (patch,) = lateral_patches(1)
    average = planted_average([(patch, 0, 0.7), (patch, 0.33, 1)], 0, 25)
    assert average.peak_s > 0.3
    assert cli("fit", saved(replace(average, peak_s=0.0)))["sources"][0]["peak_s"] == pytest.approx(0, abs=0.003)


@pytest.mark.parametrize(
    ("spoil", "doubt"), [("inches", ""), ("one missing", "P10"), ("ears swapped", "fiducials disagree")]
)
def test_a_digitised_cap_survives_the_averages_file(cli, saved, tmp_path, spoil, doubt):
    (patch,), (points, to_mni) = lateral_patches(1), digitised_cap(0)
    points = {name: point / (25.4 if spoil == "inches" else 1) for name, point in points.items()}
    points |= {"LPA": points["RPA"], "RPA": points["LPA"]} if spoil == "ears swapped" else {}
    lines = (f"{name} {x} {y} {z}\n" for name, (x, y, z) in points.items() if (name, spoil) != ("P10", "one missing"))
    (tmp_path / "a.sfp").write_text("".join(lines))
    average = planted_average([(patch, 0, 1)], 0, 25)
    warnings = cli("fit", saved(average), "--positions", tmp_path / "a.sfp")["warnings"]
    assert [doubt in text for text in warnings if "variance" not in text] == [True] * bool(doubt)  # the patch is faint
    if spoil != "ears swapped":
        measured = overridden(average, Overrides(positions=tmp_path / "a.sfp"))
        assert (
            np.linalg.norm(cli("fit", saved(measured))["sources"][0]["position_head_mm"] - to_mni.undo(patch.mni_mm))
            < 18
        )
