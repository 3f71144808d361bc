"""A fitted model in words and numbers, for the panel, the report and the command line."""

from dataclasses import asdict
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import listed
from eegreview.head.atlas import brain_region
from eegreview.sources.head import Head
from eegreview.sources.meg_head import RADIAL
from eegreview.sources.model import Source
from eegreview.sources.solution import Solution
from eegreview.sources.uncertainty import certainties

_INFERIOR_MM, _AT_THE_EDGE_MM = -25, 10  # MNI z that an inferior chain reaches; and above the lowest electrode
_NOWHERE = "not localised"
RADIUS_NOTE = (
    "The radius holds the centre of the discharge nine times in ten, with noise and the errors of the head, if the "
    "model has the right number of sources. It is not the extent of the discharge."
)


def summary_header(frame: str = "MNI") -> tuple[str, ...]:
    return "Source", "Region", f"{frame}, mm", "90% within", "Peak", "Size", "Kind"


def region_of(solution: Solution, source: Source) -> str:
    """No finer than its radius allows."""
    if certainty := certainties(solution).get(source.name):
        return certainty.place.region
    return brain_region(source.place, solution.head.atlas) if source.position_mm else "Spatial component"


def summary_rows(solution: Solution) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for source in solution.model.sources:
        (peak_s, size), certainty = solution.peak(source), certainties(solution).get(source.name)
        place = ", ".join(str(round(mm)) for mm in source.position_mm or ())
        radius = "" if not certainty else f"{certainty.radius_mm:.0f} mm" if certainty.is_local else _NOWHERE
        radius = radius if solution.average.stands_out else "may be chance"
        kind = source.kind + ", fixed" * source.fixed + (f", mirrors {source.partner}" if source.partner else "")
        moment = f"{float(f'{size:.3g}'):g} {'nAm' if source.position_mm else solution.average.sensors.unit}"
        rows.append((source.name, region_of(solution, source), place, radius, f"{1000 * peak_s:z.1f} ms", moment, kind))
    return rows


def _below_the_electrodes(solution: Solution) -> list[str]:
    lowest_mm = solution.head.electrode_places[:, 2].min()
    low = [name for name in certainties(solution) if solution.model[name].place[2] < lowest_mm + _AT_THE_EDGE_MM]
    return [f"With no inferior electrodes, {listed(low)} may lie lower."] * bool(
        low and lowest_mm > _INFERIOR_MM and solution.model.modality == "eeg"
    )


def describe_places(solution: Solution) -> list[str]:
    """For the sources that may as well lie elsewhere."""
    found = certainties(solution) if solution.average.stands_out else {}
    lines = [
        f"{name}: {c.place if c.is_local else _NOWHERE}."
        for name, c in found.items()
        if c.place.alternatives or not c.is_local
    ]
    return lines + _below_the_electrodes(solution)


def place_texts(solution: Solution) -> list[str]:
    found = certainties(solution) if solution.average.stands_out else {}
    lines = [
        f"{name}, within {c.radius_mm:.0f} mm: {c.place}." if c.is_local else f"{name}: {_NOWHERE}."
        for name, c in found.items()
    ]
    return lines + _below_the_electrodes(solution)


def describe_delays(solution: Solution) -> list[str]:
    """Each after the source that peaks before it."""
    lines = []
    for name, certainty in certainties(solution).items():
        if (delay := certainty.delay) is not None:
            low, high = (1000 * edge for edge in delay.interval_s)
            interval = f"90%: {low:z.1f} to {high:.1f}" + ", so their order is not sure" * (low <= 0)
            lines.append(f"{name} peaks {1000 * delay.seconds:.1f} ms after {delay.after} ({interval}).")
    return lines


def describe_fit(solution: Solution) -> str:
    model = solution.model
    start_s, stop_s = np.clip(solution.window_s, solution.data.start_s, solution.data.last_s)
    window = f"from {1000 * start_s:z.0f} to {1000 * stop_s:z.0f} ms" if model.window_s else "overall"
    data = f"onset-filtered at {model.onset_hz:g} Hz" if model.onset_filter else "unfiltered"
    noise = ", weighted by the given noise covariance" * bool(model.noise_path)
    unknown = " There is too little baseline to measure the noise, so a faint source may be missed."
    text = f"Residual variance {solution.residual_variance:.1%} {window}, {data}{noise}, in {model.head_text}."
    return text + unknown * (not solution.knows_its_noise) + f" {RADIAL}" * (model.modality == "meg")


def source_record(solution: Solution, source: Source) -> dict[str, Any]:
    """As `fit --json` prints it."""
    peak_s, moment = solution.peak(source)
    record = asdict(source) | {"kind": source.kind, "region": region_of(solution, source)}
    record |= {"peak_s": peak_s, "moment_nam": moment}
    if certainty := certainties(solution).get(source.name):
        place, delay = certainty.place, certainty.delay
        record |= {"side": place.side, "lobe": place.lobe, "radius_mm": round(certainty.radius_mm, 1)}
        record["region_chance"] = round(place.chance, 2)
        record["alternatives"] = [{"region": name, "chance": round(chance, 2)} for name, chance in place.alternatives]
        if delay:
            record |= {"after": delay.after, "delay_s": delay.seconds, "delay_interval_s": delay.interval_s}
    return record | (other_frames(solution.head, source.place) if source.position_mm else {})


def other_frames(head: Head, position_mm: Array) -> dict[str, list[float]]:
    frames = {
        "position_head_mm": head.to_head_frame,
        "position_scanner_mm": head.scan.to_scanner if head.scan else None,
    }
    return {key: to_frame.apply(position_mm).round(2).tolist() for key, to_frame in frames.items() if to_frame}
