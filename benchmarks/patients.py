"""Prints the figures from real people in docs/validation.md. Those held out from training are counted apart."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from faults import Scalp
from planted import DATA, checked, hits, patch

from eegreview.common.arrays import Array, centred, robust_spread
from eegreview.head.electrodes import directions
from eegreview.marks.found import Detection
from eegreview.recording.filters import SPIKE_REVIEW, filter_whole
from eegreview.recording.formats import open_recording
from eegreview.simulate.waveforms import bump, spike_and_wave
from eegreview.spikes.detect import detect
from eegreview.spikes.search import search

sys.path.append(str(Path(__file__).resolve().parents[1] / "training"))
from people import MIRRORED, TEN_TWENTY, clips, discharge_labels, recordings

HELD_OUT = {path.stem for path in recordings(held_out=True)}
HEALTHY = [*sorted(DATA.glob("healthy/*.edf")), *sorted(DATA.glob("rest/*.edf"))]
Counts = dict[str, Counter[str]]


def part_of(path: Path) -> str:
    return "held out" if path.stem in HELD_OUT else "trained on"


def times_of(found: Detection) -> Array:
    return np.sort(np.concatenate([[], *(cluster.times_s for cluster in found.clusters)]))


def healthy() -> Counts:
    counts: Counts = defaultdict(Counter)
    for path in HEALTHY:
        found = detect(eeg := checked(open_recording(path)))
        false = len(times_of(found)) + len(found.runs)
        counts[part_of(path)].update(
            people=1, seconds=round(eeg.recording.recorded_s), false=false, with_none=int(not false)
        )
    return counts


def with_spikes(eeg: Scalp, rng: np.random.Generator, size: float) -> tuple[Scalp, Array]:
    """Twelve, from any patch of the cortex, `size` times the background of their electrode."""
    field, width = patch(rng, eeg.names, among=1)[0], rng.uniform(0.8, 1.8)
    usual_uv = robust_spread(filter_whole(centred(eeg.data)[np.abs(field).argmax()], SPIKE_REVIEW, eeg.rate_hz))
    times_s = rng.choice(np.arange(3, eeg.t[-1] - 3, 2.1), 12, replace=False)
    return eeg.plus(
        field * size * usual_uv, eeg.train(lambda t: rng.lognormal(0, 0.2) * spike_and_wave(t, width), times_s)
    ), times_s


def restless() -> Counts:
    counts, rng = defaultdict[str, Counter[str]](Counter), np.random.default_rng(0)
    for path in sorted(DATA.glob("healthy/child*.edf")):
        for size in (4, 6):
            eeg, times_s = with_spikes(Scalp.of(path), rng, size)
            found_s = times_of(detect(checked(eeg.recording)))
            right = hits(found_s, times_s)
            counts[f"{part_of(path)}, {size} times"].update(
                planted=12, found=right, others=len(found_s) - right, foci_missed=int(not right)
            )
    return counts


def with_burst(eeg: Scalp, rng: np.random.Generator, side: str, hz: float, length_s: float) -> tuple[Scalp, float]:
    """Spike-wave at five to twelve times the background, and its start."""
    places, start_s = directions(eeg.names), rng.uniform(5, eeg.t[-1] - length_s - 5)
    field = -centred(np.exp(-((places - [0, 0.7, 0.7]) ** 2).sum(axis=1)))
    while side != "generalised":
        field, centre = patch(rng, eeg.names, among=1)
        if centre[0] * (1 if side == "right" else -1) > 25:
            break
    usual_uv = robust_spread(filter_whole(centred(eeg.data)[np.abs(field).argmax()], SPIKE_REVIEW, eeg.rate_hz))
    course = eeg.train(
        lambda t: bump(t, 0, 0.012) - 0.4 * bump(t, 0.04, 0.016) + 0.7 * bump(t, 0.5 / hz, 0.14 / hz),
        start_s + np.arange(round(length_s * hz)) / hz,
    )
    return eeg.plus(field / np.abs(field).max() * usual_uv * rng.uniform(5, 12), course), start_s


def bursts() -> Counts:
    counts, rng = defaultdict[str, Counter[str]](Counter), np.random.default_rng(0)
    for path in HEALTHY[:-1]:
        for side in ("generalised", str(rng.choice(["left", "right"]))):
            hz, length_s = rng.uniform(2, 5), rng.uniform(2, 12)
            eeg, start_s = with_burst(Scalp.of(path), rng, side, hz, length_s)
            runs = [
                r for r in detect(checked(eeg.recording)).runs if r.onset_s < start_s + length_s and r.span[1] > start_s
            ]
            run = max(runs, key=lambda run: run.duration_s, default=None)
            right = {"bursts": True, "found": bool(run)}
            if run:
                right |= {"start": abs(run.onset_s - start_s) < 0.5, "length": abs(run.duration_s - length_s) < 1}
                right |= {
                    "rate": abs(run.hz / hz - 1) < 0.1,
                    "side": run.side == side,
                    "pattern": "spike" in run.pattern,
                }
                right["all"] = all(right.values())
            counts[f"{part_of(path)}, {'generalised' if side == 'generalised' else 'focal'}"].update(
                {k: int(v) for k, v in right.items()}
            )
    return counts


def against_labels(found_s: Array, labels: dict[str, list[float]]) -> Iterator[tuple[str, int]]:
    sure_s, (start_s, stop_s) = np.array(labels["sure_s"]), labels["span_s"]
    found_s = found_s[(found_s > start_s) & (found_s < stop_s)]
    unsure = hits(np.array(labels["unsure_s"]), found_s[np.abs(found_s[:, None] - sure_s).min(axis=1) >= 0.1], 0.12)
    yield from (("labelled", len(sure_s)), ("right", hits(found_s, sure_s, 0.1)), ("proposed", len(found_s) - unsure))


def patients() -> Counts:
    counts: Counts = defaultdict(Counter)
    for name, clip in clips().items():
        eeg, part, start_s = (
            checked(open_recording(path := DATA / "icu" / f"{name}.edf")),
            part_of(path),
            float(clip["start_s"]),
        )
        found, pattern = detect(eeg), clip["pattern"]
        inside = [c.label for c in found.clusters for t in c.times_s if start_s <= t <= start_s + 10]
        in_run = any(run.onset_s < start_s + 10 and run.span[1] > start_s for run in found.runs)
        is_generalised = bool(inside) and max(inside, key=inside.count) == "Generalised"
        counts[f"{part}, {pattern}"].update(
            clips=1, three_discharges=int(len(inside) >= 3), in_run=int(in_run), generalised=int(is_generalised)
        )
        if labels := discharge_labels().get(name):
            counts[f"{part}, detect"].update(dict(against_labels(times_of(found), labels)))
            for count in (1, 3):
                matches = search(eeg, np.random.default_rng(0).choice(labels["sure_s"], count, replace=False).tolist())
                counts[f"{part}, search from {count}"].update(
                    dict(against_labels(matches.above(matches.threshold).times_s, labels))
                )
    return counts


def by_side(eeg: Scalp) -> dict[str, Array]:
    found = detect(checked(eeg.recording))
    return {
        side: times_of(Detection([cluster for cluster in found.clusters if cluster.label.startswith(side)]))
        for side in ("Left", "Right", "Generalised")
    }


def mirrored(eeg: Scalp) -> Scalp:
    return replace(eeg, names=TEN_TWENTY, data=np.array([eeg.row(name) for name in TEN_TWENTY])[MIRRORED])


def two_patterns() -> Counts:
    """Do one-sided discharges keep the side that they have alone? Every long clip with ten or more takes part."""
    counts: Counts = defaultdict(Counter)
    alone = [(eeg := Scalp.of(path), by_side(eeg)) for path in sorted(DATA.glob("icu/long*.edf"))]
    generalised = [eeg for eeg, sides in alone if len(sides["Generalised"]) >= 10]
    for (eeg, sides), (side, opposite) in product(alone, [("Left", "Right"), ("Right", "Left")]):
        if len(sides[side]) < 10:
            continue
        for kind, after in [("its mirror image", mirrored(eeg)), *(("a generalised clip", one) for one in generalised)]:
            both = by_side(replace(eeg, data=np.hstack([eeg.data, [after.row(name) for name in eeg.names]])))
            kept, swapped, spread = (hits(both[name], sides[side], 0.1) for name in (side, opposite, "Generalised"))
            counts[f"followed by {kind}"].update(
                pairs=1, mostly_wrong=int(swapped + spread > kept), kept=kept, opposite=swapped, generalised=spread
            )
    return counts


def never_trained_on() -> Counts:
    counts: Counts = {}
    for path in sorted(DATA.glob("spikes/*.edf")):
        found = detect(checked(replace(open_recording(path), unit="uV")))
        counts[path.stem] = Counter({cluster.label: len(cluster.times_s) for cluster in found.clusters})
        counts[path.stem].update(f"{run.label}, runs" for run in found.runs)
        counts[path.stem].update({f"{c.label}, second tier": len(c.times_s) for c in found.second_tier})
    return counts


if __name__ == "__main__":
    for measure in (healthy, restless, bursts, patients, two_patterns, never_trained_on):
        if measure.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(
                measure.__name__, *(f"  {name}: {dict(count)}" for name, count in sorted(measure().items())), sep="\n"
            )
