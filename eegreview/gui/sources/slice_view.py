"""Three linked slices. A click moves the cursor, the wheel goes through the slices, and sources can be dragged."""

from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.scalp_map import image_of
from eegreview.drawing.slices import IMAGE_FLOOR, PLANES, Slices, hot, paint_slice
from eegreview.drawing.theme import DARK, font
from eegreview.head.atlas import structure_at

_GRIP, _WHEEL_MM, _NOTCH = 9, 2, 120


class SliceView(QWidget):
    picked = pyqtSignal(str, arguments=["name"])
    dragged = pyqtSignal(str, object, bool, arguments=["name", "position_mm", "is_dropped"])

    def __init__(self, *, draggable: bool = False) -> None:
        super().__init__()
        self.slices, self.frame, self._draggable = Slices(), "MNI", draggable
        self._plane: int | None = None
        self._drag: tuple[str, Array, QPointF] | None = None
        self._has_moved, self._followed = False, np.zeros(3)
        self.setAccessibleName("MRI slices")
        self.setMinimumSize(240, 110)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def show_slices(self, slices: Slices, follow_mm: Array | None = None) -> None:
        """The cursor stays where the reader left it, until the point that it follows changes."""
        cursor_mm = self.slices.cursor_mm
        if follow_mm is not None and not np.array_equal(follow_mm, self._followed):
            cursor_mm = self._followed = follow_mm
        self.slices = replace(slices, cursor_mm=cursor_mm)
        self.update()

    def go_to(self, position_mm: Array) -> None:
        self.slices = self.slices.at(position_mm)
        self.update()

    def _cells(self) -> list[QRectF]:
        """Three squares and the room for words: two by two, or in a row with the words below."""
        width, height = self.width(), self.height()
        if (side := min(width, height) / 2) >= min(width / 3, height - 60):
            left, top = width / 2 - side, height / 2 - side
            return [QRectF(left + n % 2 * side, top + n // 2 * side, side, side) for n in range(4)]
        side = min(width / 3, height - 60)
        left, top = (width - 3 * side) / 2, (height - side - 60) / 2
        return [*(QRectF(left + n * side, top, side, side) for n in range(3)), QRectF(left, top + side, 3 * side, 60)]

    def boxes(self) -> dict[int, QRectF]:
        return {plane: cell.adjusted(2, 2, -2, -2) for plane, cell in zip(PLANES, self._cells(), strict=False)}

    @property
    def lines(self) -> list[str]:
        """What is shown, and what lies at the cursor."""
        scan, point = self.slices.scan, self.slices.cursor_mm
        lines = [
            f"The patient's MRI, {scan.name}" if scan else "Template brain, not the patient's",
            self.slices.convention,
        ]
        lines.append("{} {:z.0f}, {:z.0f}, {:z.0f}".format(self.frame, *point))
        if scan:
            lines.append("Scanner {:z.0f}, {:z.0f}, {:z.0f} (RAS)".format(*scan.to_scanner.apply(point)))
        structure = structure_at(point, scan.atlas if scan else None)
        return lines + [f"Atlas at the cursor: {structure}"] * bool(structure)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("black"))
            for plane, box in self.boxes().items():
                paint_slice(painter, box, self.slices, plane)
            self._paint_words(painter, self._cells()[3].adjusted(8, 4, -4, -4))

    def _paint_words(self, painter: QPainter, box: QRectF) -> None:
        is_square = box.height() > 60
        painter.setFont(font(float(np.clip(box.width() / 24, 10, 16)) if is_square else 12))
        painter.setPen(QColor(DARK.ink))
        if self.slices.image:
            bar = QRectF(box.left(), box.bottom() - 12, min(160, box.width() / 2), 10)
            painter.drawImage(bar, image_of(hot(np.linspace(IMAGE_FLOOR, 1, 64))[None].astype(np.uint8)))
            painter.drawText(bar.bottomRight() + QPointF(6, 0), f"{IMAGE_FLOOR:.0%} to 100%")
        text = ("\n" if is_square else "  ·  ").join(self.lines)
        painter.drawText(box, Qt.TextFlag.TextWordWrap | (Qt.AlignmentFlag.AlignVCenter if is_square else 0), text)

    def _plane_at(self, point: QPointF) -> int | None:
        return next((plane for plane, box in self.boxes().items() if box.contains(point)), None)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._plane = plane = self._plane_at(event.position()) if event else None
        if event is None or plane is None:
            return
        spots = self.slices.to_box(
            plane, np.array([m.place for m in self.slices.markers]).reshape(-1, 3), self.boxes()[plane]
        )
        gaps = [
            (spot - event.position()).manhattanLength() - m.is_selected
            for spot, m in zip(spots, self.slices.markers, strict=True)
        ]
        if gaps and min(gaps) < _GRIP:
            marker = self.slices.markers[int(np.argmin(gaps))]
            self._drag, self._has_moved = (marker.name, marker.place, event.position()), False
            self.go_to(marker.place)
            self.picked.emit(marker.name)
        else:
            self._follow(event, False)

    def _follow(self, event: QMouseEvent, is_dropped: bool) -> None:
        if (plane := self._plane) is None:
            return
        box = self.boxes()[plane]
        now = self.slices.from_box(plane, event.position(), box)
        if self._drag is None:
            self.go_to(now)
            return
        name, origin, start = self._drag
        self._has_moved |= (event.position() - start).manhattanLength() > 2
        if self._has_moved and self._draggable:
            self.dragged.emit(name, origin + now - self.slices.from_box(plane, start, box), is_dropped)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self._follow(event, False)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        try:
            if event:
                self._follow(event, True)
        finally:
            self._plane = self._drag = None

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event and (plane := self._plane_at(event.position())) is not None:
            step_mm = _WHEEL_MM * event.angleDelta().y() / _NOTCH
            self.go_to(self.slices.cursor_mm + step_mm * self.slices.t1.to_mm.matrix[plane])
