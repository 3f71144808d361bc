"""Every electrode on a head, coloured by its state. Each state also has a sign, for print and for the colour-blind."""

from collections.abc import Mapping

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from eegreview.drawing.scalp_map import Head
from eegreview.drawing.theme import DOUBTFUL, FAULTY, Theme, font
from eegreview.montage.sensors import Sensors
from eegreview.workspace.signal_states import State

_LOOKS: dict[State, tuple[str, str]] = {  # fill and sign
    "good": ("#d5ead5", ""),
    "doubtful": (DOUBTFUL, "?"),
    "set aside at other times": ("#f6c9c2", "/"),
    "set aside": (FAULTY, "×"),
    "used by choice": ("#b9dcf2", "+"),
    "marked bad": ("#b4b4b8", "×"),
}
_INK = "#1d1d1f"


class ElectrodeDiagram:
    def __init__(self, box: QRectF, sensors: Sensors, states: Mapping[str, State], line: float) -> None:
        """`line` is the height of a line of the legend."""
        self._states, self._box, self._line = states, box, line
        self._shown = [state for state in _LOOKS if state in states.values()]
        names = sensors.electrodes
        directions = sensors.directions_of(names) if names else np.array([[0.0, 0.0, 1.0]])
        self._head = Head(box.adjusted(0, 0, 0, -line * -(-len(self._shown) // 2)), directions)
        self._points = dict(zip(names, self._head.points, strict=False))
        places = np.array([(point.x(), point.y()) for point in self._head.points])
        apart = np.linalg.norm(places[:, None] - places, axis=2) + 1e9 * np.eye(len(places))
        self._radius = float(np.clip(0.45 * np.percentile(apart.min(axis=1), 10), line / 5, self._head.radius / 8))

    def electrode_at(self, point: QPointF) -> str | None:
        def distance(name: str) -> float:
            return (self._points[name] - point).manhattanLength()

        name = min(self._points, key=distance, default=None)
        return name if name and distance(name) < 2 * self._radius else None

    def _paint_disc(self, painter: QPainter, centre: QPointF, radius: float, state: State, outline: QPen) -> None:
        fill, sign = _LOOKS[state]
        painter.setPen(outline)
        painter.setBrush(QColor(fill))
        painter.drawEllipse(centre, radius, radius)
        painter.setPen(outline.color())
        painter.setFont(font(max(0.75 * self._line, radius), bold=True))
        painter.drawText(centre + QPointF(0.75, -0.6) * radius, sign)

    def paint(self, painter: QPainter, theme: Theme, chosen: str = "") -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._head.paint_outline(painter, theme)
        radius, plain = self._radius, QPen(QColor(theme.ink), self._line / 20)
        for name, point in self._points.items():
            state = self._states[name]
            self._paint_disc(painter, point, radius, state, QPen(QColor(theme.accent), 3) if name == chosen else plain)
            fits = radius > 0.45 * self._line
            if fits or state != "good":
                painter.setFont(
                    font(min(0.85 * self._line, 2.7 * radius / max(3, len(name))) if fits else 0.7 * self._line)
                )
                painter.setPen(QColor(_INK if fits else theme.ink))
                box = QRectF(-50, -50, 100, 100).translated(point + QPointF(0, 0 if fits else 0.6 * self._line))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, theme.named(name))
        rows = -(-len(self._shown) // 2)
        for number, state in enumerate(self._shown):
            x = self._box.left() + self._line + number // rows * 0.42 * self._box.width()
            centre = QPointF(x, self._box.bottom() - (rows - number % rows - 0.5) * self._line)
            self._paint_disc(painter, centre, 0.3 * self._line, state, plain)
            painter.setFont(font(0.7 * self._line))
            painter.drawText(centre + QPointF(1.0, 0.25) * self._line, state)
        painter.restore()
