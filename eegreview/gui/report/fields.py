"""A box for one part of the report, as tall as its text."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QFocusEvent, QKeyEvent, QTextCursor
from PyQt6.QtWidgets import QTextEdit

from eegreview.gui.kit.widgets import sure
from eegreview.report.offers import BLANK


class Field(QTextEdit):
    entered = pyqtSignal(arguments=[])
    wants_offers = pyqtSignal(arguments=[])

    def __init__(self, title: str) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setAcceptRichText(False)
        self.setTabChangesFocus(True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        sure(self.document()).setDocumentMargin(2)
        sure(sure(self.document()).documentLayout()).documentSizeChanged.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        height = max(sure(self.document()).size().height(), self.fontMetrics().lineSpacing() + 4)
        self.setFixedHeight(round(height) + 2 * self.frameWidth() + 1)

    def show_text(self, text: str) -> None:
        if text.strip() != self.toPlainText().strip():
            self.blockSignals(True)
            self.setPlainText(text)
            self.moveCursor(QTextCursor.MoveOperation.End)
            self.blockSignals(False)

    def take(self, sentence: str) -> None:
        """After what is there. A blank in it is selected, so that typing fills it."""
        self.moveCursor(QTextCursor.MoveOperation.End)
        self.insertPlainText(" " * bool(self.toPlainText()[-1:].strip()) + sentence)
        if BLANK in sentence:
            self.find(BLANK, sure(self.document()).FindFlag.FindBackward)
        self.setFocus()

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        super().focusInEvent(event)
        self.entered.emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() == Qt.Key.Key_Space and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.wants_offers.emit()
        else:
            super().keyPressEvent(event)
