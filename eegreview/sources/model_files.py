"""Source models as JSON and as BESA .bsa files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.files import by_ending, read_versioned, write_text, write_versioned
from eegreview.head.sphere import SCALP_MM
from eegreview.head.template import sphere_to_mni
from eegreview.sources.model import SourceModel

VERSION = 2
_COLOURS = (0x0000FF, 0xFF0000, 0x008000, 0xFF00FF, 0x0080FF, 0x800080)


def _write_json(path: Path, model: SourceModel, results: dict[str, Any]) -> None:
    write_versioned(path, "model", VERSION, model.to_json() | results)


def _write_bsa(path: Path, model: SourceModel, _results: dict[str, Any]) -> None:
    """In BESA's unit sphere, where x is right, y to the nose and z up."""
    if any(source.kind == "component" for source in model.sources):
        raise InputError("A .bsa file cannot carry spatial components; delete them, or save as .json")
    to_mni, header = sphere_to_mni(), "Type x-loc y-loc z-loc x-ori y-ori z-ori color state size"
    lines = ["BSA_1.04.19990715", header, "=" * len(header)]
    for number, source in enumerate(model.sources):
        is_dipole = source.kind == "dipole"
        values = np.r_[to_mni.undo(source.place) / SCALP_MM, to_mni.rotation @ source.axes[0] * is_dipole + 0.0]
        tail = f"{_COLOURS[number % len(_COLOURS)]} 2 4.50 Label:{'_'.join(source.name.split())}"
        lines.append(f"{'SngDip' if is_dipole else 'RegSrc'} {' '.join(f'{value:.5f}' for value in values)} {tail}")
    write_text(path, "\n".join(lines) + "\n")


WRITERS: dict[str, Callable[[Path, SourceModel, dict[str, Any]], None]] = {".json": _write_json, ".bsa": _write_bsa}


def write_model(path: Path, model: SourceModel, results: dict[str, Any] | None = None) -> None:
    """A fit's results are written for the record, in place of any of the model's keys, and are not read back."""
    by_ending(path, WRITERS, "a source model")(path, model, results or {})


def read_model(path: Path) -> SourceModel:
    return read_versioned(path, "model", VERSION, SourceModel.from_json)
