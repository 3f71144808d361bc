"""Averages as evoked FIF, BESA and CSV files."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending, replacing, write_text
from eegreview.common.tables import parse_number, read_text, write_table
from eegreview.head.affine import Affine
from eegreview.head.positions import FIDUCIALS
from eegreview.head.sphere import SCALP_MM
from eegreview.head.template import scalp_places
from eegreview.montage.meg_sensors import meg_of, of_modality
from eegreview.montage.sensors import Modality, Sensors
from eegreview.recording.channels import Channel, Kind
from eegreview.recording.helmets import MEG_UNITS, with_meg
from eegreview.recording.labels import identify
from eegreview.recording.placing import placed, placements_for, positions_in
from eegreview.recording.signals import Signals
from eegreview.recording.vendors.ctf_trials import trials_of
from eegreview.spikes.average import BY_CHANCE, Average, meg_label, with_peak
from eegreview.spikes.sca.noise import default_baseline

_ALIGNED = "eegreview: aligned on time 0"
_SHORTEST_BASELINE_S = 0.02
_CHANCE_SEGMENT = "no_larger_than_chance"
_KINDS: dict[str, Kind] = {"eeg": "eeg", "ecg": "ecg", "eog": "eog", "emg": "emg"}


def _meg_evoked(average: Average) -> Any:
    """As recorded, with the helmet, the bad sensors and the projectors, which MNE applies on reading."""
    import mne

    sensors, info = average.sensors, meg_of(average.sensors).helmet.info
    rows = {channel.label: row for row, channel in enumerate(sensors.channels)}
    picks = [n for n, kind in enumerate(info.get_channel_types()) if kind in MEG_UNITS and info.ch_names[n] in rows]
    own = mne.io.anonymize_info(mne.pick_info(info, picks, verbose="error").set_meas_date(None), verbose="error")
    own["bads"] = [name for name in own.ch_names if name in sensors.bad]
    with own._unlock():
        own["projs"] = [one for one in own["projs"] if set(one["data"]["col_names"]) & set(own.ch_names)]
    factors = np.array([[MEG_UNITS[kind][1]] for kind in own.get_channel_types()])
    data = average.signals.data[[rows[name] for name in own.ch_names]] / factors
    return mne.EvokedArray(data, own, average.signals.start_s, verbose="error")


def to_evoked(average: Average) -> Any:
    evoked = _meg_evoked(average) if average.sensors.modality == "meg" else _eeg_evoked(average)
    evoked.comment = average.label.encode("latin-1", "backslashreplace").decode("latin-1")  # all that FIF can hold
    evoked.nave, evoked.info["description"] = average.count, average.caution or None
    evoked.info["proj_name"] = _ALIGNED if average.peak_s == 0 else None
    return evoked


def _eeg_evoked(average: Average) -> Any:
    """The good EEG, with the electrodes' places as measured, or else on the sphere."""
    import mne

    (names, weights), sensors, signals = average.eeg, average.sensors, average.signals
    info, radius = mne.create_info(names, signals.rate_hz, "eeg"), SCALP_MM / 1000
    digitised = sensors.digitised
    if set(names) <= set(sensors.electrodes) and len(known := [name for name in names if name in digitised]) > 3:
        points = np.array([digitised[name].point_mm for name in known])
        to_frame = Affine.fitted(scalp_places(sensors.directions_of(known)), points)  # for any that were not measured
        places = dict(zip(names, to_frame.apply(scalp_places(sensors.directions_of(names))) / 1000, strict=True))
        places |= zip(known, points / 1000, strict=True)
        landmarks = dict(zip(FIDUCIALS, np.divide(digitised[known[0]].fiducials_mm, 1000), strict=False))
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head", **landmarks), verbose="error")
    elif set(names) <= set(sensors.electrodes):
        places = dict(zip(names, sensors.directions_of(names) * radius, strict=True))
        landmarks = {"nasion": (0, radius, 0), "lpa": (-radius, 0, 0), "rpa": (radius, 0, 0)}
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head", **landmarks), verbose="error")
    evoked = mne.EvokedArray(weights @ signals.data * 1e-6, info, signals.start_s, verbose="error")
    if np.allclose(weights.sum(axis=0), 0):
        evoked.set_eeg_reference(projection=True, verbose="error").apply_proj(verbose="error")
    return evoked


