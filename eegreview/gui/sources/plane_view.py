"""The three plane views, in which sources are picked and dragged."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.cortex import Side
from eegreview.drawing.planes import paint_plane, sides_for
from eegreview.drawing.theme import Theme
from eegreview.gui.kit.widgets import squares
from eegreview.sources.model import SourceModel

_GRIP = 12


class PlaneView(QWidget):
    picked = pyqtSignal(str, arguments=["name"])
    dragged = pyqtSignal(str, object, bool, arguments=["name", "position_mm", "is_dropped"])

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._model = theme, SourceModel()
        self._sides = sides_for(self._model)
        self._spread_mm: Mapping[str, float] = {}
        self._selected: Sequence[str] = ()
        self._drag: tuple[str, Array, QPointF, Side, QRectF] | None = None
        self._has_moved = False
        self.setAccessibleName("Plane views")
        self.setMinimumSize(240, 110)

    def show_model(self, model: SourceModel, spread_mm: Mapping[str, float], selected: Sequence[str]) -> None:
        self._model, self._spread_mm, self._selected = model, spread_mm, selected
        self._sides = self._sides if self._drag else sides_for(model)
        self.update()

    def boxes(self) -> dict[Side, QRectF]:
        return dict(zip(self._sides, squares(self, 3), strict=True))

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            for side, box in self.boxes().items():
                paint_plane(painter, box, side, self._model, self._theme, self._spread_mm, self._selected)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        near = [
            (
                (side.to_box(source.place[None], box)[0] - event.position()).manhattanLength()
                - (source.name in self._selected),
                source,
                side,
                box,
            )
            for side, box in self.boxes().items()
            for source in self._model.sources
            if source.position_mm
        ]
        if near and (best := min(near, key=lambda entry: entry[0]))[0] < _GRIP:
            _, source, side, box = best
            self._drag, self._has_moved = (source.name, source.place, event.position(), side, box), False
            self.picked.emit(source.name)

    def _report(self, event: QMouseEvent, is_dropped: bool) -> None:
        if self._drag:
            name, origin, start, side, box = self._drag
            self._has_moved |= (event.position() - start).manhattanLength() > 2
            self._drag = None if is_dropped else self._drag
            if self._has_moved:
                self.dragged.emit(name, origin + side.step_mm(event.position() - start, box), is_dropped)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self._report(event, False)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self._report(event, True)
