"""The formats that MNE reads with little help."""

import struct
from pathlib import Path

import mne
import numpy as np

from eegreview.common.errors import InputError
from eegreview.recording.recording import Recording
from eegreview.recording.vendors.companions import needed, spelled
from eegreview.recording.vendors.raw import from_raw

_CNT_HEADER, _CNT_CHANNEL = 900, 75  # bytes


def read_fif(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_fif(path), path, unit="V")


def read_eeglab(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_eeglab(spelled(path, ".set", ".fdt")), path)


def read_egi(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_egi(path), path)


def read_gdf(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_gdf(path), path, measured=False)


def read_ant(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_ant(spelled(path, ".cnt", ".evt", ".seg")), path)


def read_curry(path: Path) -> Recording:
    if path.suffix.lower() == ".cdt":
        return from_raw(
            mne.io.read_raw_curry(spelled(path, ".cdt", ".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo")), path
        )
    needed(path, "the file that names its channels", ".rs3")
    return from_raw(mne.io.read_raw_curry(spelled(path, ".dat", ".dap", ".rs3", ".cef", ".ceo")), path)


def read_nicolet_data(path: Path) -> Recording:
    needed(path, "its header", ".head")
    return from_raw(mne.io.read_raw_nicolet(spelled(path, ".data", ".head"), "eeg"), path)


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


def read_neuroscan(path: Path) -> Recording:
    width = _neuroscan_width(path)
    raw = mne.io.read_raw_cnt(path, data_format=width)
    if raw.n_times * len(raw.ch_names) * 2 > path.stat().st_size:
        raw = mne.io.read_raw_cnt(path, data_format=width, recompute_n_samples=True)
    return from_raw(raw, path, measured=False)  # its positions are a flat layout for the screen