def _eeg_in(evoked: Any) -> tuple[tuple[Channel, ...], Array]:
    types = evoked.get_channel_types()
    rows = [row for row, kind in enumerate(types) if kind in _KINDS]
    labels, rate_hz = [evoked.ch_names[row] for row in rows], float(evoked.info["sfreq"])
    channels, _ = identify(labels, ["uV"] * len(rows), [rate_hz] * len(rows), [_KINDS[types[row]] for row in rows])
    with suppress(InputError):  # without usable positions, standard names still place the electrodes
        channels = placed(channels, placements_for(channels, positions_in(evoked.info)))
    return channels, evoked.data[rows] * 1e6


def _meg_in(evoked: Any) -> tuple[tuple[Channel, ...], Array]:
    """Less its baseline, since a sensor's offset may be a thousand times its signal."""
    types, blank = evoked.get_channel_types(), Channel("", "", "other", float(evoked.info["sfreq"]))
    channels, warnings = with_meg([blank] * len(types), evoked.info)
    if not any(channel.helmet for channel in channels):
        raise InputError(" ".join(warnings).rstrip("."))
    rows = [row for row, kind in enumerate(types) if kind in MEG_UNITS]
    data = evoked.data[rows] * np.array([[MEG_UNITS[types[row]][1]] for row in rows])
    if evoked.times[0] <= -_SHORTEST_BASELINE_S:
        signals = Signals(data, blank.rate_hz, float(evoked.times[0]))
        data = data - signals.between(*default_baseline(signals)).data.mean(axis=1, keepdims=True)
    return tuple(channels[row] for row in rows), data


def _modalities(evoked: Any) -> list[Modality]:
    types = set(evoked.get_channel_types())
    kinds: dict[Modality, set[str]] = {"eeg": {"eeg"}, "meg": {"mag", "grad"}}
    return [modality for modality, own in kinds.items() if types & own]


def from_evoked(evoked: Any, label: str, modality: Modality | None = None) -> Average:
    """By default its EEG, if it has any."""
    if (modality := modality or next(iter(_modalities(evoked)), "eeg")) not in _modalities(evoked):
        raise InputError(f"{label} holds no {modality.upper()}")
    channels, data = _meg_in(evoked) if modality == "meg" else _eeg_in(evoked)
    if not np.isfinite(data).all():
        raise InputError(f"{label} holds values that are not numbers")
    sensors = Sensors(channels, frozenset(channel.name for channel in channels if channel.label in evoked.info["bads"]))
    signals = Signals(data, float(evoked.info["sfreq"]), float(evoked.times[0]))
    stands_out = evoked.info["description"] != BY_CHANCE
    average = Average(
        label, of_modality(sensors, modality), signals, int(evoked.nave), from_file=True, stands_out=stands_out
    )
    return with_peak(replace(average, was_aligned=evoked.info["proj_name"] == _ALIGNED))


def _all_in(evoked: Any, label: str) -> list[Average]:
    modalities = _modalities(evoked)
    return [from_evoked(evoked, label), *(from_evoked(evoked, meg_label(label), other) for other in modalities[1:])]


def _write_fif(path: Path, average: Average) -> None:
    with replacing(path) as scratch:
        to_evoked(average).save(scratch, overwrite=True, verbose="error")


def _write_avr(path: Path, average: Average) -> None:
    if average.sensors.modality == "meg":
        raise InputError("An .avr file cannot hold the MEG helmet, and would be read as EEG: save it as FIF or CSV")
    names, weights = average.eeg
    signals = average.signals.through(weights)
    start_ms, step_ms, size = signals.start_s * 1000, 1000 / signals.rate_hz, signals.data.shape[1]
    lines = [
        f"Npts= {size} TSB= {start_ms:.6f} DI= {step_ms:.9f} SB= 1.000 SC= 200.0 Nchan= {len(names)}"
        + f" SegmentName= {_CHANCE_SEGMENT}" * (not average.stands_out),
        " ".join("_".join(name.split()) for name in names),
        *(" ".join(f"{value:.6g}" for value in row) for row in signals.data),
    ]
    write_text(path, "\n".join(lines) + "\n")


