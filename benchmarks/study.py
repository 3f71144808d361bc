"""Opens, searches and reports a study of hourly files, beside one file of the same samples.

    python benchmarks/study.py [HOURS] [--open-only]

A week needs 17 GB of scratch space and half an hour; the two run side by side, on a core each. Otherwise as paging.py.
The EEG is the demo's, with its spikes in the first five minutes of every hour of the night and every third by day.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import edfio
import numpy as np
import psutil
from paging import tool

from eegreview.simulate import demo

START = datetime(2024, 3, 1, 10)
COMMAND = [sys.executable, "-m", "eegreview"]


def an_hour(with_spikes: bool) -> tuple[bytearray, np.ndarray]:
    """Its header and its samples."""
    with patch.object(demo, "_spikes", lambda _: 0):
        scalp = np.tile(demo.simulate()[0], 3600 // demo.DURATION_S)
    scalp[:, : demo.DURATION_S * demo.RATE_HZ] += with_spikes * demo._spikes(np.random.default_rng(0))
    signals = [
        edfio.EdfSignal(row, demo.RATE_HZ, label=name, physical_dimension="uV", physical_range=(-3200, 3200))
        for name, row in zip(demo.ELECTRODES, scalp, strict=True)
    ]
    raw, size = edfio.Edf(signals, patient=edfio.Patient(name="Simulated")).to_bytes(), 256 * (len(signals) + 1)
    return bytearray(raw[:size]), np.frombuffer(raw, "<i2", offset=size)


def write(folder: Path, hours: int) -> np.ndarray:
    """Returns the times of the temporal spikes."""
    kinds, rng, times_s = [an_hour(False), an_hour(True)], np.random.default_rng(0), []
    (folder / "study").mkdir()
    (folder / "one").mkdir()
    with (folder / "one" / "all.edf").open("wb") as whole:
        for hour in range(hours):
            started = START + timedelta(hours=hour)
            header, samples = kinds[with_spikes := hour % 3 == 0 or not 6 <= started.hour < 22]
            header[168:184] = f"{started:%d.%m.%y%H.%M.%S}".encode()
            body = (samples + rng.integers(-15, 16, len(samples), dtype="i2")).tobytes()  # no two hours are the same
            (folder / "study" / f"{hour}.edf").write_bytes(header + body)
            whole.write((header[:236] + f"{hours * 3600:<8}".encode() + header[244:]) * (hour == 0) + body)
            times_s += (3600 * hour + demo.spike_times()["temporal"]).tolist() * with_spikes
    return np.array(times_s)


def timed(*words: object) -> tuple[dict, dict[str, float]]:
    """What a command prints; and its seconds, its most memory, and its most files open at once."""
    start, memory, files = time.perf_counter(), 0, 0
    with tempfile.TemporaryFile() as output:
        program = psutil.Popen([*COMMAND, *map(str, words), "--json"], stdout=output, stderr=subprocess.DEVNULL)
        while program.poll() is None:
            with suppress(psutil.Error):
                memory, files = max(memory, program.memory_info().rss >> 20), max(files, program.num_fds())
            time.sleep(0.02)
        output.seek(0)
        return json.load(output), {"s": round(time.perf_counter() - start, 1), "MB": memory, "files": files}


def analyse(path: Path, truth_s: np.ndarray, output: Path) -> dict[str, object]:
    timed("marks", path, "--add", *truth_s[:3])
    found, searching = timed("search", path)
    misses_s = np.abs(np.array(found["times_s"]) - truth_s[:, None])
    scores = {"recall": (misses_s.min(axis=1) < 0.05).mean(), "precision": (misses_s.min(axis=0) < 0.05).mean()}
    storing = timed("marks", path, "--add", *found["times_s"])[1]
    report, reporting = timed("report", path, "-o", output)
    days = [sum(day["spikes"].values()) for day in report["days"]]
    return {"check and search": searching | scores, "store": storing, "report": reporting, "days": days}


def first_pages(folder: Path, paths: dict[str, Path]) -> None:
    """The best of three."""
    screen = tool.Screen(folder)
    try:
        for name, path in paths.items():
            command = [*COMMAND, "view", path, "--page", "10"]
            runs = [tool.measure(screen, command, ["Next"], 15, str(folder), None) for _ in range(3)]
            print(name, {key: float(min(run[key] for run in runs)) for key in runs[0]}, flush=True)
    finally:
        screen.server.terminate()
        screen.server.wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", type=int, nargs="?", default=168)
    parser.add_argument("--open-only", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        os.environ["EEGREVIEW_HOME"] = name
        scratch = Path(name)
        truth_s = write(scratch, args.hours)
        both = {"study": scratch / "study", "one file": scratch / "one" / "all.edf"}
        first_pages(scratch, both)
        if not args.open_only:
            with ThreadPoolExecutor(2) as pool:
                results = pool.map(lambda key: analyse(both[key], truth_s, scratch / f"{key}.pdf"), both)
                print(len(truth_s), "spikes", json.dumps(dict(zip(both, results, strict=True))), flush=True)
            first_pages(scratch, both)
