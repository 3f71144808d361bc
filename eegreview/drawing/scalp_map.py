"""Values on the scalp, seen from above: nose up, the patient's left on the left."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from eegreview.common.arrays import Array, unit_length
from eegreview.drawing.theme import Theme, font
from eegreview.head import splines

_GRID, _BANDS = 48, 8
_OUTLINE = np.radians(92)  # through Fpz, T7 and Oz
_NEGATIVE, _ZERO, _POSITIVE = (28, 80, 185), (250, 250, 248), (200, 40, 30)


def diverging(levels: Array) -> NDArray[np.uint8]:
    """RGB for levels from −1 (blue) to 1 (red)."""
    channels = [np.interp(levels, (-1, 0, 1), stops) for stops in zip(_NEGATIVE, _ZERO, _POSITIVE, strict=True)]
    return np.stack(channels, axis=-1).astype(np.uint8)


def image_of(rgb: NDArray[np.uint8]) -> QImage:
    height, width, _ = rgb.shape
    return QImage(rgb.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()


def _flattened(directions: Array) -> Array:
    """Distance from the centre is the angle from the vertex; y counts downward."""
    return np.asarray(unit_length(directions[:, :2]) * np.arccos(np.clip(directions[:, 2:], -1, 1)) * [1, -1])


def _extent(directions: Array) -> float:
    return float(max(_OUTLINE, np.arccos(directions[:, 2].min())) + np.radians(5))


@lru_cache(maxsize=4)
def _grid_weights(key: bytes) -> Array:
    directions = np.frombuffer(key).reshape(-1, 3)
    x, y = np.meshgrid(*[np.linspace(-1, 1, _GRID) * _extent(directions)] * 2)
    angle = np.hypot(x, y).ravel()
    along = np.sinc(angle / np.pi)
    return splines.interpolation(directions, np.column_stack([along * x.ravel(), -along * y.ravel(), np.cos(angle)]))


@lru_cache(maxsize=8)
def _enlarging(size: int) -> Array:
    places = (np.arange(size) + 0.5) / size * (_GRID - 1)
    return np.asarray(np.maximum(0, 1 - np.abs(places[:, None] - np.arange(_GRID))))


def _map_image(directions: Array, levels: Array, size: int) -> QImage:
    grid = (_grid_weights(directions.tobytes()) @ levels).reshape(_GRID, _GRID)
    bands = np.rint(np.clip(_enlarging(size) @ grid @ _enlarging(size).T, -1, 1) * _BANDS).astype(np.intp) + _BANDS
    rgb = diverging(np.linspace(-1, 1, 2 * _BANDS + 1))[bands]
    contour = (np.diff(bands, axis=0, append=bands[-1:]) != 0) | (np.diff(bands, axis=1, append=bands[:, -1:]) != 0)
    rgb[contour] = rgb[contour] * 0.86
    return image_of(rgb)


class Head:
    """The outline and the electrodes' places in a square."""

    def __init__(self, box: QRectF, directions: Array) -> None:
        self.centre = box.center() + QPointF(0, 0.02 * box.height())
        self.radius = 0.44 * min(box.width(), box.height())
        self._per_radian = self.radius / _extent(directions)
        self.points = [self.centre + QPointF(x, y) * self._per_radian for x, y in _flattened(directions)]

    def paint_outline(self, painter: QPainter, theme: Theme) -> None:
        centre, radius, ring = self.centre, self.radius, _OUTLINE * self._per_radian
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(theme.faint), max(1.0, radius / 80)))
        painter.drawEllipse(centre, ring, ring)
        nose = [centre + QPointF(x, -y) * radius for x, y in ((-0.11, 0.99), (0, 1.13), (0.11, 0.99))]
        painter.drawPolyline(*nose)
        painter.setFont(font(max(9, radius / 8), bold=True))
        for text, x, colour in (("L", -0.92, theme.left), ("R", 0.92, theme.right)):
            painter.setPen(QColor(colour))
            box = QRectF(-radius, -radius, 2 * radius, 2 * radius).translated(centre + QPointF(x, -0.85) * radius)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def paint_map(painter: QPainter, box: QRectF, directions: Array, values: Array, limit: float, theme: Theme) -> None:
    """Negative is blue and positive red, at full strength from `limit`."""
    head = Head(box, directions)
    disc = QPainterPath()
    disc.addEllipse(head.centre, head.radius, head.radius)
    device = painter.device()
    size = int(np.clip(2 * head.radius * (device.devicePixelRatioF() if device else 1), 64, 480))
    painter.save()
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    painter.save()
    painter.setClipPath(disc, Qt.ClipOperation.IntersectClip)
    painter.drawImage(disc.boundingRect(), _map_image(directions, values / (limit or 1), size))
    painter.restore()
    painter.strokePath(disc, QPen(QColor(theme.grid), max(1.2, head.radius / 70)))
    head.paint_outline(painter, theme)
    if head.radius > 30:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(30, 30, 30, 190))
        dot = head.radius / (60 if len(directions) < 70 else 110)
        for point in head.points:
            painter.drawEllipse(point, dot, dot)
    painter.restore()
