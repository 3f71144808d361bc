"""From samples to the points of a line."""

import numpy as np
from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QPolygonF

from eegreview.common.arrays import Array


def polygon_with_view(count: int) -> tuple[QPolygonF, Array]:
    """A polygon and its points as an array (count, 2), which fills it with no Python loop."""
    polygon = QPolygonF()
    polygon.fill(QPointF(), count)
    memory = polygon.data()
    assert memory is not None
    memory.setsize(count * 16)
    return polygon, np.frombuffer(memory, np.float64).reshape(count, 2)  # type: ignore[call-overload]


def polygon_of(x: Array, y: Array) -> QPolygonF:
    polygon, points = polygon_with_view(len(x))
    points[:, 0], points[:, 1] = x, y
    return polygon


def extremes_by_column(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and highest value in each pixel column, so that a one-sample spike survives any zoom."""
    columns = np.floor(x + 1e-6)
    starts = np.flatnonzero(np.r_[True, columns[1:] != columns[:-1]])
    low, high = np.minimum.reduceat(y, starts, axis=1), np.maximum.reduceat(y, starts, axis=1)
    rising = y[:, starts] <= y[:, np.r_[starts[1:], len(x)] - 1]
    pairs = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2)
    return (columns[starts, None] + [0.25, 0.75]).ravel(), pairs.reshape(len(y), -1)
