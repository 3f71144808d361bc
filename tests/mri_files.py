"""Stores a scan in other ways: the same head in the same scanner coordinates, unless it is said to be tilted."""

import nibabel
import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import ExplicitVRLittleEndian, MRImageStorage, generate_uid


def write_nifti(path, values, affine, code=1):
    image = nibabel.Nifti1Image(values, affine)
    image.set_sform(affine, code)
    image.set_qform(affine, code)
    image.to_filename(path)
    return path


def reordered(values, affine, order, flips):
    image = nibabel.Nifti1Image(values, affine).as_reoriented(np.column_stack([order, flips]))
    return np.asarray(image.dataobj), image.affine


def _dataset(pixels, series, **tags):
    made = Dataset()
    made.file_meta = FileMetaDataset()
    made.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    made.SOPClassUID, made.SOPInstanceUID, made.SeriesInstanceUID = MRImageStorage, generate_uid(), series
    made.set_pixel_data(np.ascontiguousarray(pixels, np.uint16), "MONOCHROME2", 16)
    made.update({"Modality": "MR", "SeriesNumber": 1, "PatientID": "1"} | tags)
    return made


def _item(**tags):
    item = Dataset()
    item.update(tags)
    return item


def write_dicom(folder, values, affine, *, enhanced=False, compressed=False, **tags):
    """The first axis runs along a row. File names and instance numbers say nothing of the order."""
    folder.mkdir(exist_ok=True)
    lps, series = np.diag([-1, -1, 1]) @ affine[:3], generate_uid()
    sizes = np.linalg.norm(lps[:, :2], axis=0)
    plane = {"ImageOrientationPatient": (lps[:, :2] / sizes).T.ravel().round(6).tolist()}
    spacing = {"PixelSpacing": sizes[::-1].round(6).tolist()}
    corners = [{"ImagePositionPatient": (lps @ [0, 0, k, 1]).round(4).tolist()} for k in range(values.shape[2])]
    if enhanced:
        whole = _dataset(values.T, series, **tags)
        shared = _item(PlaneOrientationSequence=[_item(**plane)], PixelMeasuresSequence=[_item(**spacing)])
        whole.SharedFunctionalGroupsSequence = [shared]
        whole.PerFrameFunctionalGroupsSequence = [_item(PlanePositionSequence=[_item(**c)]) for c in corners]
        whole.save_as(folder / "whole.dcm", enforce_file_format=True)
    for number, k in enumerate([] if enhanced else np.random.default_rng(0).permutation(len(corners))):
        piece = _dataset(values[..., k].T, series, InstanceNumber=number, **plane, **spacing, **corners[k], **tags)
        if compressed:
            piece.compress(pydicom.uid.RLELossless)
        piece.save_as(folder / f"IM{piece.SeriesNumber}_{number}", enforce_file_format=True)
    return folder
