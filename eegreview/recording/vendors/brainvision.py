"""BrainVision. Its markers are read here, because MNE drops the times that tell where the recording was paused."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import mne

from eegreview.common.errors import InputError
from eegreview.common.tables import read_text, read_undecided
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, blocks_from, broken_at
from eegreview.recording.vendors.companions import beside, entries, needed, scratch_folder, sections, spelled
from eegreview.recording.vendors.raw import from_raw


def _markers(path: Path, rate_hz: float) -> tuple[list[Annotation], dict[int, datetime]]:
    notes, stamps = [], {}
    for line in sections(read_undecided(path)).get("marker infos", []):
        kind, text, position, size, _, stamp, *_ = [*line.partition("=")[2].split(","), *[""] * 6]
        if not re.fullmatch(r"\s*-?\d{1,15}\s*", position):
            raise InputError(f"a line of {path.name} has {position[:20]!r} where its position should be")
        first = max(0, int(position) - 1)
        if kind == "New Segment":
            with suppress(ValueError):
                stamps[first] = datetime.strptime(stamp.strip(), "%Y%m%d%H%M%S%f")
        if kind != "New Segment" or first:
            length_s = int(size) / rate_hz if size.strip().isdigit() and int(size) > 1 else 0.0
            notes.append(Annotation(first / rate_hz, length_s, f"{kind}/{text}".replace("\\1", ",")))
    return notes, stamps


def _numbered_copy(path: Path, text: str) -> Path:
    """MNE refuses a header in which a label is repeated."""
    copy = scratch_folder() / f"header{path.suffix.lower()}"
    text = re.sub(
        r"(?im)^(Ch(\d+)=)(?![-+.\d]+,[-+.\d]+,[-+.\d]+\s*$)[^,\n]*", r"\1c\2", text.partition("[Comment]")[0]
    )
    copy.write_text(re.sub(r"(?im)^Codepage=.*", "Codepage=UTF-8", text), "utf-8")
    return copy


def read(path: Path) -> Recording:
    header = sections(text := read_text(path))
    common = entries(header.get("common infos", []))
    samples = needed(path, "its samples' file", common.get("datafile", ""), ".eeg", ".dat")
    markers = beside(path, common.get("markerfile", ""), ".vmrk", ".amrk")
    fields = [[*line.partition("=")[2].split(","), "", "", ""] for line in header.get("channel infos", [])]
    labels, references, _, units = ([f[n].replace("\\1", ",").strip() for f in fields] for n in range(4))
    overrides = {"data_fname": samples, "marker_fname": False}
    is_plain = all(labels) and len(set(labels)) == len(labels)
    readable = spelled(path, path.suffix.lower()) if is_plain else _numbered_copy(path, text)
    raw = mne.io.read_raw_brainvision(readable, overrides=overrides)
    lacking = int(common.get("datapoints") or 0) - int(raw.n_times)
    if lacking > 0 and common.get("dataorientation", "").upper() == "VECTORIZED":
        raise InputError("it is cut short, and stores one channel after another, so the later ones are missing")
    labels, references, units = (
        ([], [], [])
        if len(labels) < len(raw.ch_names)
        else (part[: len(raw.ch_names)] for part in (labels, references, [unit or "uV" for unit in units]))
    )
    notes, stamps = _markers(markers, raw.info["sfreq"]) if markers else ([], {})
    started = stamps.get(0)
    clocks_s = {first: (stamp - started).total_seconds() for first, stamp in stamps.items()} if started else {}
    blocks, rate_hz = blocks_from(clocks_s, int(raw.n_times)) or [Block(0, int(raw.n_times), 0.0)], raw.info["sfreq"]
    resumed = [round(note.onset_s * rate_hz) for note in notes if note.text.startswith("New Segment/")]
    blocks = broken_at(blocks, resumed, rate_hz)
    recording = from_raw(raw, path, blocks=blocks, notes=notes, units=units, labels=labels, references=references)
    missing = ("Its marker file is missing: events and pauses are not shown.",) * (
        not markers and "markerfile" in common
    )
    cut = (f"The file is cut short: the last {lacking / recording.rate_hz:g} s are missing.",) * (lacking > 0)
    return replace(recording, started=started, mne_start=None, warnings=recording.warnings + missing + cut)
