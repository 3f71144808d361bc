"""Montages with one trace an electrode: against the ears, Cz, the average, or its surroundings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, listed
from eegreview.head import splines
from eegreview.head.electrodes import EARS, SPHENOIDALS, electrode_named
from eegreview.head.sphere import SCALP_MM
from eegreview.montage.montage import CURRENT_DENSITY, Montage, Trace
from eegreview.montage.sensors import FEWEST_FOR_AVERAGE, FEWEST_FOR_SPLINES, Sensors

_EAR_PAIRS = (EARS, ("M1", "M2"), ("TP9", "TP10"))
_CHAIN_ORDER = (7, 9, 5, 3, 1, 0)  # as in the longitudinal montage: temporal, inferior, then toward the midline
_CHAIN_OF = {"Fp": 3, "O": 3, "T": 9, "M": 9, "I": 9, "N": 9, "CB": 9, "Sp": 9}  # for those whose number is 1 or 2


def _chain(electrode: str) -> int:
    """The odd number of the front-to-back line that an electrode lies on; 0 on the midline or a numbered net."""
    match = re.fullmatch(r"(\D+)(\d+)h?", electrode)
    if not match or not electrode_named(electrode):
        return 0
    odd = int(match[2]) - 1 + int(match[2]) % 2
    return _CHAIN_OF.get(match[1], odd) if odd == 1 else odd


def _traces(sensors: Sensors) -> list[Trace]:
    """Scalp electrodes in reading order: left above right, front above back."""

    def place(trace: Trace) -> tuple[int, int, float]:
        _, front, up = sensors.directions_of([trace.label])[0]
        side = ("left", "right", "midline").index(trace.side)
        return _CHAIN_ORDER.index(_chain(trace.label)), side, -np.arctan2(front, up + 0.7)

    traces = [
        Trace(e, side=(side := sensors.side([e])), group=f"{side} {_chain(e)}", electrodes=(e,),
              caveat=sensors.caveat([e]))
        for e in sensors.electrodes
        if e not in EARS
    ]  # fmt: skip
    return sorted(traces, key=place)


def _against(title: str, reference_of: Callable[[Trace], str], sensors: Sensors, method: str) -> Montage:
    rows, missing = [], []
    for trace in _traces(sensors):
        pair = (trace.label, reference_of(trace))
        if pair[0] == pair[1]:
            continue
        if (made := sensors.difference(pair)) is None:
            missing.append(trace.label)
        else:
            rows.append((replace(trace, label="-".join(pair), electrodes=pair, caveat=made[1]), made[0]))
    notes = [f"Left out, as the file does not tie them to the reference: {listed(missing)}."] if missing else []
    return Montage.from_rows(title, rows, method, notes)


def ears(sensors: Sensors) -> Montage:
    def is_usable(ear: str) -> bool:
        others = (name for name in sensors.electrodes if name not in EARS)
        return ear not in sensors.as_recorded.bad and any(sensors.difference((name, ear)) for name in others)

    usable = next((found for pair in _EAR_PAIRS if (found := [e for e in pair if is_usable(e)])), None)
    if usable is None:
        raise InputError("Ear reference needs a good A1 or A2 (or a mastoid) recorded against the scalp")

    def ear_of(trace: Trace) -> str:
        return usable[0] if trace.side == "left" or trace.label == "Fz" else usable[-1]

    return _against("Ear reference", ear_of, sensors, "Each electrode less the ear on its own side.")


def vertex(sensors: Sensors) -> Montage:
    if not sensors.has("Cz") or "Cz" in sensors.as_recorded.bad:
        raise InputError("Cz reference needs a good Cz")
    return _against("Cz reference", lambda _: "Cz", sensors, "Each electrode less Cz.")


def _on_scalp(sensors: Sensors) -> Iterator[tuple[Trace, Array]]:
    """Each scalp electrode that shares the common reference, or is bad and can be interpolated."""
    for trace in _traces(sensors):
        voltage = sensors.voltage(trace.label)
        if voltage and (trace.label in sensors.scalp or trace.caveat):
            yield trace, voltage[1]


def average(sensors: Sensors) -> Montage:
    sensors.require(FEWEST_FOR_AVERAGE, "Average reference")
    mean = sensors.potentials.mean(axis=0)
    rows = [(trace, weights - mean) for trace, weights in _on_scalp(sensors)]
    for trace in (trace for trace in _traces(sensors) if trace.label in SPHENOIDALS):
        if (weights := sensors.combination({trace.label: 1, sensors.scalp[0]: -1})) is not None:
            rows.append((trace, weights + sensors.potentials[0] - mean))
    method = f"Each electrode less the mean of the {len(sensors.scalp)} good scalp electrodes."
    return Montage.from_rows("Average reference", rows, method)


def laplacian(sensors: Sensors) -> Montage:
    sensors.require(FEWEST_FOR_SPLINES, "The Laplacian")
    traces = [replace(trace, unit=CURRENT_DENSITY) for trace, _ in _on_scalp(sensors)]
    targets = sensors.directions_of(trace.label for trace in traces)
    matrix = splines.laplacian(sensors.directions, targets, SCALP_MM / 10) @ sensors.referenced
    method = "Minus the spherical-spline Laplacian (Perrin 1989; order 4, smoothing 1e-5, radius 85 mm)."
    return Montage("Spline Laplacian", tuple(traces), matrix, method)


def hjorth(sensors: Sensors) -> Montage:
    sensors.require(FEWEST_FOR_SPLINES, "Hjorth's Laplacian")
    rows = []
    for trace, weights in _on_scalp(sensors):
        distance = np.linalg.norm(sensors.directions - sensors.directions_of([trace.label]), axis=1)
        distance[[name == trace.label for name in sensors.scalp]] = np.inf
        near = distance <= np.sort(distance)[3] * 1.01  # ties all count, which keeps left and right alike
        rows.append((trace, weights - sensors.potentials[near].mean(axis=0)))
    return Montage.from_rows("Hjorth Laplacian", rows, "Each electrode less the mean of its four nearest.")
