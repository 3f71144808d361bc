"""A dialog that stays open, and says why, when what was entered cannot be used."""

from collections.abc import Callable

from PyQt6 import sip
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QDialog, QDialogButtonBox, QLayout, QPushButton, QWidget

from eegreview.common.errors import InputError, describe
from eegreview.gui.kit.widgets import column, label, sure


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str, body: QLayout, apply: Callable[[], object] = lambda: None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._apply = apply
        self.error = label(wrap=True)
        self.error.setStyleSheet("color: #d0342c")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = column(body, self.error, self.buttons, stretch=[body])
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)

    def name_ok(self, text: str) -> None:
        sure(self.buttons.button(QDialogButtonBox.StandardButton.Ok)).setText(text)

    def exec(self) -> int:
        # In the window these leave the keys to the page. Here they must be within the keyboard's reach.
        for control in (*self.findChildren(QComboBox), *self.findChildren(QAbstractButton)):
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for push in self.findChildren(QPushButton):
            push.setAutoDefault(push in self.buttons.buttons())
        result = super().exec()
        sip.transferto(self, self.parent())  # PyQt would delete it now, with the answers that are still to be read
        return result

    def accept(self) -> None:
        try:
            self._apply()
        except (InputError, OSError) as error:
            self.error.setText(describe(error))
        else:
            super().accept()
