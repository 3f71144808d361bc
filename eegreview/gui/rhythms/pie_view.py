"""The head with a pie at each electrode."""

import numpy as np
from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.scalp_map import Head
from eegreview.drawing.theme import Theme


class PieView(QWidget):
    picked = pyqtSignal(int, arguments=["electrode"])

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._chosen = theme, 0
        self._directions, self._shares = np.eye(3), np.empty((0, 3))
        self.setAccessibleName("Shares at each electrode")
        self.setMinimumSize(200, 200)

    def show_shares(self, directions: Array, shares: Array, chosen: int) -> None:
        """`shares` is (n_components, n_electrodes)."""
        self._directions, self._shares, self._chosen = directions, shares, chosen
        self.update()

    def _head(self) -> Head:
        return Head(QRectF(self.rect()).adjusted(8, 8, -8, -8), self._directions)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        head = self._head()
        radius = 0.58 * head.radius / np.sqrt(len(head.points) + 3)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            head.paint_outline(painter, self._theme)
            for electrode, (point, shares) in enumerate(zip(head.points, self._shares.T, strict=True)):
                box = QRectF(point.x() - radius, point.y() - radius, 2 * radius, 2 * radius)
                angles = np.round(5760 * np.r_[0, np.cumsum(shares)]).astype(int).tolist()
                painter.setPen(Qt.PenStyle.NoPen)
                for number in range(len(shares)):
                    painter.setBrush(self._theme.series_colour(number))
                    painter.drawPie(box, 1440 - angles[number], angles[number] - angles[number + 1])
                if electrode == self._chosen:
                    painter.setPen(QPen(QColor(self._theme.ink), 2))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawEllipse(box.adjusted(-2, -2, 2, 2))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self.picked.emit(
                int(np.argmin([(point - event.position()).manhattanLength() for point in self._head().points]))
            )
