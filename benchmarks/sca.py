"""Prints the figures for spike density component analysis in docs/validation.md."""

import itertools
import time
from dataclasses import replace
from unittest import mock

import numpy as np
from planted import DATA, checked, given_cases, patch

from eegreview.common.arrays import Array
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import NAMES
from eegreview.recording.formats import open_recording
from eegreview.recording.memory import from_array
from eegreview.recording.signals import Signals
from eegreview.simulate.waveforms import bump
from eegreview.spikes.average import Average, average_at
from eegreview.spikes.average_files import read_averages
from eegreview.spikes.sca import greedy
from eegreview.spikes.sca.decompose import METHODS, Method, decompose
from eegreview.spikes.search import search


def three_gaussians(seed: int, noise: float) -> tuple[Average, Array]:
    """Cortical patches 12 to 25 ms apart, with sigmas of 6 to 14 ms, in white noise; and that truth."""
    rng = np.random.default_rng(seed)
    rate_hz = (256, 500, 1000)[seed % 3]
    times_s = np.arange(-0.2, 0.3, 1 / rate_hz)
    truth = np.column_stack([np.cumsum(rng.uniform(0.012, 0.025, 3)) - 0.035, rng.uniform(0.006, 0.014, 3)])
    data = sum(np.outer(patch(rng, list(NAMES))[0] * rng.uniform(30, 80), bump(times_s, *shape)) for shape in truth)
    data += rng.normal(0, noise * np.abs(data).max(), data.shape)
    sensors = Sensors(from_array(data, NAMES, rate_hz).channels)
    return Average("", sensors, Signals(data, rate_hz, -0.2), 1, from_file=True), truth


def recovery(method: Method, noise: float, trials: int = 60) -> None:
    errors, counts = [], []
    for seed in range(trials):
        average, truth = three_gaussians(seed, noise)
        found = np.array([(c.latency_s, c.sigma_s) for c in decompose(average, method).components])
        nearest = found[np.abs(found[:, 0] - truth[:, :1]).argmin(axis=1)]
        errors.append([1000 * np.abs(nearest - truth)[:, 0].max(), 100 * np.abs(nearest / truth - 1)[:, 1].max()])
        counts.append(len(found))
    within = (np.array(errors) <= (1, 10)).all(axis=1).sum()
    latency, width = np.median(errors, axis=0)
    print(f"{method:7} noise {noise:.1%}: {within} of {trials} within 1 ms and 10%; median of the worst "
          f"{latency:.2f} ms, {width:.1f}%; components median {np.median(counts):g}, most {max(counts)}")  # fmt: skip


def real_averages() -> dict[str, Average]:
    recording = open_recording(DATA / "spikes" / "spikenet1_sample_eeg.edf")
    found = search(checked(recording), [5.50, 11.63, 21.20, 37.09, 91.05])
    return {
        "SEP": read_averages(DATA / "evoked" / "spharapy_sep-ave.fif")[0],
        "P3": read_averages(DATA / "evoked" / "sub-015_ses-P3_task-P3_ave.fif")[0],
        "spike": average_at(checked(recording), found.above(found.threshold).times_s.tolist(), "spike"),
    }


def shapes_on_the_p3(average: Average) -> None:
    """How the rule for giving a wave up moves the share that fitted shapes explain."""
    z = np.linspace(-4, 4, 401)
    likeness = np.corrcoef(greedy.SHAPES["gaussian"](z, 0), greedy.SHAPES["sine"](z, 0))[0, 1] ** 2
    print(f"\nA half sine has {likeness:.0%} of the variance of a Gaussian of its width")
    for limit, failures in itertools.product((0.25, 0.05, 0.02), (20, 1)):
        with mock.patch.multiple(greedy, _WORST_FIT=limit, _MOST_FAILURES=failures):
            found = [decompose(average, method, to_the_end=True) for method in ("greedy", "sine")]
        shares = [replace(one, components=tuple(c for c in one.components if not c.is_raw)).explained for one in found]
        print(f"misfit up to {limit}, {failures} failures: Gaussians {shares[0]:.0%}, half sines {shares[1]:.0%}")


def main() -> None:
    for noise in (0.005, 0.01, 0.02):
        recovery("joint", noise)
    recovery("greedy", 0.01)
    print("\nExplained variance, %, run to the end: 3, 5, 10, all (count); at the noise level (count)")
    for name, average in real_averages().items():
        for method in METHODS:
            whole, default = decompose(average, method, to_the_end=True), decompose(average, method)
            few = [whole.cumulative[:count][-1] for count in (3, 5, 10)]
            if method == "joint":  # its components only make sense together, so each count is a fit of its own
                few = [decompose(average, to_the_end=True, most=count).explained for count in (3, 5, 10)]
            shares = (f"{100 * share:.1f}" for share in (*few, whole.explained))
            print(f"| {name} | {method} | {' | '.join(shares)} ({len(whole.components)}) |",
                  f"{100 * default.explained:.1f} ({len(default.components)}) |")  # fmt: skip
    shapes_on_the_p3(real_averages()["P3"])
    for case in given_cases():
        average = average_at(case.eeg, case.foci[0].marks_s.tolist(), "")
        start = time.perf_counter()
        count = len(decompose(average).components)
        print(f"{case.name}: {count} components in {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
