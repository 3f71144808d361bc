"""Prints the figures for source error, radius, names and propagation in docs/validation.md.

    python benchmarks/localisation.py [T1 ...]

Patches of cortex are planted in the patient of shared/data/headmodel, and in a head made from each T1 that is given,
with a skull unlike the template's and misplaced electrodes. Every patch is drawn at random. With 19 electrodes the
noise is an average of real EEG; with 25 it is simulated.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import mne
import numpy as np
from planted import DATA, NAMES, RATE_HZ, background

from eegreview.common.arrays import Array, centred
from eegreview.head.affine import Affine
from eegreview.head.atlas import place_of
from eegreview.head.patient import write_head
from eegreview.head.template import anatomy, electrode_pole_weights, pole_fields, standard_directions
from eegreview.mri.build import completed, outlined
from eegreview.mri.freesurfer import Subject
from eegreview.simulate.waveforms import bump
from eegreview.sources.first_model import first_model, starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import choice_of
from eegreview.sources.solution import Solution
from eegreview.sources.uncertainty import certainties
from eegreview.sources.volume_images import VOLUME_IMAGES, largest_at, volume_image
from eegreview.spikes.average import Average
from eegreview.spikes.average_files import from_evoked

SUBJECT = DATA / "mri" / "sample_ecog"
TIMES_S = np.arange(-102, 154) / RATE_HZ
SKULLS = (0.009, 0.02)
TEMPLATE = HeadChoice()


@dataclass(frozen=True, eq=False)
class Patch:
    voltages: dict[str, float]
    mni_mm: Array
    scanner_mm: Array
    parcel: str


@dataclass(frozen=True, eq=False)
class Brain:
    electrodes: list[str]
    gain: Array
    mni_mm: Array
    scanner_mm: Array
    parcels: Array

    def patches(self, count: int, seed: int) -> Iterator[Patch]:
        for centre in np.random.default_rng(seed).choice(np.flatnonzero(self.parcels != "unknown"), count):
            near = np.linalg.norm(self.scanner_mm - self.scanner_mm[centre], axis=1) < 12
            near &= np.sign(self.mni_mm[:, 0]) == np.sign(self.mni_mm[centre, 0])
            voltages = dict(zip(self.electrodes, -self.gain[:, near].sum(axis=1), strict=True))
            yield Patch(voltages, *(p[near].mean(axis=0) for p in (self.mni_mm, self.scanner_mm)), self.parcels[centre])


@cache
def lead_field() -> dict[str, Array]:
    return dict(np.load(DATA / "headmodel" / "patient_leadfield.npz"))


@cache
def patient() -> Brain:
    head = lead_field()
    scanner = Subject(SUBJECT).surface_to_scanner.apply(head["position_mri_mm"])
    parcels = head["label_names"][head["label"]]
    return Brain(head["electrodes"].tolist(), head["gain"].astype(float), head["position_mm"], scanner, parcels)


def brain_in(t1: Path, skull_s_per_m: float) -> Brain:
    """The template's cortex in this scan's shells. The electrodes are Colin27's published ones, each 3 mm off."""
    head = completed(outlined(t1, skull_s_per_m=skull_s_per_m)).anatomy
    published = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    places = np.array([1000 * published[name] for name in NAMES]) + np.random.default_rng(0).normal(0, 3, (25, 3))
    weights, own = electrode_pole_weights(standard_directions(places, head), head), head.to_own.apply(head.cortex)
    gain = weights @ np.einsum("kpx,px->kp", pole_fields(head.poles, own), head.normals @ head.to_own.rotation)
    return Brain(list(NAMES), gain, anatomy().cortex, own, np.full(len(own), ""))


@cache
def _background(number: int) -> tuple[list[str], Array]:
    return background(np.random.default_rng(number), number)


def planted_average(nodes: list[tuple[Patch, float, float]], number: int, electrodes: int) -> Average:
    """Of 45 spikes of 40 µV, as read from a file. Each node is a patch, its delay and its size."""
    names, eeg = _background(3 if electrodes == 25 else number % 3)
    starts = np.random.default_rng(number).choice(eeg.shape[1] - len(TIMES_S), 45, replace=False)
    data = centred(np.mean([eeg[:, start : start + len(TIMES_S)] for start in starts], axis=0))
    data = centred(data, axis=1) * 1.5 / centred(data, axis=1).std()
    for patch, delay_s, size in nodes:
        field, t = centred(np.array([patch.voltages[name] for name in names])), TIMES_S - delay_s
        wave = bump(t, 0, 0.013) - 0.4 * bump(t, 0.045, 0.02) + 0.3 * bump(t, 0.17, 0.055)
        data += 40 * size * np.outer(field / np.abs(field).max(), wave)
    evoked = mne.EvokedArray(1e-6 * data, mne.create_info(names, RATE_HZ, "eeg"), TIMES_S[0], nave=45, verbose="error")
    return from_evoked(evoked, "spike")


def solved(average: Average, head: HeadChoice = TEMPLATE) -> Solution:
    return Solution(average, first_model(average, starting_model(average, head)))


