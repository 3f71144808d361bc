"""Times search and detection as whole processes, beside MNE loading and band-passing the same file.

    python benchmarks/analysis.py [HOURS...]

The EEG is `planted/bitemporal_25` over and over, with fresh noise. Up to three hours, each time is the best of
three with nothing cached by eegreview. Beyond that there is one run of each, for its time and memory; ten days need
12 GB of scratch space.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from timeit import timeit

import edfio
import numpy as np
import psutil
from planted import DATA

from eegreview.marks.mark import Mark
from eegreview.review.review import Review

PLANTED = DATA / "planted" / "bitemporal_25.edf"
PEER = "import sys, mne; mne.io.read_raw_edf(sys.argv[1], preload=True, verbose='error').filter(1, 70, verbose='error')"


def write(path: Path, hours: float, seed: int = 0) -> None:
    raw, rng = edfio.Edf(edfio.read_edf(PLANTED).signals).to_bytes(), np.random.default_rng(seed)
    size, records = int(raw[184:192]), int(raw[236:244])
    times, samples = round(hours * 3600 / records), np.frombuffer(raw, "<i2", offset=size)
    with path.open("wb") as file:
        file.write(raw[:236] + f"{times * records:<8}".encode() + raw[244:size])
        for _ in range(times):
            file.write((samples + rng.integers(-15, 16, len(samples), dtype="i2")).tobytes())


def commands(path: Path) -> dict[str, list[object]]:
    ours = [sys.executable, "-m", "eegreview"]
    search = [*ours, "search", path, "--marks", PLANTED.with_suffix(".marks.tsv"), "--label", "left"]
    return {"search --no-check": [*search, "--no-check"], "search": search, "detect": [*ours, "detect", path]}


def start(command: list[object], home: str) -> psutil.Popen:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return psutil.Popen(list(map(str, command)), env=os.environ | {"EEGREVIEW_HOME": home}, **quiet)


def seconds(command: list[object]) -> float:
    with tempfile.TemporaryDirectory() as home:
        return timeit(lambda: start(command, home).wait() and sys.exit(f"{command} failed"), number=1)


def compare(path: Path) -> None:
    every = {"MNE": [sys.executable, "-c", PEER, path]} | commands(path)
    best_s = dict(zip(every, np.min([list(map(seconds, every.values())) for _ in range(3)], axis=0), strict=True))
    for name, own_s in best_s.items():
        print(f"{name}: {own_s:.1f} s, {own_s / best_s['MNE']:.2f} times MNE's")


def watched(command: list[object], home: str) -> str:
    """Its time, and the most memory of all its processes together, with what they share counted once."""
    began, program, most = time.perf_counter(), start(command, home), 0
    while program.poll() is None:
        with suppress(psutil.Error):
            most = max(most, sum(one.memory_full_info().pss for one in (program, *program.children())))
        time.sleep(0.1)
    return (
        f"failed ({program.returncode})"
        if program.returncode
        else f"{time.perf_counter() - began:.0f} s, {most >> 20} MB"
    )


def at_length(path: Path, hours: float) -> None:
    for name in ("search", "detect"):
        with tempfile.TemporaryDirectory() as home:
            first, again = (watched(commands(path)[name], home) for _ in range(2))
            kept = sum(file.stat().st_size for file in Path(home).rglob("*")) >> 20
        print(f"{hours:g} h, {name}: {first}; again: {again}; {kept} MB kept on disk", flush=True)


def storing(name: str, path: Path) -> None:
    """The median of 30 marks, each on disk before the next."""
    times_ms = []
    for count in (10, 50_000):
        review = Review.open(path)
        review.put_marks("fill", [Mark(t) for t in np.linspace(1, review.recording.duration_s - 1, count).tolist()])
        review = Review.open(path)
        steps = [timeit(partial(review.put_marks, "add", [Mark(n + 0.5)]), number=1) for n in range(30)]
        times_ms.append(1000 * np.median(steps))
    few, many = times_ms
    print(f"One mark among 50,000 in {name}: {many:.1f} ms, {many / few:.1f} times the {few:.1f} ms among 10")


def write_study(folder: Path) -> Path:
    folder.mkdir()
    for hour in range(8):
        write(path := folder / f"{hour}.edf", 0.1, hour)
        with path.open("rb+") as file:
            file.seek(176)
            file.write(f"{hour:02}.00.00".encode())
    return folder


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as in an installed program
    for length_h in map(float, sys.argv[1:] or ["2.4"]):
        with tempfile.TemporaryDirectory() as scratch:
            write(edf := Path(scratch) / "a.edf", length_h)
            if length_h <= 3:
                compare(edf)
                storing("one file", edf)
                storing("a study of eight", write_study(Path(scratch) / "study"))
            else:
                at_length(edf, length_h)