def _write_csv(path: Path, average: Average) -> None:
    names, weights = average.eeg
    table = np.vstack([average.signals.times_s.round(9), weights @ average.signals.data])
    write_table(path, ["time_s", *names], table.T.tolist())


def _read_fif(path: Path) -> list[Average]:
    import mne

    evokeds = mne.read_evokeds(path, verbose="error")
    if not (evokeds := [evoked for evoked in evokeds if evoked.kind == "average"]):
        raise InputError(f"{path.name} holds no average")
    titles = [" ".join(str(evoked.comment).split())[:40] for evoked in evokeds]
    if len(set(titles)) < len(titles):
        titles = [f"{number}: {title}" for number, title in enumerate(titles, 1)]
    return [one for evoked, title in zip(evokeds, titles, strict=True) for one in _all_in(evoked, title or path.stem)]


def _read_ctf(path: Path) -> list[Average]:
    import mne

    raw = mne.io.read_raw_ctf(path, verbose="error")
    count, samples, before = trials_of(path)
    if count < 1:
        raise InputError(f"{path.name} is a recording, not an average")
    start_s = -before / raw.info["sfreq"]
    return _all_in(
        mne.EvokedArray(raw.get_data(stop=samples), raw.info, start_s, nave=count, verbose="error"), path.stem
    )


def _read_besa(path: Path) -> list[Average]:
    """One row a channel in .avr, one a sample in .mul; in any encoding, with decimal points or commas."""
    first, *lines = filter(str.strip, read_text(path).splitlines())
    header = dict(re.findall(r"(\S+?)=\s*(\S+)", first))
    is_mul = "TimePoints" in header
    keys = (
        ("TimePoints", "BeginSweep[ms]", "SamplingInterval[ms]", "Bins/uV") if is_mul else ("Npts", "TSB", "DI", "SB")
    )
    count, start_ms, step_ms, per_uv = (float(header[key].replace(",", ".")) for key in keys)
    is_named = is_mul or "Nchan" in header or parse_number(lines[0].split()[0]) is None
    labels = lines.pop(0).split() if is_named else []
    values = np.array(" ".join(lines).replace(",", ".").split(), dtype=np.float64)
    data = values.reshape(int(count), -1).T if is_mul else values.reshape(-1, int(count))
    labels = labels or [f"EEG {number + 1}" for number in range(len(data))]
    if len(labels) != len(data) or not (step_ms > 0 and per_uv and np.isfinite([*values, start_ms, step_ms]).all()):
        raise InputError(f"{path.name}: the header does not match the {len(data)} channels of numbers below it")
    channels, _ = identify(labels, ["uV"] * len(data), [1000 / step_ms] * len(data), ["eeg"] * len(data))
    signals = Signals(data / per_uv, 1000 / step_ms, start_ms / 1000)
    stands_out = header.get("SegmentName") != _CHANCE_SEGMENT
    return [with_peak(Average(path.stem, Sensors(channels), signals, 1, from_file=True, stands_out=stands_out))]


WRITERS = {".fif": _write_fif, ".avr": _write_avr, ".csv": _write_csv}
READERS: dict[str, Callable[[Path], list[Average]]] = {
    ".fif": _read_fif,
    ".fif.gz": _read_fif,
    ".ds": _read_ctf,
    ".avr": _read_besa,
    ".mul": _read_besa,
}


def write_average(path: Path, average: Average) -> None:
    by_ending(path, WRITERS, "an average")(path, average)


def read_averages(path: Path) -> list[Average]:
    """Every condition in the file."""
    read = by_ending(path, READERS, "an average")
    path.stat()
    try:
        with warnings.catch_warnings(action="ignore"):
            return read(path)
    except InputError:
        raise
    except Exception as error:  # MNE meets a damaged file with errors of many kinds
        cause = f"its header lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"Cannot read {path.name} as an average: {cause}") from error


def is_average_file(path: Path) -> bool:
    if path.suffix.lower() == ".ds":
        return trials_of(path).averaged > 0
    return path.name.lower().endswith((".avr", ".mul", "ave.fif", "ave.fif.gz"))
