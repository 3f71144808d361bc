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
from functools import partial
from pathlib import Path
from timeit import timeit

import edfio
import numpy as np
from planted import DATA
from study import timed

from eegreview.marks.mark import Mark
from eegreview.review.review import Review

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


def storing(path: Path) -> None:
    """The median of 30 marks, each on disk before the next."""
    times_ms = []
    for count in (10, 50_000):
        review = Review.open(path)
        review.put_marks("fill", [Mark(t) for t in np.linspace(1, review.recording.duration_s - 1, count).tolist()])
        review = Review.open(path)
        steps = [timeit(partial(review.put_marks, "add", [Mark(n + 0.5)]), number=1) for n in range(30)]
        times_ms.append(1000 * np.median(steps))
    few, many = times_ms
    print(f"One mark among 50,000: {many:.1f} ms, {many / few:.1f} times the {few:.1f} ms among 10")


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as in an installed program
    for length_h in map(float, sys.argv[1:] or ["2.4"]):
        with tempfile.TemporaryDirectory() as scratch:
            write(edf := Path(scratch) / "a.edf", length_h)
            if length_h <= 3:
                compare(edf)
                storing(edf)
            else:
                print(f"{length_h:g} h, detect: {afresh('detect', edf)}")
