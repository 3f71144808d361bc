"""Values on the cortex, from six sides, with a colour scale."""

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.cortex import ALL_SIDES, cortex_image, heat, paint_letters, point_at
from eegreview.drawing.scalp_map import diverging, image_of
from eegreview.drawing.theme import Theme, font
from eegreview.gui.kit.widgets import squares
from eegreview.head.template import anatomy

_LEGEND = 22
_CROP = 0.09  # of each square lies outside the cortex


class CortexView(QWidget):
    picked = pyqtSignal(int, arguments=["point"])

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._images: list[QImage] = []
        self._scale: tuple[NDArray[np.uint8], str, str] | None = None
        self.values: Array | None = None
        self._marked: int | None = None
        self.setAccessibleName("Cortex")
        self.setMinimumSize(300, 200)

    def show_values(
        self, values: Array, unit: str, *, signed: bool = False, marked: int | None = None, limit: float = 0
    ) -> None:
        """Unless given, the scale ends where all but a few extreme values do."""
        limit = limit or float(np.percentile(np.abs(values), 99.5)) or 1.0
        colours, low = (diverging, -1.0) if signed else (heat, 0.0)
        self._images = [cortex_image(side, colours(values / limit)) for side in ALL_SIDES]
        self._scale = colours(np.linspace(low, 1, 64))[None], f"{low * limit:.3g}", f"{limit:.3g} {unit}"
        self.values, self._marked = values, marked
        self.update()

    def boxes(self) -> list[QRectF]:
        cells = squares(self, len(ALL_SIDES), 8, _LEGEND)
        return [cell.adjusted(-(m := _CROP * cell.width()), -m, m, m) for cell in cells]

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            for side, box, image in zip(ALL_SIDES, self.boxes(), self._images, strict=False):
                painter.drawImage(box, image)
                cell = box.adjusted(m := 0.09 * box.width(), m, -m, -m)
                paint_letters(painter, cell, side, self._theme)
                painter.setFont(font(11))
                painter.setPen(QColor(self._theme.faint))
                painter.drawText(
                    cell.adjusted(0, 0, 0, 12), Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, side.title
                )
                if self._marked is not None:
                    place = anatomy().pial[anatomy().pial_sources == self._marked].mean(axis=0)
                    (spot,) = side.to_box(place[None], box)
                    if (seen := point_at(side, spot, box)) is not None and np.linalg.norm(
                        anatomy().cortex[seen] - place
                    ) < 14:
                        painter.setPen(QPen(QColor(self._theme.accent), 2))
                        painter.drawEllipse(spot, 5, 5)
            if self._scale:
                self._paint_scale(painter, *self._scale)

    def _paint_scale(self, painter: QPainter, colours: NDArray[np.uint8], low: str, high: str) -> None:
        bar = QRectF(self.width() / 2 - 110, self.height() - _LEGEND + 7, 140, 10)
        painter.drawImage(bar, image_of(colours))
        painter.setPen(QColor(self._theme.ink))
        middle = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(bar.translated(-146, 0), middle | Qt.AlignmentFlag.AlignRight, low)
        painter.drawText(bar.translated(146, 0), middle, high)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for side, box in zip(ALL_SIDES, self.boxes(), strict=True):
            if event and (point := point_at(side, event.position(), box)) is not None:
                self.picked.emit(point)
                return
