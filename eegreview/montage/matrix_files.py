"""Montage matrices in and out, in the format that a file's ending names."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.errors import InputError, listed
from eegreview.common.files import by_ending, replacing, write_text
from eegreview.common.tables import read_table, write_table
from eegreview.common.version import __version__
from eegreview.montage.custom import Definition, Row
from eegreview.montage.meg_sensors import has_meg
from eegreview.montage.montage import NANOAMPERE_METRE, Montage
from eegreview.montage.peer_files import read_mon, read_mtg, write_mon, write_mtg
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import MICROVOLT, Channel, voltage_unit
from eegreview.recording.recording import Recording


def provenance(montage: Montage, sensors: Sensors, validity: str = "") -> str:
    faults = dict(sensors.faults)
    names = (f"{name} ({faults[name]})" if name in faults else name for name in sorted(sensors.bad))
    bad = f"Bad: {listed(names, 1000)}." if sensors.bad else "No bad electrodes."
    bad += f" {validity}" * bool(validity)
    bad += " Artifact correction is part of the weights." * bool(sensors.correction)
    made = f"Weights apply to µV{', fT and fT/cm' * has_meg(sensors)}. Made by eegreview {__version__}."
    return " ".join([f"{montage.title}.", montage.method, *montage.notes, bad, made])


def _fields(montage: Montage, recording: Recording, method: str) -> dict[str, Any]:
    return {
        "matrix": montage.matrix,
        "traces": np.array(montage.labels),
        "units": np.array([trace.unit for trace in montage.traces]),
        "up": np.array([trace.up for trace in montage.traces]),
        "channels": np.array([channel.label or channel.name for channel in recording.channels]),
        "method": method,
    }


def _write_csv(path: Path, montage: Montage, recording: Recording, method: str) -> list[str]:
    header = ["trace", "unit", *(channel.label or channel.name for channel in recording.channels)]
    rows = zip(montage.traces, (montage.matrix + 0.0).tolist(), strict=True)
    write_table(
        path, header, ([trace.label, trace.unit or "none", *weights] for trace, weights in rows), for_people=False
    )
    write_text(path.with_name(f"{path.name}.txt"), method + "\n")  # the table itself has no place for it
    return []


def _write_npz(path: Path, montage: Montage, recording: Recording, method: str) -> list[str]:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **_fields(montage, recording, method))
    return []


def _write_mat(path: Path, montage: Montage, recording: Recording, method: str) -> list[str]:
    from scipy.io import savemat

    fields = _fields(montage, recording, method)
    cells = {name: fields[name].astype(object) for name in ("traces", "units", "channels")}
    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, fields | cells)
    return []


def _unit(text: str) -> str:
    if text.casefold() == NANOAMPERE_METRE.casefold():
        return NANOAMPERE_METRE
    head, slash, tail = text.partition("/")
    return MICROVOLT + slash + tail.replace("cm2", "cm²") if voltage_unit(head) == "uV" else text


def _definition(
    path: Path, recorded: Sequence[Channel], channels: Sequence[str], rows: Iterable[tuple[str, str, Sequence[float]]]
) -> Definition:
    seen: Counter[str] = Counter()
    columns = []
    for label in channels:
        seen[label] += 1
        namesakes = [channel.name for channel in recorded if channel.label == label][seen[label] - 1 :]
        columns.append(label if seen[label] == 1 else next(iter(namesakes), f"{label} #{seen[label]}"))
    made = tuple(
        Row(label, {column: weight for column, weight in zip(columns, weights, strict=True) if weight}, _unit(unit))
        for label, unit, weights in rows
    )
    if not made:
        raise InputError(f"{path.name} holds no traces")
    return Definition(path.stem, made)


def _read_csv(path: Path, recorded: Sequence[Channel]) -> Definition:
    table = read_table(
        path,
        lambda cells: len(cells) > 2 and {"trace", "unit"} <= set(map(str.casefold, cells)),
        "trace, unit and the channel labels",
    )
    trace, unit = ([cell.casefold() for cell in table.header].index(name) for name in ("trace", "unit"))
    columns, rows = [place for place in range(len(table.header)) if place not in (trace, unit)], []
    for line, cells in table.rows:
        if not (cells[trace] and cells[unit]):
            raise table.error(line, "a trace needs a name and a unit")
        rows.append((cells[trace], cells[unit], [table.number(line, cells[place]) for place in columns]))
    return _definition(path, recorded, [table.header[place] for place in columns], rows)


def _read_arrays(path: Path, recorded: Sequence[Channel]) -> Definition:
    from scipy.io import loadmat

    with path.open("rb") as file:
        try:
            fields = np.load(file) if path.suffix.lower() == ".npz" else loadmat(file, squeeze_me=True)
            traces, units, channels = (
                ["".join(np.ravel(text)).strip() for text in np.atleast_1d(fields[name])]
                for name in ("traces", "units", "channels")
            )
            matrix = np.asarray(fields["matrix"], dtype=np.float64).reshape(len(traces), len(channels))
            rows = list(zip(traces, units, matrix.tolist(), strict=True))
        except Exception as error:  # numpy, zipfile and scipy each fail in their own ways
            raise InputError(f"{path.name} does not hold matrix, traces, units and channels ({error})") from error
    if not np.isfinite(matrix).all():
        raise InputError(f"{path.name} has weights that are not numbers")
    return _definition(path, recorded, channels, rows)


WRITERS = {".csv": _write_csv, ".npz": _write_npz, ".mat": _write_mat, ".mon": write_mon, ".mtg": write_mtg}
READERS: dict[str, Callable[[Path, Sequence[Channel]], Definition]] = {
    ".csv": _read_csv,
    ".tsv": _read_csv,
    ".npz": _read_arrays,
    ".mat": _read_arrays,
    ".mon": read_mon,
    ".mtg": read_mtg,
}


def write_matrix(path: Path, montage: Montage, recording: Recording, sensors: Sensors, validity: str = "") -> list[str]:
    """`validity` says which stretch it is for. Returns a warning for each thing that the format cannot hold."""
    method = provenance(montage, sensors, validity)
    corrected = recording.unit or recording.inverted
    method += " The weights apply after the reader's correction of the file's unit or polarity." * bool(corrected)
    warnings = by_ending(path, WRITERS, "a montage matrix")(path, montage, recording, method)
    unknown = "The file's unit or polarity was corrected here; correct it in the other program too."
    return warnings + [unknown] * bool(corrected and path.suffix.lower() != ".mtg")


def read_matrix(path: Path, recording: Recording) -> Definition:
    return by_ending(path, READERS, "a montage matrix")(path, recording.channels)