def single_foci(brain: Brain, count: int, electrodes: int, head: HeadChoice = TEMPLATE) -> dict[str, float]:
    rows = []
    for number, patch in enumerate(brain.patches(count, electrodes)):
        solution = solved(planted_average([(patch, 0, 1)], number, electrodes), head)
        place, certainty, scan = solution.model.sources[0].place, certainties(solution)["S1"], solution.head.scan
        miss = scan.to_scanner.apply(place) - patch.scanner_mm if scan else place - patch.mni_mm
        truth, named = place_of(patch.mni_mm, 16 * np.eye(3)), certainty.place
        offered = [named.region, *(name for name, _ in named.alternatives)]
        is_basal = patch.parcel in ("fusiform", "inferiortemporal")
        rows.append(
            [np.linalg.norm(miss), miss[2], certainty.radius_mm, len(solution.model.sources), patch.mni_mm[2] < -10,
             truth.lobe == named.lobe, is_basal, "basal" in named.part, any("basal" in name for name in offered)]
        )  # fmt: skip
    error, upward, radius, sources, low, lobe, basal, named_basal, offered_basal = np.array(rows, dtype=float).T
    return {
        "median": np.median(error),
        "ninth decile": np.percentile(error, 90),
        "inferior": np.median(error[low > 0]),
        "upward": upward[low > 0].mean(),
        "radius": np.median(radius),
        "held": (error <= radius).mean(),
        "lobe": lobe.mean(),
        "invented": (sources > 1).sum(),
        "basal": basal.sum(),
        "named so": named_basal @ basal,
        "or offered": offered_basal @ basal,
    }


def propagations(brain: Brain, count: int) -> dict[str, float]:
    """Pairs at least 40 mm apart, 8 to 24 ms after each other."""
    patches, followed, held = list(brain.patches(2 * count, 1)), [], []
    for number, pair in enumerate(zip(patches[::2], patches[1::2], strict=True)):
        if np.linalg.norm(pair[0].mni_mm - pair[1].mni_mm) > 40:
            delay_s = 0.008 + 0.004 * (number % 5)
            solution = solved(planted_average([(pair[0], 0, 1), (pair[1], delay_s, 0.8)], number, 25))
            delay = certainties(solution)["S2"].delay if len(solution.model.sources) == 2 else None
            misses = [np.linalg.norm(s.place - p.mni_mm) for s, p in zip(solution.model.sources, pair, strict=False)]
            followed.append(bool(delay) and abs(delay.seconds - delay_s) <= 0.004 and max(misses) < 30)
            held += [delay.interval_s[0] <= delay_s <= delay.interval_s[1]] if delay else []
    return {"pairs": len(followed), "followed": sum(followed), "delay held": np.mean(held)}


def images(brain: Brain, count: int) -> dict[str, float]:
    errors = {method: [] for method in VOLUME_IMAGES}
    for number, patch in enumerate(brain.patches(count, 2)):
        average = planted_average([(patch, 0, 1)], number, 25)
        solution = Solution(average, replace(starting_model(average, TEMPLATE), window_s=(-0.015, 0)))
        for method, own in errors.items():
            own.append(np.linalg.norm(largest_at(volume_image(method, solution, (-0.015, 0))) - patch.mni_mm))
    return {method: np.median(own) for method, own in errors.items()}


def digitised_cap(ears_mm: float) -> tuple[dict[str, Array], Affine]:
    """The patient's electrodes and fiducials, with the ear points this much too high; and from that frame to MNI."""
    head = lead_field()
    fiducials = head["fiducial_head_mm"] + np.outer([1, 0, 1], [0, 0, ears_mm])
    points = dict(
        zip([*head["electrodes"], "LPA", "NAS", "RPA"], [*head["electrode_head_mm"], *fiducials], strict=True)
    )
    return points, Affine.from_4x4(head["mri_to_mni"] @ head["head_to_mri"])


def show(title: str, figures: dict[str, float]) -> None:
    print(f"{title}: " + ", ".join(f"{name} {value:.3g}" for name, value in figures.items()), flush=True)


def main() -> None:
    mne.set_log_level("error")
    brains = {"Patient": patient()}
    for number, name in enumerate(sys.argv[1:]):
        brains[f"{Path(name).name}, skull {SKULLS[number % 2]}"] = brain_in(Path(name), SKULLS[number % 2])
    for title, brain in brains.items():
        for electrodes in (19, 25):
            show(f"{title}, template, {electrodes}", single_foci(brain, 150, electrodes))
        show(f"{title}, propagation", propagations(brain, 80))
    show("Patient, images", images(patient(), 60))
    with tempfile.TemporaryDirectory() as folder:
        for path in (SUBJECT / "mri" / "T1.mgz", SUBJECT):
            write_head(target := Path(folder) / f"{path.stem}.head", completed(outlined(path)))
            for electrodes in (19, 25):
                show(
                    f"Patient, head from {path.name}, {electrodes}",
                    single_foci(patient(), 150, electrodes, choice_of(target)),
                )


if __name__ == "__main__":
    main()
