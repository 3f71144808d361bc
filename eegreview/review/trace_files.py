"""A montage's traces as files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from eegreview.common.tables import write_table
from eegreview.montage.montage import Montage
from eegreview.recording.signals import Signals


def write_traces_csv(path: Path, montage: Montage, pieces: Iterable[Signals]) -> None:
    """`time_s` and a column a trace, from pieces of the channels."""
    blocks = (np.vstack([piece.times_s.round(9), montage.matrix @ piece.data]).T for piece in pieces)
    write_table(path, ["time_s", *montage.labels], (row for block in blocks for row in block.tolist()))
