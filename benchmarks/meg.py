"""Prints the figures for MEG in docs/validation.md. Every field is made by MNE's forward model."""

import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import mne
import nibabel
import numpy as np
from localisation import SUBJECT, patient, solved

import eegreview
from eegreview.common.arrays import unit_length
from eegreview.head.cap import to_head_frame
from eegreview.head.template import anatomy
from eegreview.montage import meg
from eegreview.mri.freesurfer import Subject
from eegreview.sources.uncertainty import certainties
from eegreview.spikes.average_files import from_evoked

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from magnetic import evoked_of, gain, helmet, random_dipoles

HELMETS = ("triux", "122", "ctf", "4d")


def in_a_sphere(name: str, count: int = 20) -> None:
    info, rng, errors = helmet(name), np.random.default_rng(7), []
    places, axes = random_dipoles(rng, count)
    for place, axis, field in zip(places, axes, gain(info, places).swapaxes(0, 1), strict=True):
        fit = eegreview.fit(evoked_of(info, field @ axis, rng), window_s=(-0.01, 0.01), dipoles=1, head="sphere")
        errors.append(np.linalg.norm(fit.sources[0]["position_head_mm"] - place))
    print(f"{name}: median {np.median(errors):.1f} mm, largest {max(errors):.1f}")


def cross_talk(name: str) -> None:
    info, rng = helmet(name), np.random.default_rng(7)
    average = from_evoked(evoked_of(info, np.zeros(len(info["chs"])), rng), "")
    own, (places, axes) = meg.source_places(average.sensors), random_dipoles(rng, 300)
    upright = unit_length(np.cross(meg.source_directions(), rng.normal(size=(29, 3))))
    fields = np.einsum("cpx,px->cp", gain(info, np.r_[own, places]), np.r_[upright, axes])
    fields = from_evoked(mne.EvokedArray(1e-9 * fields, info), "").signals.data
    for regularisation in (0.001, meg.REGULARISATION, 0.1):
        with mock.patch.object(meg, "REGULARISATION", regularisation):
            matrix = meg.source58(average.sensors).matrix
        sizes = np.linalg.norm((matrix @ fields).reshape(29, 2, -1), axis=1)
        kept, lateral = np.diag(sizes), np.abs(places[:, 0]) > 18
        others = (sizes[:, :29] * (1 - np.eye(29))).max(axis=0) / kept
        largest = own[sizes[:, 29:].argmax(axis=0)]
        noise, off = 2 * (matrix @ average.signals.data).std(axis=1), np.linalg.norm(largest - places, axis=1)
        crossed, midline = (largest[:, 0] * places[:, 0] < -1)[lateral].sum(), (abs(largest[lateral, 0]) < 1).sum()
        print(
            f"  {regularisation}: keeps {np.median(kept):.2f}, largest other {np.median(others):.2f} (worst "
            f"{others.max():.2f}), noise {np.median(noise):.1f} nAm; largest trace {np.median(off):.0f} mm off, "
            f"other side {crossed}, midline {midline} of {lateral.sum()}"
        )


def in_a_patients_skull(count: int = 40) -> None:
    """Fitted in the template, with each fiducial 3 mm off along each axis."""
    brain, rng, rows = patient(), np.random.default_rng(0), []
    to_scanner = np.linalg.lstsq(np.c_[brain.mni_mm, np.ones(len(brain.mni_mm))], brain.scanner_mm)[0]
    skull, faces = nibabel.freesurfer.read_geometry(SUBJECT / "bem" / "inner_skull.surf")
    fiducials = np.c_[anatomy().fiducials, np.ones(3)] @ to_scanner
    to_head, info = to_head_frame(fiducials), helmet("4d")
    surface = {"rr": to_head.apply(Subject(SUBJECT).surface_to_scanner.apply(skull)), "tris": faces}
    model = mne.make_bem_solution(mne.bem._surfaces_to_bem([surface], [1], [0.3], ico=3))
    patches = list(brain.patches(count, 0))
    places = to_head.apply(np.array([patch.scanner_mm for patch in patches]))
    for patch, field in zip(patches, gain(info, places, model).swapaxes(0, 1), strict=True):
        found = to_head_frame(to_head.apply(clicked := fiducials + rng.normal(0, 3, (3, 3))))
        left, nasion, right = found.apply(to_head.apply(clicked)) / 1000
        evoked = evoked_of(info.copy(), field @ unit_length(rng.normal(size=3)), rng)
        in_metres = replace(found, shift=found.shift / 1000).as_4x4
        evoked.info["dev_head_t"]["trans"][:] = in_metres @ info["dev_head_t"]["trans"]
        with evoked.info._unlock():
            evoked.info["dig"] = mne.channels.make_dig_montage(None, nasion, left, right, coord_frame="head").dig
        solution = solved(from_evoked(evoked, ""))
        rows.append(
            (
                np.linalg.norm(solution.model.sources[0].place - patch.mni_mm),
                certainties(solution)["S1"].radius_mm,
                len(solution.model.sources),
            )
        )
    errors, radii, counts = np.array(rows).T
    print(
        f"Template: median {np.median(errors):.1f} mm, radius {np.median(radii):.0f}, "
        f"held {(errors <= radii).sum()} of {count}, one source in {(counts == 1).sum()}"
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    for helmet_name in HELMETS:
        in_a_sphere(helmet_name)
        cross_talk(helmet_name)
    in_a_patients_skull()
