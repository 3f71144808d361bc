"""On the real T1, against FreeSurfer's results for it and a lead field that was made without our code."""

import localisation
import nibabel
import numpy as np
import pytest
from mri_files import reordered, write_dicom, write_nifti
from scipy.spatial.transform import Rotation

from eegreview.common.errors import InputError
from eegreview.head.affine import IDENTITY, Affine
from eegreview.head.atlas import structure_at
from eegreview.head.electrodes import directions
from eegreview.head.template import anatomy, height_above, scalp_places
from eegreview.head.volume import template_volume
from eegreview.mri import build
from eegreview.mri.build import outlined
from eegreview.mri.freesurfer import Subject
from eegreview.sources.heads import choice_of
from eegreview.spikes.average_files import write_average


@pytest.fixture(scope="module")
def t1(shared):
    image = nibabel.load(localisation.SUBJECT / "mri" / "T1.mgz")
    return np.asarray(image.dataobj), image.affine


@pytest.fixture(scope="module")
def plain(shared):
    return outlined(localisation.SUBJECT / "mri" / "T1.mgz")


def test_the_registration_and_shells_agree_with_freesurfers(plain):
    subject, head = Subject(localisation.SUBJECT), plain.anatomy
    apart = head.to_own.apply(anatomy().cortex) - subject.to_scanner.apply(anatomy().cortex)
    assert np.median(np.linalg.norm(apart, axis=1)) < 3.5
    assert (height_above(head.to_own.undo(localisation.patient().scanner_mm[::8]), head.brain_radii) < 0).all()
    skin = nibabel.freesurfer.read_geometry(localisation.SUBJECT / "bem" / "outer_skin.surf")[0][::5]
    skin = head.to_own.undo(subject.surface_to_scanner.apply(skin))
    assert np.percentile(np.abs(height_above(skin[skin[:, 2] > 0], head.scalp_radii)), 90) < 3


@pytest.mark.parametrize("kind", ["tilted", "DICOM, shaded and noisy"])
def test_the_head_is_the_same_however_the_scan_is_stored(tmp_path, t1, plain, kind):
    values, affine, moved = *reordered(*t1, (2, 0, 1), (-1, 1, 1)), IDENTITY
    if kind == "tilted":
        moved = Affine(Rotation.from_euler("xyz", (24, -13, 17), True).as_matrix(), np.array([30.0, -45, 60]))
    if kind.startswith("DICOM"):
        rng, values, affine = np.random.default_rng(0), values[:, :, ::2], affine * [1, 1, 2, 1]
        values = np.abs(values * np.linspace(2.8, 5.2, 256)[:, None, None] + rng.normal(0, 20, values.shape))
        path = write_dicom(tmp_path / "scan", values, affine)
    else:
        path = write_nifti(tmp_path / "a.nii", values, moved.as_4x4 @ affine)
    heads = plain.anatomy, outlined(path).anatomy
    ours, theirs = (h.to_own.apply(scalp_places(directions(localisation.NAMES), h)) for h in heads)
    assert np.linalg.norm(moved.apply(ours) - theirs, axis=1).max() < (4 if kind.startswith("DICOM") else 2)


