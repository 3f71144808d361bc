"""BrainVision. Its markers are read here, because MNE drops the times that tell where the recording was paused."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import mne

from eegreview.common.errors import InputError
from eegreview.common.tables import read_text
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import blocks_from
from eegreview.recording.vendors.companions import beside, entries, needed, sections, spelled
from eegreview.recording.vendors.raw import from_raw


def _markers(path: Path, rate_hz: float) -> tuple[list[Annotation], dict[int, datetime]]:
    notes, stamps = [], {}
    for line in sections(read_text(path)).get("marker infos", []):
        kind, text, position, size, _, stamp, *_ = [*line.partition("=")[2].split(","), *[""] * 6]
        first = max(0, int(position) - 1)
        if kind == "New Segment":
            with suppress(ValueError):
                stamps[first] = datetime.strptime(stamp.strip(), "%Y%m%d%H%M%S%f")
        if kind != "New Segment" or first:
            length_s = int(size) / rate_hz if size.strip().isdigit() and int(size) > 1 else 0.0
            notes.append(Annotation(first / rate_hz, length_s, f"{kind}/{text}".replace("\\1", ",")))
    return notes, stamps


def read(path: Path) -> Recording:
    header = sections(read_text(path))
    common = entries(header.get("common infos", []))
    samples = needed(path, "its samples' file", common.get("datafile", ""), ".eeg", ".dat")
    markers = beside(path, common.get("markerfile", ""), ".vmrk", ".amrk")
    overrides = {"data_fname": samples, "marker_fname": False}
    raw = mne.io.read_raw_brainvision(spelled(path, path.suffix.lower()), overrides=overrides)
    lacking = int(common.get("datapoints") or 0) - int(raw.n_times)
    if lacking > 0 and common.get("dataorientation", "").upper() == "VECTORIZED":
        raise InputError("it is cut short, and stores one channel after another, so the later ones are missing")
    units = [[*line.split(","), "", "", ""][3].strip() or "uV" for line in header.get("channel infos", [])]
    notes, stamps = _markers(markers, raw.info["sfreq"]) if markers else ([], {})
    started = stamps.get(0)
    clocks_s = {first: (stamp - started).total_seconds() for first, stamp in stamps.items()} if started else {}
    recording = from_raw(raw, path, blocks=blocks_from(clocks_s, int(raw.n_times)), notes=notes, units=units)
    missing = ("Its marker file is missing: events and pauses are not shown.",) * (
        not markers and "markerfile" in common
    )
    cut = (f"The file is cut short: the last {lacking / recording.rate_hz:g} s are missing.",) * (lacking > 0)
    return replace(recording, started=started, warnings=recording.warnings + missing + cut)
