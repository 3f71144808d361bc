"""Times search and detection as whole processes, beside MNE loading and band-passing the same file.

    python benchmarks/analysis.py [HOURS...]

The EEG is `planted/bitemporal_25` over and over, with fresh noise. Each time is the best of three, with nothing
cached by eegreview. Beyond three hours there is one run of detection alone, for its memory.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
from planted import DATA
from study import timed

PLANTED = DATA / "planted" / "bitemporal_25.edf"
PEER = "import sys, mne; mne.io.read_raw_edf(sys.argv[1], preload=True, verbose='error').filter(1, 70, verbose='error')"


def write(path: Path, hours: float) -> None:
    raw, rng = edfio.Edf(edfio.read_edf(PLANTED).signals).to_bytes(), np.random.default_rng(0)
    size, records = int(raw[184:192]), int(raw[236:244])
    times, samples = round(hours * 3600 / records), np.frombuffer(raw, "<i2", offset=size)
    with path.open("wb") as file:
        file.write(raw[:236] + f"{times * records:<8}".encode() + raw[244:size])
        for _ in range(times):
            file.write((samples + rng.integers(-15, 16, len(samples), dtype="i2")).tobytes())


def peer_s(path: Path) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", PEER, path], check=True)
    return time.perf_counter() - start


def afresh(*words: object) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as home:
        os.environ["EEGREVIEW_HOME"] = home
        return timed(*words)[1]


def compare(path: Path) -> None:
    search = "search", path, "--marks", PLANTED.with_suffix(".marks.tsv"), "--label", "left"
    commands = {"search": search, "search --no-check": (*search, "--no-check"), "detect": ("detect", path)}
    rounds = [(peer_s(path), {name: afresh(*words) for name, words in commands.items()}) for _ in range(3)]
    peer = min(seconds for seconds, _ in rounds)
    print(f"MNE: {peer:.1f} s")
    for name in commands:
        best = min((ours[name] for _, ours in rounds), key=lambda figures: figures["s"])
        print(f"{name}: {best['s']} s, {best['s'] / peer:.2f} times MNE's, {best['MB']} MB")


if __name__ == "__main__":
    for length_h in map(float, sys.argv[1:] or ["2.4"]):
        with tempfile.TemporaryDirectory() as scratch:
            write(edf := Path(scratch) / "a.edf", length_h)
            if length_h <= 3:
                compare(edf)
            else:
                print(f"{length_h:g} h, detect: {afresh('detect', edf)}")
