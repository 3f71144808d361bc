"""A row or grid of scalp maps with captions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.scalp_map import paint_map
from eegreview.drawing.theme import Theme, font
from eegreview.gui.kit.widgets import squares
from eegreview.montage.sensors import Sensors

_LINE = 14


@dataclass(frozen=True)
class ScalpMap:
    caption: str
    values: Array
    unit: str | None = None  # the sensors' own, unless given; then it is no field
    limit: float | None = None  # its own largest value, unless given
    low: float | None = None  # for a quantity without a sign: white here, red at the largest

    @property
    def scale(self) -> float:
        return self.limit or float(np.abs(self.values).max())


class MapView(QWidget):
    def __init__(self, theme: Theme, smallest: int = 90) -> None:
        super().__init__()
        self._theme = theme
        self.setAccessibleName("Maps")
        self._directions: list[Array] = []
        self.maps: list[ScalpMap] = []
        self.setMinimumSize(smallest, smallest + 2 * _LINE)

    def show_maps(self, sensors: Sensors, maps: Sequence[ScalpMap]) -> None:
        self.maps, self._directions = [], []
        self.add_maps(sensors, maps)

    def add_maps(self, sensors: Sensors, maps: Sequence[ScalpMap]) -> None:
        for item in maps:
            directions, values = sensors.mapped(item.values, is_field=item.unit is None)
            self.maps.append(replace(item, values=values, unit=sensors.unit if item.unit is None else item.unit))
            self._directions.append(directions)
        self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            boxes = squares(self, len(self.maps), 2 * _LINE) if self.maps else []
            width = self.width() / len({box.left() for box in boxes} or [0])
            for box, item, directions in zip(boxes, self.maps, self._directions, strict=True):
                low = item.low or 0.0
                paint_map(painter, box, directions, item.values - low, item.scale - low, self._theme)
                self._paint_captions(
                    painter, QRectF(box.center().x() - width / 2, box.bottom() - 2, width, _LINE), item
                )

    def _paint_captions(self, painter: QPainter, line: QRectF, item: ScalpMap) -> None:
        painter.setFont(font(11))
        scale = f"{item.scale:.3g}" if item.scale < 1000 else f"{item.scale:.0f}"
        legend = f"blue −{scale} to red +{scale}" if line.width() > 210 else f"±{scale}"
        legend = legend if item.low is None else f"white {item.low:.3g} to red {scale}"
        for text, colour in ((item.caption, self._theme.ink), (f"{legend} {item.unit}", self._theme.faint)):
            painter.setPen(QColor(colour))
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(line.width()))
            painter.drawText(line, Qt.AlignmentFlag.AlignCenter, text)
            line.translate(0, _LINE)
