"""Prints the figures for the check of the signal in docs/validation.md. The comparison needs pyprep."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from faults import DISEASES, FAULTS, Scalp, with_disease, with_fault
from planted import DATA

from eegreview.quality.check import check_signal
from eegreview.quality.verdicts import Check
from eegreview.recording.formats import open_recording

FOLDERS = {folder: sorted((DATA / folder).glob("*.edf")) for folder in ("icu", "healthy", "rest")}


def set_aside(check: Check) -> set[str]:
    return {fault.name for fault in check.faults if fault.set_aside}


def focus_of(eeg: Scalp, sick: Scalp) -> set[str]:
    """The electrodes on which a planted disease is at least half its largest."""
    sizes = {name: np.std(sick.row(name) - eeg.row(name)) for name in sick.names}
    return {name for name, size in sizes.items() if size >= max(sizes.values()) / 2}


def planted() -> None:
    """Every recording of 50 s or more, with the electrode and the patch drawn at random."""
    rng, counts = np.random.default_rng(0), Counter[tuple[str, str]]()
    for path in (path for paths in FOLDERS.values() for path in paths if open_recording(path).duration_s >= 50):
        eeg = Scalp.of(path)
        own = check_signal(eeg.recording)
        good = [name for name in eeg.names if name not in {fault.name for fault in own.faults}]
        counts["recordings", ""] += 1
        for fault in FAULTS:
            name, start_s = str(rng.choice(good)), rng.choice([0, eeg.t[-1] / 2])
            check = check_signal(with_fault(eeg, fault, name, rng, start_s).recording)
            found = [f for f in check.faults if f.name == name and f.set_aside]
            counts[fault, "set aside"] += sum(f.seconds for f in found) > 0.7 * (eeg.t[-1] - start_s)
            counts[fault, "named"] += any(f.fault == fault for f in found)
            counts[fault, "another too"] += bool(set_aside(check) - set_aside(own) - {name})
        for disease in DISEASES:
            check = check_signal((sick := with_disease(eeg, disease, rng)).recording)
            for name in set_aside(check) - set_aside(own):
                where = "in the focus" if name in focus_of(eeg, sick) else "elsewhere"
                counts[disease, f"set aside {where}"] += 1
                print(
                    f"  {path.stem}, {disease}: {name}, {where}",
                    [(f.fault, f.spans) for f in check.faults if f.name == name],
                )
            added_s = sum(a.duration_s for a in check.artifacts) - sum(a.duration_s for a in own.artifacts)
            counts[disease, "taken for artifact"] += added_s > 0.05 * eeg.t[-1]
        first, second = rng.choice(good, 2, replace=False)
        swapped = [{first: second, second: first}.get(name, name) for name in eeg.names]
        doubts = check_signal(replace(eeg, names=swapped).recording).doubts
        counts["swapped", "doubted"] += any(f" {first} " in text and f" {second} " in text for text in doubts)
    for (what, outcome), count in counts.items():
        print(what, outcome, count)


def pyprep_verdict(path: Path) -> set[str]:
    """On the data as recorded, with its defaults, less RANSAC, which needs more electrodes than 19."""
    from pyprep import NoisyChannels

    eeg = Scalp.of(path)
    raw = mne.io.RawArray(eeg.data * 1e-6, mne.create_info(eeg.names, eeg.rate_hz, "eeg"))
    noisy = NoisyChannels(raw, random_state=0, ransac=False)
    noisy.find_all_bads()
    return set(map(str, noisy.get_bads()))


def compared() -> None:
    for folder, paths in FOLDERS.items():
        counts = Counter[str]()
        for path in paths:
            check, theirs = check_signal(open_recording(path)), pyprep_verdict(path)
            ours = set_aside(check)
            counts.update(ours=len(ours), theirs=len(theirs), both=len(ours & theirs))
            counts.update(our_files=int(bool(ours)), their_files=int(bool(theirs)))
            counts.update({f.fault: 1 for f in check.faults if f.set_aside})
            counts.update(text.split(":")[0] for text in check.doubts)
            counts.update(artifact_s=round(sum(a.duration_s for a in check.artifacts)))
            counts.update(seconds=round(open_recording(path).duration_s))
            print(f"  {path.stem:22} ours {sorted(ours)}, pyprep {sorted(theirs)}")
        print(folder, len(paths), dict(counts))


if __name__ == "__main__":
    mne.set_log_level("error")
    planted()
    compared()
