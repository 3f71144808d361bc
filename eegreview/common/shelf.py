"""Rows of an array that wait in a temporary file, so that memory does not grow with a recording's length."""

import weakref
from itertools import pairwise
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Indices

_IN_MEMORY_BYTES = 8 << 20
_SKIPPED_ROWS = 16  # are read through, which is quicker than asking twice


class Shelf:
    """For one thread, and rows of one type and shape."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._count = 0
        self._row: np.dtype[Any] = np.dtype(np.uint8)

    def add(self, rows: NDArray[Any]) -> range:
        self._row = np.dtype((rows.dtype, rows.shape[1:]))
        self._file.seek(self._count * self._row.itemsize)
        self._file.write(rows.tobytes())
        self._count += len(rows)
        return range(self._count - len(rows), self._count)

    def read(self, rows: range) -> NDArray[Any]:
        self._file.seek(rows.start * self._row.itemsize)
        self._file.readinto(content := bytearray(len(rows) * self._row.itemsize))
        return np.frombuffer(content, self._row)

    def take(self, rows: Indices) -> NDArray[Any]:
        order, taken = np.argsort(rows), np.empty(len(rows), self._row)
        rows = rows[order]
        edges = [0, *(1 + np.flatnonzero(np.diff(rows) > _SKIPPED_ROWS)).tolist(), len(rows)]
        # As plain bytes, since numpy copies a record field by field.
        plain = taken.reshape(-1).view(np.uint8).reshape(len(rows), self._row.itemsize)
        for first, stop in pairwise(edges if len(rows) else ()):
            span = self.read(range(rows[first], rows[stop - 1] + 1)).reshape(-1).view(np.uint8)
            plain[order[first:stop]] = span.reshape(-1, self._row.itemsize)[rows[first:stop] - rows[first]]
        return taken
