"""Prints the figures for search, detection and alignment in docs/validation.md."""

import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
from planted import Case, Focus, checked, given_cases, hits, new_case
from scipy import signal

from eegreview.common.arrays import Array
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW, UNFILTERED
from eegreview.recording.memory import from_array
from eegreview.spikes.average import average_at
from eegreview.spikes.detect import detect
from eegreview.spikes.search import search


def recall_and_precision(found_s: Array, focus: Focus) -> tuple[float, float]:
    right = hits(found_s, focus.times_s)
    return right / len(focus.times_s), right / max(1, len(found_s))


def correlation_recall(case: Case, focus: Focus) -> float:
    """Plain correlation with the mean of the same three spikes on all electrodes: its recall at precision 0.9."""
    (piece,) = Filtered(case.recording, SPIKE_REVIEW).between(0, case.recording.duration_s)
    data, half = case.sensors.referenced @ piece.data, round(0.1 * piece.rate_hz)
    peaks = average_at(case.eeg, focus.three_marks_s, "").times_s
    template = np.mean([data[:, piece.index_of(t) - half : piece.index_of(t) + half + 1] for t in peaks], axis=0)
    product = signal.fftconvolve(data, template[:, ::-1], "same", axes=1).sum(axis=0)
    score = product / np.sqrt(np.convolve((data**2).sum(axis=0), np.ones(2 * half + 1), "same") + 1e-9)
    places = signal.find_peaks(score, distance=2 * half)[0]
    ranked_s = piece.times_s[places[np.argsort(-score[places])]]
    curve = [recall_and_precision(ranked_s[:count], focus) for count in range(1, 2 * len(focus.times_s))]
    return max((recall for recall, precision in curve if precision >= 0.9), default=0.0)


def measure(case: Case) -> list[list[float]]:
    clusters = detect(case.eeg).clusters
    proposed_s = np.concatenate([[], *(cluster.times_s for cluster in clusters)])
    false = len(proposed_s) - sum(hits(proposed_s, focus.times_s) for focus in case.foci)
    rows = []
    for focus in case.foci:
        found = search(case.eeg, focus.three_marks_s)
        average = average_at(case.eeg, focus.marks_s.tolist(), "")
        best = max(clusters, key=lambda cluster: hits(cluster.times_s, focus.times_s), default=None)
        row = [
            *recall_and_precision(found.above(found.threshold).times_s, focus),
            correlation_recall(case, focus),
            recall_and_precision(proposed_s, focus)[0],
            false / case.recording.duration_s * 60,
            1000 * np.std(average.times_s - focus.times_s[list(average.used)]),
        ]
        print(f"{case.name + ', ' + focus.label:28}", *(f"{value:9.2f}" for value in row), " ", best and best.label)
        rows.append(row)
    return rows


def speed() -> None:
    case = next(given_cases())
    (piece,) = Filtered(case.recording, UNFILTERED).between(0, 180)
    for repeats in (20, 80):
        recording = from_array(np.tile(piece.data, repeats), [c.label for c in case.recording.channels], 256)
        start = time.perf_counter()
        search(checked(recording), case.foci[0].three_marks_s)
        ratio = recording.duration_s / (time.perf_counter() - start)
        tracemalloc.start()
        search(checked(replace(recording)), case.foci[0].three_marks_s)
        print(f"{repeats / 20:g} h: {ratio:,.0f} times real time, {tracemalloc.get_traced_memory()[1] >> 20} MB")
        tracemalloc.stop()


def main(first: int = 200, count: int = 40) -> None:
    print(f"{'':28}   recall precision  correlat.   detect false/min  align ms")
    for case in given_cases():
        measure(case)
    rows = np.array([row for number in range(first, first + count) for row in measure(new_case(number))])
    print(f"\n{len(rows)} new foci, median", np.median(rows, axis=0).round(2), "mean", rows.mean(axis=0).round(2))
    meeting = (rows[:, :2].min(axis=1) >= 0.9), (rows[:, 3] >= 0.7) & (rows[:, 4] <= 2), rows[:, 5] <= 4
    print("Meeting the targets for search, detection and alignment:", *(int(met.sum()) for met in meeting))
    speed()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
