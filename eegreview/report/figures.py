"""The report's figures, as vectors."""

from collections.abc import Mapping, Sequence

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from eegreview.common.arrays import Array
from eegreview.drawing.polyline import polygon_of
from eegreview.drawing.scalp_map import paint_map
from eegreview.drawing.sheet import row_places
from eegreview.drawing.theme import PRINT, Theme, font
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import Sensors
from eegreview.recording.signals import Signals
from eegreview.workspace.traces import round_up

_SHOWN_S = (-0.2, 0.4)
_CENTRED, _RIGHT = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def side_by_side(box: QRectF, count: int) -> list[QRectF]:
    width = box.width() / count
    return [QRectF(box.left() + number * width, box.top(), width, box.height()) for number in range(count)]


class Figures:
    def __init__(self, painter: QPainter, px_per_mm: float, theme: Theme) -> None:
        self._painter, self._mm, self._theme = painter, px_per_mm, theme

    def _words(
        self,
        x: float,
        y: float,
        text: str,
        colour: QColor | str = PRINT.ink,
        *,
        right: bool = False,
        size_mm: float = 2.5,
    ) -> None:
        """Centred on the point, or ending there."""
        self._painter.setFont(font(size_mm * self._mm))
        self._painter.setPen(QColor(colour))
        reach = 100 * self._mm
        self._painter.drawText(
            QRectF(x - reach, y - reach, reach * (1 if right else 2), 2 * reach), _RIGHT if right else _CENTRED, text
        )

    def _line(
        self, x: Sequence[float] | Array, y: Sequence[float] | Array, colour: QColor | str, width_mm: float = 0.18
    ) -> None:
        self._painter.setPen(QPen(QColor(colour), width_mm * self._mm))
        self._painter.drawPolyline(polygon_of(np.asarray(x), np.asarray(y)))

    def traces(self, box: QRectF, montage: Montage, signals: Signals, colours: Sequence[QColor] = ()) -> None:
        """Stacked at one scale, with a bar that gives the size and the sign that points up."""
        mm, signals, (places, rows) = self._mm, signals.smooth().between(*_SHOWN_S), row_places(montage)
        area = box.adjusted(13 * mm, 7 * mm, -4 * mm, -5 * mm)
        self._words(area.center().x(), box.top() + 2 * mm, montage.title, size_mm=2.9)
        pitch, size = area.height() / rows, float(np.abs(signals.data).max()) or 1.0
        per_unit = max(pitch, min(0.13 * len(places), 2.5) * pitch) / size
        for time_s in np.arange(-2, 5) / 10:
            x = float(np.interp(time_s, _SHOWN_S, (area.left(), area.right())))
            self._line([x, x], [area.top(), area.bottom()], PRINT.fine_grid if time_s else PRINT.grid)
            self._words(
                x, area.bottom() + 2.5 * mm, f"{1000 * time_s:z.0f}" + " ms" * (not time_s), PRINT.faint, size_mm=2.2
            )
        xs = np.interp(signals.times_s, _SHOWN_S, (area.left(), area.right()))
        for number, (trace, place, values) in enumerate(zip(montage.traces, places, signals.data, strict=True)):
            y, colour = area.top() + place * pitch, colours[number] if colours else self._theme.trace_colour(trace)
            self._words(
                area.left() - mm, y, self._theme.label(trace)[:9], colour, right=True, size_mm=min(2.5, pitch / mm)
            )
            self._line(xs, y - trace.up * per_unit * values, colour)
        amount, first = round_up(size / 4), montage.traces[0]
        self._line([area.right()] * 2, [area.bottom(), area.bottom() - amount * per_unit], PRINT.ink, 0.5)
        self._words(
            area.right() - mm, area.bottom() - mm, f"{'+' if first.up > 0 else '−'}{amount:g} {first.unit}", right=True
        )

    def maps(self, box: QRectF, sensors: Sensors, maps: Sequence[tuple[str, Array]], places: int) -> None:
        for cell, (caption, measured) in zip(side_by_side(box, places), maps, strict=False):
            directions, values = sensors.mapped(measured)
            side, limit = min(cell.width(), cell.height() - 7 * self._mm), float(np.abs(values).max())
            paint_map(
                self._painter,
                QRectF(cell.center().x() - side / 2, cell.top(), side, side),
                directions,
                values,
                limit,
                self._theme,
            )
            self._words(cell.center().x(), cell.top() + side + 1.5 * self._mm, caption)
            self._words(
                cell.center().x(),
                cell.top() + side + 5 * self._mm,
                f"±{float(f'{limit:.3g}'):g} {sensors.unit}",
                PRINT.faint,
            )

    def focality(self, box: QRectF, curves: Mapping[str, Array]) -> None:
        mm, counts = self._mm, np.arange(1, 11)
        area = box.adjusted(13 * mm, 2 * mm, -4 * mm, -8 * mm)
        xs = np.linspace(area.left(), area.right(), len(counts))
        for share in (0, 0.5, 1):
            y = area.bottom() - share * area.height()
            self._line(xs[[0, -1]], [y, y], PRINT.grid)
            self._words(area.left() - mm, y, f"{share:.0%}", PRINT.faint, right=True)
        for x, count in zip(xs, counts, strict=True):
            self._words(x, area.bottom() + 2 * mm, str(count), PRINT.faint)
        self._words(area.center().x(), area.bottom() + 5.5 * mm, "Number of traces", PRINT.faint)
        for number, (title, curve) in enumerate(curves.items()):
            colour = PRINT.series_colour(7 * (1 - number))
            self._line(xs[: len(curve)], area.bottom() - curve[: len(xs)] * area.height(), colour, 0.45)
            self._words(
                area.right(),
                area.bottom() - (3 + 3.5 * number) * mm,
                f"{title}: F(1) {curve[0]:.0%}",
                colour,
                right=True,
            )
