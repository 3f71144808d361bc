"""Sources in three views of a transparent head."""

from collections.abc import Collection, Mapping
from functools import cache

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from eegreview.common.arrays import Array
from eegreview.drawing.cortex import ABOVE, BEHIND, LEFT, RIGHT, Side, cortex_image
from eegreview.drawing.theme import Theme, font, translucent
from eegreview.head.template import CENTRE_MM, anatomy
from eegreview.sources.model import SourceModel

_TAIL_MM = 22


def sides_for(model: SourceModel) -> tuple[Side, Side, Side]:
    """The side view is from the side where most of the sources are."""
    return RIGHT if sum(np.sign(source.place[0]) for source in model.sources) > 0 else LEFT, ABOVE, BEHIND


@cache
def _backdrop(side: Side) -> tuple[QImage, Array]:
    """The cortex, and the scalp's outline above the neck."""
    scalp = CENTRE_MM + anatomy().rays * anatomy().scalp_radii[:, None]
    scalp = scalp[scalp[:, 2] > -72]
    x, y = ((scalp - CENTRE_MM) @ side.axes[:2].T).T
    angles = np.linspace(0, 2 * np.pi, 90)
    return cortex_image(side), scalp[(np.outer(np.cos(angles), x) + np.outer(np.sin(angles), y)).argmax(axis=1)]


def paint_letters(painter: QPainter, box: QRectF, side: Side, theme: Theme) -> None:
    painter.setFont(font(max(10, box.width() / 18), bold=True))
    for letter, edge in zip(side.letters, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True):
        painter.setPen(QColor({"L": theme.left, "R": theme.right}.get(letter, theme.faint)))
        painter.drawText(box.adjusted(3, 2, -3, 0), edge | Qt.AlignmentFlag.AlignTop, letter)


def paint_plane(
    painter: QPainter,
    box: QRectF,
    side: Side,
    model: SourceModel,
    theme: Theme,
    spread_mm: Mapping[str, float],
    selected: Collection[str] = (),
) -> None:
    """A dipole's tail points along its positive current; the halo is its uncertainty."""
    image, outline = _backdrop(side)
    painter.save()
    painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    painter.setOpacity(0.55)
    painter.drawImage(box, image)
    painter.setOpacity(1)
    painter.setPen(QPen(QColor(theme.faint), box.width() / 200))
    painter.drawPolyline(QPolygonF(side.to_box(outline, box)))
    paint_letters(painter, box, side, theme)
    dot = max(3.5, side.pixels(4, box))
    for number, source in enumerate(model.sources):
        if source.position_mm:
            colour = theme.series_colour(number)
            centre, *tips = side.to_box(source.place + np.vstack([np.zeros(3), _TAIL_MM * np.array(source.axes)]), box)
            halo = side.pixels(spread_mm.get(source.name, 0), box)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(translucent(colour, 60))
            painter.drawEllipse(centre, halo, halo)
            for order, tip in enumerate(tips):
                painter.setPen(QPen(colour, dot / (3.5 if order else 1.6), cap=Qt.PenCapStyle.RoundCap))
                painter.drawLine(centre, centre + (tip - centre) * (0.6 if order else 1))
            painter.setPen(QPen(QColor(theme.ink if source.name in selected else theme.paper), dot / 3))
            painter.setBrush(colour)
            painter.drawEllipse(centre, dot, dot)
            if side is ABOVE:
                painter.setPen(QColor(theme.ink))
                painter.drawText(centre + QPointF(1.3 * dot, -dot), source.name)
    painter.restore()
