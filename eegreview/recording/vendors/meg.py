"""CTF, KIT and 4D recordings, through MNE. Neuromag's are FIF."""

from dataclasses import replace
from pathlib import Path

import mne

from eegreview.recording.recording import Recording
from eegreview.recording.vendors.blocks import Block, broken_at
from eegreview.recording.vendors.companions import beside, needed
from eegreview.recording.vendors.ctf_trials import trials_of
from eegreview.recording.vendors.raw import from_raw


def read_ctf(path: Path) -> Recording:
    """Trials that each began before a trigger do not follow on from each other."""
    raw, trials = mne.io.read_raw_ctf(path), trials_of(path)
    joins = range(trials.samples, raw.n_times, trials.samples) if trials.before_trigger else ()
    blocks = broken_at([Block(0, int(raw.n_times), 0.0)], joins, raw.info["sfreq"])
    return from_raw(raw, path, unit="V", blocks=blocks)


def read_kit(path: Path) -> Recording:
    """Most files say where the head was only together with those of its marker coils, landmarks and shape."""
    stem = path.stem
    others = [
        beside(path, ".mrk", f"{stem}_mrk.sqd", f"{stem}_markers.sqd"),
        beside(path, ".elp", f"{stem}_elp.txt"),
        beside(path, ".hsp", f"{stem}_hsp.txt"),
    ]
    return from_raw(mne.io.read_raw_kit(path, *(others if all(others) else ())), path, unit="V")


def read_4d(path: Path) -> Recording:
    raw = mne.io.read_raw_bti(path, needed(path, "its sensors' file", "config"), beside(path, "hs_file"))
    return replace(from_raw(raw, path, unit="V"), samples_path=None)
