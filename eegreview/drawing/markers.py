"""A source as it is drawn on a slice or in the head: a dot, a tail along its positive current, and its radius."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from eegreview.common.arrays import Array
from eegreview.drawing.theme import DARK, Theme, translucent
from eegreview.sources.solution import Solution
from eegreview.sources.uncertainty import radii_mm

TAIL_MM = 24


@dataclass(frozen=True, eq=False)
class Marker:
    name: str
    colour: QColor
    place: Array
    tails_mm: Array  # (n, 3)
    radius_mm: float = 0.0
    is_selected: bool = False

    @property
    def points(self) -> Array:
        """The place, and the end of each tail."""
        return np.asarray(self.place + np.vstack([np.zeros(3), self.tails_mm]))


def markers_of(solution: Solution, selected: Collection[str] = (), theme: Theme = DARK) -> list[Marker]:
    radii = radii_mm(solution)
    return [
        Marker(
            source.name,
            theme.series_colour(number),
            source.place,
            TAIL_MM * np.array(source.axes) * np.array([[1], [0.6], [0.6]])[: len(source.axes)],
            radii.get(source.name, 0),
            source.name in selected,
        )
        for number, source in enumerate(solution.model.sources)
        if source.position_mm
    ]


def paint_text(
    painter: QPainter, box: QRectF, flags: int, text: str, colour: QColor, rim: QColor | str = "black"
) -> None:
    """With a rim, so that it can be read on any background."""
    step = max(1, painter.font().pixelSize() / 14)
    painter.setPen(translucent(rim, 170))
    for x, y in ((-step, 0), (step, 0), (0, -step), (0, step)):
        painter.drawText(box.translated(x, y), flags, text)
    painter.setPen(colour)
    painter.drawText(box, flags, text)


def paint_marker(
    painter: QPainter,
    marker: Marker,
    spots: Sequence[QPointF],
    radius: float,
    dot: float,
    *,
    hollow: bool = False,
    rim: QColor | str = "black",
) -> None:
    """`spots` are its `points` in the picture; the radius and the dot are in pixels."""
    (centre, *tips), colour = spots, marker.colour
    painter.setPen(QPen(colour, dot / 4, Qt.PenStyle.DashLine if hollow else Qt.PenStyle.SolidLine))
    painter.setBrush(translucent(colour, 0 if hollow else 45))
    painter.drawEllipse(centre, radius, radius)
    for shade, extra in () if hollow else ((translucent(rim, 200), dot / 3), (colour, 0)):
        for order, tip in enumerate(tips):
            painter.setPen(QPen(shade, dot / (3.5 if order else 1.7) + extra, cap=Qt.PenCapStyle.RoundCap))
            painter.drawLine(centre, tip)
    painter.setPen(QPen(colour if hollow else QColor("white" if marker.is_selected else rim), dot / 3))
    painter.setBrush(translucent(rim, 90) if hollow else colour)
    painter.drawEllipse(centre, dot, dot)
    away = -1 if tips and tips[0].y() < centre.y() else 1
    size = painter.font().pixelSize()
    label = QRectF(centre.x() - 10 * size, centre.y() - size - away * (dot + 0.7 * size), 20 * size, 2 * size)
    paint_text(painter, label, Qt.AlignmentFlag.AlignCenter, marker.name, colour, rim)
