"""An `mne.io.Raw` as a recording."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.head.positions import Positions
from eegreview.recording.channels import MICROVOLTS_PER, Channel, Kind, voltage_unit
from eegreview.recording.edf_annotations import ROUNDING_S
from eegreview.recording.helmets import MEG_UNITS, with_meg
from eegreview.recording.labels import electrode_in, identify
from eegreview.recording.person import Person
from eegreview.recording.placing import placed, placements_for, positions_in
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, assemble, broken_at

_KINDS: dict[str, Kind] = {"eeg": "eeg", "ecg": "ecg", "eog": "eog", "emg": "emg", "resp": "resp", "stim": "trigger"}
_KINDS |= dict.fromkeys(("seeg", "ecog", "dbs"), "intracranial")
_DERIVED = {"dipole": "Am", "csd": "V/m2"}
_VOLT = 107  # FIFF's code
_PAUSE = "BAD_ACQ_SKIP"  # MNE fills a pause with zeros under this annotation
_JOINS = ("boundary", "EDGE boundary")  # where EEGLAB cut something out, or MNE joined two recordings


def notes_of(raw: Any) -> list[Annotation]:
    notes = raw.annotations
    return [
        Annotation(float(onset_s - raw.first_time), float(duration_s), str(text))
        for onset_s, duration_s, text in zip(notes.onset, notes.duration, notes.description, strict=True)
    ]


def _between_pauses(raw: Any) -> list[Block]:
    rate_hz, blocks, first = raw.info["sfreq"], [], 0
    for pause in (note for note in notes_of(raw) if note.text == _PAUSE and note.onset_s > 0):
        low = max(first, int(np.ceil(pause.onset_s * rate_hz - 1e-3)))
        blocks.append(Block(first, low - first, first / rate_hz))
        first = low + round(pause.duration_s * rate_hz)
    joins = [int(np.ceil(note.onset_s * rate_hz - 1e-3)) for note in notes_of(raw) if note.text in _JOINS]
    return broken_at([*blocks, Block(first, int(raw.n_times) - first, first / rate_hz)], joins, rate_hz)


def _mne_start(raw: Any) -> datetime | None:
    moment: datetime | None = raw.info["meas_date"]
    return moment and moment.replace(tzinfo=None) + timedelta(seconds=raw.first_time)


def _person(subject: Mapping[str, Any]) -> Person:
    name = " ".join(str(subject[key]) for key in ("first_name", "middle_name", "last_name") if subject.get(key))
    born = born if isinstance(born := subject.get("birthday"), date) else None
    return Person(name, str(subject.get("his_id") or ""), {1: "M", 2: "F"}.get(subject.get("sex") or 0, ""), born)


def _filters(info: Any) -> tuple[tuple[str, str], ...]:
    """MNE gives 0 and half the rate where the file says nothing."""
    low, high = info["highpass"], info["lowpass"]
    texts = [f"high-pass {low:.3g} Hz"] * (low > 0) + [f"low-pass {high:.4g} Hz"] * (high < info["sfreq"] / 2)
    return (("Hardware filters", ", ".join(texts)),) * bool(texts)


def _started(raw: Any) -> datetime | None:
    """By the clock on the wall. MNE calls that UTC, unless the file gives its offset."""
    if (moment := _mne_start(raw)) is None:
        return None
    offset = (raw.info.get("utc_offset") or "+0000").replace(":", "")
    ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:5] or 0)) * (-1 if offset[0] == "-" else 1)
    return moment + ahead


def _scaling(raw: Any, unit: str) -> list[tuple[str, float]]:
    """Each channel's unit in the file, and the factor that undoes MNE's scaling: a wrong unit can then be corrected."""
    scaling = []
    for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        own = _DERIVED.get(kind) or (raw._orig_units or {}).get(channel["ch_name"], "").replace("n/a", "")
        is_volts = channel["unit"] == _VOLT and kind not in _DERIVED
        stated = None if kind in ("stim", *MEG_UNITS) else voltage_unit(own) or (unit if is_volts else None)
        scaling.append((stated, 1e6 / MICROVOLTS_PER[stated]) if stated else MEG_UNITS.get(kind, (own or "a.u.", 1.0)))
    return scaling


def _channels(
    raw: Any, unit: str, units: Sequence[str], labels: Sequence[str], references: Sequence[str]
) -> tuple[tuple[Channel, ...], list[str], Array]:
    """With what was assumed, and the factors that give the file's own values."""
    types = raw.get_channel_types()
    # MNE leaves a unit that it does not know unscaled, and notes in `range` what it did with the others.
    given = [(own, 1 / channel["range"]) for own, channel in zip(units, raw.info["chs"], strict=False)]
    units, factors = zip(*(given if len(given) == len(types) else _scaling(raw, unit)), strict=True)
    # Most readers call every channel EEG, which tells something only where the labels do not.
    labels = ["" if kind in MEG_UNITS else label for label, kind in zip(labels, types, strict=True)]
    named = sum(electrode_in(label) is not None for label in labels) > sum(kind not in MEG_UNITS for kind in types) / 2
    kinds = [_KINDS.get(kind, "other") if kind != "eeg" or not named else "other" for kind in types]
    channels, assumed = identify(labels, units, [float(raw.info["sfreq"])] * len(units), kinds, references)
    channels, of_meg = with_meg(channels, raw.info)
    return channels, assumed + of_meg, np.array(factors)


def _by_label(positions: Positions, names: Sequence[str], labels: Sequence[str]) -> Positions:
    own = dict(zip(names, labels or names, strict=True))
    return replace(positions, points={own[name]: point for name, point in positions.points.items()})


def from_raw(
    raw: Any,
    path: Path,
    *,
    unit: str = "uV",
    units: Sequence[str] = (),
    labels: Sequence[str] = (),
    references: Sequence[str] = (),
    blocks: Sequence[Block] = (),
    notes: Sequence[Annotation] | None = None,
    tolerance_s: float = ROUNDING_S,
    measured: bool = True,
) -> Recording:
    """`unit` is what the format stores where no `units` are named; `measured`, whether its positions are real ones."""
    channels, warnings, factors = _channels(raw, unit, units, labels or raw.ch_names, references)
    lock = threading.Lock()

    def read(picks: Sequence[int], first: int, stop: int) -> Array:
        with lock:
            return np.asarray(raw.get_data(list(picks), first, stop, verbose="error") * factors[list(picks), None])

    positions = positions_in(raw.info)
    electrodes = (name for name, channel in zip(raw.ch_names, channels, strict=True) if channel.kind == "eeg")
    if measured and len(positions.points) >= 8 and not positions.points.keys().isdisjoint(electrodes):
        try:
            channels = placed(channels, placements_for(channels, _by_label(positions, raw.ch_names, labels)))
        except InputError as error:
            warnings.append(f"Its electrode positions are not used: {error}.")
    notes = [note for note in notes_of(raw) if note.text != _PAUSE] if notes is None else notes
    recording = assemble(path, read, channels, blocks or _between_pauses(raw), notes, tolerance_s)
    return replace(
        recording,
        started=_started(raw),
        warnings=(*recording.warnings, *warnings),
        mne_start=_mne_start(raw),
        cropped_s=float(raw.first_time),
        stored_patient=_person(raw.info["subject_info"] or {}).field,
        details=_filters(raw.info),
        samples_path=Path(raw.filenames[0]).resolve() if raw.filenames[0] else None,
        called_bad=tuple(raw.info["bads"]),
    )
