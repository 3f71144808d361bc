"""Says whose EEG this is, beside the menus and in the window's title."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from eegreview.drawing.theme import font
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import tip
from eegreview.gui.lab import details
from eegreview.simulate.demo import is_demo


class Banner(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, workspace = context, context.workspace
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        for event in (workspace.annotations_changed, workspace.review.report_changed, workspace.review.storage_changed):
            event.subscribe(self._refresh)
        self._refresh()

    def toggle(self) -> None:
        self._context.settings.hides_patient = not self._context.settings.hides_patient
        self._refresh()
        self._context.review.report_changed.emit()

    def _refresh(self) -> None:
        recording, facts = self._context.review.recording, self._context.workspace.writing.person_facts()
        file = "Simulated demo" if is_demo(recording) else recording.path.name
        born, day = facts["born"] and f"born {facts['born']}", facts["day"] and f"EEG {facts['day']}"
        rest = [facts["number"] and f"No. {facts['number']}", facts["age"] or born, facts["sex"], day]
        self.name, self.rest = facts["name"] or f"No name in {file}", "  ·  ".join(filter(None, rest))
        if self._context.settings.hides_patient:
            self.name, self.rest, file = "Patient hidden", "Ctrl+H shows", "Patient hidden"
        self._context.window.setWindowTitle(f"{file} — eegreview")
        self.setToolTip(tip(f"{self.name}  {self.rest}\nClick for the recording's details."))
        self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        """Where room is short, the name gives way down to half of it."""
        middle, elide = Qt.AlignmentFlag.AlignVCenter, Qt.TextElideMode.ElideRight
        with QPainter(self) as painter:
            painter.setPen(QColor(self._context.theme.ink))
            painter.setFont(font(12))
            room = max(self.width() // 3, self.width() - painter.fontMetrics().horizontalAdvance(self.rest) - 24)
            painter.setFont(font(13, bold=True))
            name = painter.fontMetrics().elidedText(self.name, elide, room)
            painter.drawText(self.rect().adjusted(10, 0, 0, 0), middle, name)
            box = self.rect().adjusted(painter.fontMetrics().horizontalAdvance(name) + 22, 0, 0, 0)
            painter.setFont(font(12))
            painter.drawText(box, middle, painter.fontMetrics().elidedText(self.rest, elide, box.width()))

    def mousePressEvent(self, _event: QMouseEvent | None) -> None:
        details.show(self._context)