def test_a_small_head_with_a_large_resection_registers_with_a_warning(tmp_path, t1, plain):
    values, affine = t1[0][::2, ::2, ::2].astype(np.float32), t1[1] * [2, 2, 2, 1]
    places = plain.scan.to_scanner.undo(
        nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(values.shape), 0, -1))
    )
    values[np.linalg.norm(places - [-35, -10, 5], axis=-1) < 32] = 15
    small = outlined(write_nifti(tmp_path / "a.nii", values, np.diag([0.85, 0.85, 0.85, 1]) @ affine))
    apart = small.scan.to_scanner.apply(anatomy().cortex) - 0.85 * plain.scan.to_scanner.apply(anatomy().cortex)
    assert np.linalg.norm(apart, axis=1).max() < 5
    assert small.notes[0].startswith("The left half")


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("noise", "no head|registers badly"), ("on its back", "registers badly"),
     ("T2", "registers badly"), ("stripped", "no scalp"), ("no top", "whole head")],
)  # fmt: skip
def test_a_scan_that_gives_no_head_is_refused(tmp_path, t1, plain, kind, cause):
    values, affine = t1[0][::2, ::2, ::2].astype(np.float32), t1[1] * [2, 2, 2, 1]
    places = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(values.shape), 0, -1))
    if kind == "noise":
        values = np.random.default_rng(0).random(values.shape)
    elif kind == "on its back":
        affine = affine[[0, 2, 1, 3]] * [[1], [-1], [1], [1]]
    elif kind == "T2":
        values = np.where(values > 8, 270 - 2 * values, 0).clip(0)
    elif kind == "stripped":
        values *= template_volume("t1").at(plain.scan.to_scanner.undo(places)) > 0
    else:
        values, affine = reordered(values, affine, *nibabel.io_orientation(affine).T)
        values = values[:, :, :78]
    with pytest.raises(InputError, match=rf"a\.nii .*({cause})"):
        outlined(write_nifti(tmp_path / "a.nii", values, affine))


def test_a_freesurfer_subject_is_used_as_it_is(shared):
    patient, subject = outlined(localisation.SUBJECT), Subject(localisation.SUBJECT)
    head, known = patient.anatomy, localisation.lead_field()
    to_mni = subject.surface_to_scanner.then(head.to_own.inverse)
    np.testing.assert_allclose(to_mni.apply(known["position_mri_mm"]), known["position_mm"], atol=0.1)
    skull = to_mni.apply(nibabel.freesurfer.read_geometry(localisation.SUBJECT / "bem" / "inner_skull.surf")[0][::5])
    assert np.percentile(np.abs(height_above(skull, head.brain_radii)), 90) < 1
    labels = nibabel.load(localisation.SUBJECT / "mri" / "aparc+aseg.mgz")
    amygdala = nibabel.affines.apply_affine(labels.affine, np.argwhere(labels.get_fdata() == 18).mean(axis=0))
    assert structure_at(head.to_own.undo(amygdala), patient.scan.atlas) == "left amygdala"


def test_from_the_t1_alone_patches_are_found_within_9_mm_and_exported_there(cli, tmp_path, t1, monkeypatch):
    monkeypatch.setattr(build, "VERTICES", 800)  # the benchmark measures the finer shells
    made = cli("head", localisation.SUBJECT / "mri" / "T1.mgz", "-o", head := tmp_path / "a.head")
    assert made["fiducials_scanner_mm"]["lpa"][0] < -50
    assert (tmp_path / "a.head.png").stat().st_size > 100_000
    figures = localisation.single_foci(localisation.patient(), 40, 25, choice_of(head))
    assert figures["median"] <= 9
    assert figures["held"] >= 0.85

    patch = next(patch for patch in localisation.patient().patches(40, 0) if patch.mni_mm[0] < -40)
    write_average(average := tmp_path / "a-ave.fif", localisation.planted_average([(patch, 0, 1)], 0, 25))
    (source,) = cli("fit", average, "--head", head, "-o", tmp_path / "sources.nii.gz")["sources"]
    largest = cli("image", average, "--head", head, "--method", "beamformer", "-o", tmp_path / "image.nii")
    for name, found in (("sources.nii.gz", source), ("image.nii", largest)):
        image = nibabel.load(tmp_path / name)
        np.testing.assert_allclose(image.affine, t1[1], atol=1e-3)
        voxel = np.unravel_index(image.get_fdata().argmax(), image.shape)
        assert np.linalg.norm(nibabel.affines.apply_affine(image.affine, voxel) - found["position_scanner_mm"]) < 1.5
        assert np.linalg.norm(found["position_scanner_mm"] - patch.scanner_mm) < 20
    in_head = localisation.digitised_cap(0)[1].undo(patch.mni_mm)
    assert np.linalg.norm(source["position_head_mm"] - in_head) < 20
    head.write_bytes(head.read_bytes()[:50_000])
    assert "a.head is damaged" in cli("fit", average, "--head", head, fails=True)
