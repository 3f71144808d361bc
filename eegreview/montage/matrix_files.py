"""Montage matrices as CSV, NPZ and MAT files."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegreview import __version__
from eegreview.common.errors import InputError, listed
from eegreview.common.files import by_ending, replacing
from eegreview.common.tables import read_table, write_table
from eegreview.montage.custom import Definition, Row
from eegreview.montage.montage import NANOAMPERE_METRE, Montage
from eegreview.montage.sensors import Sensors
from eegreview.recording.channels import MICROVOLT, voltage_unit


def provenance(montage: Montage, sensors: Sensors) -> str:
    bad = f"Bad: {listed(sorted(sensors.bad), 1000)}." if sensors.bad else "No bad electrodes."
    bad += " Artifact correction is part of the weights." * bool(sensors.correction)
    made = f"Weights apply to µV. Made by eegreview {__version__}."
    return " ".join([f"{montage.title}.", montage.method, *montage.notes, bad, made])


def _fields(montage: Montage, sensors: Sensors) -> dict[str, Any]:
    return {
        "matrix": montage.matrix,
        "traces": np.array(montage.labels),
        "units": np.array([trace.unit for trace in montage.traces]),
        "up": np.array([trace.up for trace in montage.traces]),
        "channels": np.array([channel.label for channel in sensors.channels]),
        "method": provenance(montage, sensors),
    }


def _write_csv(path: Path, montage: Montage, sensors: Sensors) -> None:
    header = ["trace", "unit", *(channel.label for channel in sensors.channels)]
    rows = zip(montage.traces, (montage.matrix + 0.0).tolist(), strict=True)
    write_table(path, header, ([trace.label, trace.unit, *weights] for trace, weights in rows))


def _write_npz(path: Path, montage: Montage, sensors: Sensors) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **_fields(montage, sensors))


def _write_mat(path: Path, montage: Montage, sensors: Sensors) -> None:
    from scipy.io import savemat

    fields = _fields(montage, sensors)
    cells = {name: fields[name].astype(object) for name in ("traces", "units", "channels")}
    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, fields | cells)


def _unit(text: str) -> str:
    if text.casefold() == NANOAMPERE_METRE.casefold():
        return NANOAMPERE_METRE
    head, slash, tail = text.partition("/")
    return MICROVOLT + slash + tail.replace("cm2", "cm²") if voltage_unit(head) == "uV" else text


def _definition(path: Path, channels: Sequence[str], rows: Iterable[tuple[str, str, Sequence[float]]]) -> Definition:
    seen: Counter[str] = Counter()
    columns = []
    for label in channels:
        seen[label] += 1
        columns.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    made = tuple(
        Row(label, {column: weight for column, weight in zip(columns, weights, strict=True) if weight}, _unit(unit))
        for label, unit, weights in rows
    )
    if not made:
        raise InputError(f"{path.name} holds no traces")
    return Definition(path.stem, made)


def _read_csv(path: Path) -> Definition:
    table = read_table(
        path,
        lambda cells: len(cells) > 2 and [cell.casefold() for cell in cells[:2]] == ["trace", "unit"],
        "trace, unit and the channel labels",
    )
    rows = ((c[0], c[1], [table.number(line, cell) for cell in c[2:]]) for line, c in table.rows)
    return _definition(path, table.header[2:], rows)


def _read_arrays(path: Path) -> Definition:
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
    return _definition(path, channels, rows)


WRITERS: dict[str, Callable[[Path, Montage, Sensors], None]] = {
    ".csv": _write_csv,
    ".npz": _write_npz,
    ".mat": _write_mat,
}
READERS: dict[str, Callable[[Path], Definition]] = {
    ".csv": _read_csv,
    ".tsv": _read_csv,
    ".npz": _read_arrays,
    ".mat": _read_arrays,
}


def write_matrix(path: Path, montage: Montage, sensors: Sensors) -> None:
    by_ending(path, WRITERS, "a montage matrix")(path, montage, sensors)


def read_matrix(path: Path) -> Definition:
    return by_ending(path, READERS, "a montage matrix")(path)
