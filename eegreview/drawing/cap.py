"""The electrodes on a head, seen from one side."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from eegreview.common.arrays import Array
from eegreview.drawing.cortex import Side, cortex_image, paint_letters
from eegreview.drawing.theme import Theme, font, translucent
from eegreview.head.template import CENTRE_MM, Anatomy, on_surface
from eegreview.sources.head import Head

_MOST_NAMED = 45


def _outline(head: Anatomy, side: Side) -> Array:
    """Of the scalp above the neck."""
    scalp = CENTRE_MM + head.rays * head.scalp_radii[:, None]
    scalp = scalp[scalp[:, 2] > -72]
    x, y = ((scalp - CENTRE_MM) @ side.axes[:2].T).T
    angles = np.linspace(0, 2 * np.pi, 120)
    return np.asarray(scalp[(np.outer(np.cos(angles), x) + np.outer(np.sin(angles), y)).argmax(axis=1)])


def paint_cap(painter: QPainter, whole: QRectF, side: Side, head: Head, theme: Theme) -> None:
    """A line leads from each measured point to the scalp. Rings are the head's landmarks, crosses the measured ones."""

    def facing(points: Array) -> Array:
        return np.asarray(points[(points - CENTRE_MM) @ side.axes[2] > -12])

    box, dot = whole.adjusted(m := 0.04 * whole.width(), m, -m, -m), whole.width() / 110
    painter.save()
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    painter.setOpacity(0.45)
    painter.drawImage(box, cortex_image(side))
    painter.setOpacity(1)
    painter.setPen(QPen(QColor(theme.faint), dot / 2))
    painter.drawPolyline(QPolygonF(side.to_box(_outline(head.anatomy, side), box)))
    paint_letters(painter, whole, side, theme)
    if head.cap:
        painter.setPen(QPen(QColor(theme.right), dot / 2))
        measured = facing(head.cap.places)
        for ends in zip(
            *(side.to_box(p, box) for p in (measured, on_surface(measured, head.anatomy.scalp_radii))), strict=True
        ):
            painter.drawLine(*ends)
        for spot in side.to_box(head.cap.fiducials, box) if head.cap.fiducials is not None else ():
            for arm in (QPointF(2 * dot, 2 * dot), QPointF(2 * dot, -2 * dot)):
                painter.drawLine(spot - arm, spot + arm)
    painter.setPen(QPen(QColor(theme.accent), dot / 2))
    for spot in side.to_box(head.anatomy.fiducials, box):
        painter.drawEllipse(spot, 2 * dot, 2 * dot)
    painter.setFont(font(max(9, 3 * dot)))
    for name, place in zip(head.sensors.scalp, head.electrode_places, strict=True):
        for spot in side.to_box(facing(place[None]), box):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(translucent(theme.ink, 220))
            painter.drawEllipse(spot, dot, dot)
            painter.setPen(QColor(theme.ink))
            painter.drawText(spot + QPointF(1.3 * dot, -dot), name * (len(head.sensors.scalp) <= _MOST_NAMED))
    painter.restore()
