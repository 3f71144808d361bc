"""The formats that MNE reads with little help."""

import re
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import accumulate, product
from pathlib import Path

import mne
import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.tables import read_text
from eegreview.recording.clock import from_days
from eegreview.recording.recording import Recording
from eegreview.recording.vendors.blocks import Block, blocks_from, without_gaps
from eegreview.recording.vendors.companions import beside, needed, spelled
from eegreview.recording.vendors.raw import from_raw

_CNT_HEADER, _CNT_CHANNEL = 900, 75  # bytes


def read_fif(path: Path) -> Recording:
    recording = from_raw(raw := mne.io.read_raw_fif(path, allow_maxshield="yes"), path, unit="V")
    shielded = "It was recorded with active shielding and has not been through MaxFilter, so its MEG is distorted."
    return replace(recording, warnings=recording.warnings + (shielded,) * bool(raw.info.get("maxshield")))


def _eeglab_references(path: Path, count: int) -> list[str]:
    """Each channel's own, or else the data set's."""
    from scipy.io import loadmat

    with suppress(NotImplementedError, LookupError, TypeError, AttributeError):  # MATLAB 7.3, or none is stated
        content = loadmat(path, variable_names=["EEG", "chanlocs", "ref"], simplify_cells=True)
        content = content.get("EEG", content)
        stated = [(channel.get("ref"), content.get("ref"), "") for channel in content["chanlocs"]]
        if len(stated) == count:
            return [next(text for text in texts if isinstance(text, str)) for texts in stated]
    return []


def read_eeglab(path: Path) -> Recording:
    raw = mne.io.read_raw_eeglab(spelled(path, ".set", ".fdt"))
    return from_raw(raw, path, references=_eeglab_references(path, len(raw.ch_names)))


def read_egi(path: Path) -> Recording:
    recording = from_raw(mne.io.read_raw_egi(path), path)
    if path.is_dir():
        return recording
    with path.open("rb") as file:  # MNE takes this for a time in the computer's own zone
        *fields, milliseconds = struct.unpack(">4x6hi", file.read(20))
    return replace(recording, started=datetime(*fields) + timedelta(milliseconds=milliseconds))


def read_gdf(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_gdf(path), path, measured=False)


def _ant_blocks(path: Path, started: datetime, samples: int) -> list[Block]:
    """A line for each part after the first: its day, the fraction of its second, and its samples."""
    rows = [line.split() for line in read_text(path).splitlines()[1:] if line.strip()]
    counts = [int(row[2]) for row in rows]
    if sum(counts) >= samples:
        raise ValueError("it lists more samples than there are")
    clocks_s = [
        (from_days(*(float(cell.replace(",", ".")) for cell in row[:2])) - started).total_seconds() for row in rows
    ]
    return blocks_from(
        dict(zip(accumulate([0, samples - sum(counts), *counts]), [0.0, *clocks_s], strict=False)), samples
    )


def read_ant(path: Path) -> Recording:
    import antio.parser

    raw = mne.io.read_raw_ant(linked := spelled(path, ".cnt", ".evt", ".seg"))
    references, blocks = antio.parser.read_info(antio.read_cnt(linked))[2], []
    warnings: tuple[str, ...] = ()
    if (parts := beside(path, ".seg")) and (started := raw.info["meas_date"]):
        try:
            blocks = _ant_blocks(parts, started.replace(tzinfo=None), int(raw.n_times))
        except (ValueError, IndexError, OverflowError):
            warnings = (f"{parts.name} cannot be understood, so any pauses are not shown.",)
    recording = from_raw(raw, path, references=references, blocks=blocks)
    return replace(recording, warnings=recording.warnings + warnings, former_segments=partial(without_gaps, recording))


def read_curry(path: Path) -> Recording:
    if path.suffix.lower() == ".cdt":
        return from_raw(
            mne.io.read_raw_curry(spelled(path, ".cdt", ".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo")), path
        )
    needed(path, "the file that names its channels", ".rs3")
    return from_raw(mne.io.read_raw_curry(spelled(path, ".dat", ".dap", ".rs3", ".cef", ".ceo")), path)


def read_nicolet_data(path: Path) -> Recording:
    stamp = re.search(r"start_ts=(.+)", read_text(needed(path, "its header", ".head")))
    recording = from_raw(mne.io.read_raw_nicolet(spelled(path, ".data", ".head"), "eeg"), path)
    return replace(recording, started=datetime.fromisoformat(stamp[1].strip()) if stamp else None)  # with its fraction


def _neuroscan_width(path: Path) -> str:
    """The header does not say, and its count of samples is often wrong, so the samples decide.

    Read as 32 bits, 16-bit samples spill into the upper half, which true 32-bit ones (24 bits of a converter) leave
    nearly empty.
    """
    with path.open("rb") as file:
        header = file.read(_CNT_HEADER)
        (channels,), (events_at,) = struct.unpack_from("<H", header, 370), struct.unpack_from("<I", header, 886)
        start = file.seek(_CNT_HEADER + _CNT_CHANNEL * channels)
        stored = file.read(min(1 << 20, events_at - start) if events_at > start else 1 << 20)
    halves = np.frombuffer(stored[: len(stored) // 4 * 4], "<i2").reshape(-1, 2).astype(np.float64)
    halves = halves[halves.any(axis=1)][:16_384]  # zeros tell nothing, and a cut file ends in other matter
    if not len(halves):
        raise InputError("it holds no samples")
    low, high = np.abs(halves).mean(axis=0)
    only_sign = np.mean(halves[:, 1] == np.where(halves[:, 0] < 0, -1, 0)) > 0.95
    return "int32" if only_sign or (low > 8000 and high < low / 30) else "int16"


def _neuroscan_start(path: Path) -> datetime | None:
    """MNE takes it for a time in the computer's own zone."""
    with path.open("rb") as file:
        fields = struct.unpack("225x10s12s", file.read(247))
    text = " ".join(field.split(b"\0")[0].decode("latin-1").strip() for field in fields)
    for day, year in product(("%m/%d", "%d/%m"), ("%y", "%Y")):
        with suppress(ValueError):
            return datetime.strptime(text, f"{day}/{year} %H:%M:%S")
    return None


def read_neuroscan(path: Path) -> Recording:
    width = _neuroscan_width(path)
    raw = mne.io.read_raw_cnt(path, data_format=width)
    if raw.n_times * len(raw.ch_names) * 2 > path.stat().st_size:
        raw = mne.io.read_raw_cnt(path, data_format=width, recompute_n_samples=True)
    recording = from_raw(raw, path, measured=False)  # its positions are a flat layout for the screen
    return replace(recording, started=_neuroscan_start(path))
