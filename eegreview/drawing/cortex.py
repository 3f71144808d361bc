"""The template's cortex from fixed sides, shaded without OpenGL. Which point each pixel shows is worked out once."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter

from eegreview.common.arrays import Array, Indices, unit_length
from eegreview.drawing.theme import Theme, font
from eegreview.head.template import anatomy, vertex_normals

_PX_PER_MM = 1.25
_MIDDLE_MM, _SPAN_MM = np.array([0.0, -16.0, 8.0]), 224


@dataclass(frozen=True)
class Side:
    title: str
    right: tuple[int, int, int]  # the MNI directions of the picture's right and top
    up: tuple[int, int, int]
    letters: str  # at its left and right edge
    hemisphere: int = 0  # -1 or 1 to show one alone

    @property
    def axes(self) -> Array:
        """Right, up, and toward the viewer."""
        return np.array([self.right, self.up, np.cross(self.right, self.up)], dtype=np.float64)

    def to_box(self, points_mm: Array, box: QRectF) -> list[QPointF]:
        flat = (points_mm - _MIDDLE_MM) @ self.axes[:2].T * [1, -1] * box.width() / _SPAN_MM
        return [box.center() + QPointF(x, y) for x, y in flat]


LEFT = Side("From the left", (0, -1, 0), (0, 0, 1), "AP")
RIGHT = Side("From the right", (0, 1, 0), (0, 0, 1), "PA")
ABOVE = Side("From above", (1, 0, 0), (0, 1, 0), "LR")
BELOW = Side("From below", (-1, 0, 0), (0, 1, 0), "RL")
BEHIND = Side("From behind", (1, 0, 0), (0, 0, 1), "LR")
LEFT_INNER = Side("Left, inner face", (0, 1, 0), (0, 0, 1), "PA", -1)
RIGHT_INNER = Side("Right, inner face", (0, -1, 0), (0, 0, 1), "AP", 1)
ALL_SIDES = (LEFT, ABOVE, RIGHT, LEFT_INNER, BELOW, RIGHT_INNER)


@cache
def _dots() -> tuple[Array, Array, Indices]:
    """Dots that cover the surface densely: their places, normals, and nearest vertices."""
    vertices, faces = anatomy().pial, anatomy().pial_faces
    mixes = np.array(
        [(1, 1, 1), (4, 1, 1), (1, 4, 1), (1, 1, 4), (1, 1, 0), (0, 1, 1), (1, 0, 1), (1, 0, 0)], dtype=np.float64
    )
    mixes /= mixes.sum(axis=1, keepdims=True)
    places, facing = ((mixes @ values[faces]).reshape(-1, 3) for values in (vertices, vertex_normals(vertices, faces)))
    return places, unit_length(facing), faces[:, mixes.argmax(axis=1)].ravel()


@cache
def _seen(side: Side) -> tuple[Indices, Array]:
    """For each pixel, the source point that shows there (-1 for none) and its brightness."""
    places, normals, vertices = _dots()
    half = len(anatomy().pial) // 2
    shown = np.flatnonzero((normals @ side.axes[2] > -0.1) & ((vertices - half + 0.5) * side.hemisphere >= 0))
    x, y, depth = ((places[shown] - _MIDDLE_MM) @ side.axes.T).T
    size = round(_SPAN_MM * _PX_PER_MM)
    rows, columns = (
        (size / 2 + sign * values * _PX_PER_MM - 0.5).astype(np.intp) for sign, values in ((-1, y), (1, x))
    )
    order, ranks = np.argsort(depth), np.full((size, size), -1)
    ranks[rows[order], columns[order]] = np.arange(len(order))  # the nearest is written last
    ranks[1:] = np.maximum(ranks[1:], ranks[:-1])
    ranks[:, 1:] = np.maximum(ranks[:, 1:], ranks[:, :-1])
    dots = shown[order[ranks]]
    light = np.clip(normals[dots] @ side.axes[2], 0, 1)
    brightness = (0.62 + 0.38 * light) * (1 - 0.22 * np.clip(anatomy().pial_depth[vertices[dots]] + 0.3, 0, 1.3))
    return np.where(ranks >= 0, anatomy().pial_sources[vertices[dots]], -1), brightness


def cortex_image(side: Side, colours: NDArray[np.uint8] | None = None) -> QImage:
    """`colours` is RGB for each source point. The rest of the square is clear."""
    points, brightness = _seen(side)
    rgb = (np.full((*points.shape, 3), 235) if colours is None else colours[points]) * brightness[..., None]
    rgba = np.dstack([rgb, 255 * (points >= 0)]).astype(np.uint8)
    return QImage(rgba.tobytes(), len(points), len(points), QImage.Format.Format_RGBA8888).copy()


def point_at(side: Side, place: QPointF, box: QRectF) -> int | None:
    points = _seen(side)[0]
    row, column = (int(share / box.width() * len(points)) for share in (place.y() - box.top(), place.x() - box.left()))
    return (
        int(points[row, column])
        if 0 <= row < len(points) and 0 <= column < len(points) and points[row, column] >= 0
        else None
    )


def heat(levels: Array) -> NDArray[np.uint8]:
    """RGB from grey at 0, through yellow, to dark red at 1."""
    stops = np.array([(232, 232, 232), (250, 235, 150), (250, 165, 50), (220, 50, 30), (130, 0, 40)])
    return np.stack([np.interp(levels, np.linspace(0, 1, 5), channel) for channel in stops.T], axis=-1).astype(np.uint8)


def paint_letters(painter: QPainter, box: QRectF, side: Side, theme: Theme) -> None:
    painter.setFont(font(max(10, box.width() / 18), bold=True))
    for letter, edge in zip(side.letters, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True):
        painter.setPen(QColor({"L": theme.left, "R": theme.right}.get(letter, theme.faint)))
        painter.drawText(box.adjusted(3, 2, -3, 0), edge | Qt.AlignmentFlag.AlignTop, letter)
