import gzip

import nibabel
import numpy as np
import pydicom
import pytest
from mri_files import reordered, write_dicom, write_nifti
from scipy.spatial.transform import Rotation

from eegreview.common.errors import InputError
from eegreview.mri.scans import read_scan

AFFINE = nibabel.affines.from_matvec(
    Rotation.from_euler("xz", (20, 8), True).as_matrix() * [3, 3.5, 3.8], (-60, -70, -50)
)
VALUES = np.zeros((40, 36, 32), np.float32)
VALUES[5, 20, 9] = 900
SPOT_MM = (AFFINE @ [5, 20, 9, 1])[:3]


def brightest(path, series=None):
    scan, _ = read_scan(path, series)
    return scan.places(scan.values == scan.values.max())[0]


@pytest.mark.parametrize(("order", "flips"), [((0, 1, 2), (1, 1, 1)), ((0, 1, 2), (-1, 1, 1)), ((2, 0, 1), (1, -1, 1))])
@pytest.mark.parametrize("kind", ["nifti", "mgz", "dicom", "enhanced", "compressed", "one file"])
def test_a_point_keeps_its_scanner_coordinates_however_it_is_stored(tmp_path, kind, order, flips):
    values, affine = reordered(VALUES, AFFINE, order, flips)
    if kind == "nifti":
        path = write_nifti(tmp_path / "a.nii.gz", values, affine)
    elif kind == "mgz":
        nibabel.MGHImage(values, affine).to_filename(path := tmp_path / "a.mgz")
    else:
        path = write_dicom(tmp_path / "d", values, affine, enhanced=kind == "enhanced", compressed=kind == "compressed")
    np.testing.assert_allclose(brightest(next(path.iterdir()) if kind == "one file" else path), SPOT_MM, atol=0.01)


def test_of_several_series_the_t1_is_taken_and_named(tmp_path):
    write_dicom(tmp_path, VALUES[::-1], AFFINE, SeriesNumber=2, SeriesDescription="FLAIR")
    write_dicom(tmp_path, VALUES, AFFINE, SeriesNumber=5, SeriesDescription="t1_mprage")
    (tmp_path / "README").write_text("A viewer is on this disc.")
    assert read_scan(tmp_path)[1] == ["Series 5 (t1_mprage, 32 slices) was used, not 2 (FLAIR, 32 slices)."]
    np.testing.assert_allclose(brightest(tmp_path), SPOT_MM, atol=0.01)
    assert np.linalg.norm(brightest(tmp_path, 2) - SPOT_MM) > 50
    write_dicom(tmp_path, VALUES, AFFINE, SeriesNumber=7, PatientID="2")
    with pytest.raises(InputError, match="2 patients"):
        read_scan(tmp_path)


def spoilt(kind, folder):
    if kind == "no codes":
        return write_nifti(folder / "a.nii", VALUES, AFFINE, 0)
    if kind == "analyze":
        nibabel.AnalyzeImage(VALUES, AFFINE).to_filename(folder / "a.img")
        return folder / "a.img"
    if kind == "mgz":
        raw = bytearray(nibabel.MGHImage(VALUES, AFFINE).to_bytes())
        raw[28:30] = b"\0\0"
        (folder / "a.mgz").write_bytes(gzip.compress(raw))
        return folder / "a.mgz"
    if kind == "two forms":
        image = nibabel.Nifti1Image(VALUES, AFFINE)
        image.set_qform(AFFINE * [-1, 1, 1, 1], 1)
        image.to_filename(folder / "a.nii")
        return folder / "a.nii"
    if kind in ("series", "slab"):
        return write_nifti(
            folder / "a.nii", np.stack([VALUES] * 3, -1) if kind == "series" else VALUES[..., :9], AFFINE
        )
    if kind == "cut short":
        path = write_nifti(folder / "a.nii.gz", np.random.default_rng(0).random(VALUES.shape), AFFINE)
        path.write_bytes(path.read_bytes()[:9000])
        return path
    if kind != "empty":
        path = write_dicom(folder, VALUES, AFFINE) / "IM1_3"
        piece = pydicom.dcmread(path)
        del piece.ImagePositionPatient
        path.unlink() if kind == "missing slice" else piece.save_as(path)
    return folder


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("no codes", "lacks its orientation"), ("analyze", "lacks its orientation"), ("mgz", "lacks its orientation"),
     ("no position", "lacks its orientation"), ("two forms", "disagree about left and right"),
     ("series", "not one volume"), ("slab", "no whole head"), ("cut short", "Cannot read a.nii.gz"),
     ("missing slice", "some are missing"), ("empty", "no DICOM images")],
)  # fmt: skip
def test_a_scan_that_cannot_be_trusted_is_refused_by_name(cli, tmp_path, kind, cause):
    (folder := tmp_path / "scan").mkdir()
    path = spoilt(kind, folder)
    error = cli("head", path, "-o", tmp_path / "a.head", fails=True)
    assert cause in error
    assert path.name in error
    assert not (tmp_path / "a.head").exists()
