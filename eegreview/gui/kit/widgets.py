"""Small widgets and layouts. Labels made here show text as typed, never as markup."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

T = TypeVar("T")
Part = QWidget | QLayout | str | None
NO_FOCUS = Qt.FocusPolicy.NoFocus  # keys always go to the page


def sure(value: T | None) -> T:
    """For the many Qt getters that are typed as optional but never return None."""
    assert value is not None
    return value


def label(text: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    return made


def caution_label() -> QLabel:
    made = label(wrap=True)
    made.setStyleSheet("background: #ffc9c2; color: #1d1d1f; padding: 4px")
    return made


def tip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so make it so."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    return " ".join(text.split()).replace("&", "&&")


def button(text: str, clicked: Callable[[], object], help: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setFocusPolicy(NO_FOCUS)
    made.setToolTip(tip(help))
    made.clicked.connect(lambda: clicked())
    return made


def menu_button(text: str, entries: Mapping[str, Callable[[], object]]) -> QPushButton:
    made = button(text, lambda: None)
    menu = QMenu(made)
    for title, command in entries.items():
        menu.addAction(title, command)
    made.setMenu(menu)
    return made


def check(text: str, toggled: Callable[[], object], help: str = "", *, on: bool = False) -> QCheckBox:
    made = QCheckBox(text)
    made.setChecked(on)
    palette = made.palette()
    if palette.window().color().lightness() < 128:  # the box takes its outline from this, and would not be seen
        palette.setColor(QPalette.ColorRole.Window, palette.windowText().color())
        made.setPalette(palette)
    made.setFocusPolicy(NO_FOCUS)
    made.setToolTip(tip(help))
    made.clicked.connect(lambda: toggled())
    return made


class Choice(QComboBox):
    """A drop-down list of values, which reports only what the user picks."""

    def __init__(
        self, picked: Callable[[Any], object], options: Iterable[tuple[str, Any]] = (), help: str = ""
    ) -> None:
        super().__init__()
        self._values: list[Any] = []
        self._texts: list[str] = []
        self.setFocusPolicy(NO_FOCUS)
        self.setToolTip(tip(help))
        self.setMaxVisibleItems(30)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(lambda index: picked(self._values[index]))
        self.offer(options)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def narrow(self, characters: int) -> "Choice":
        """Keep long entries, which users can write, from widening the window."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)
        return self

    def offer(self, options: Iterable[tuple[str, Any]]) -> None:
        options, before = list(options), self.value
        self._values = [value for _, value in options]
        if (texts := [text for text, _ in options]) != self._texts:
            self._texts = texts
            self.clear()
            self.addItems(texts)
            sure(self.view()).setMinimumWidth(min(500, sure(self.view()).sizeHintForColumn(0) + 30))
        self.show_value(before)

    def show_value(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))


def _filled(layout: QBoxLayout, parts: Iterable[Part], stretch: Iterable[Part]) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part in stretch))
        else:
            layout.addWidget(label(part) if isinstance(part, str) else part, int(part in stretch))


def row(*parts: Part, stretch: Iterable[Part] = ()) -> QHBoxLayout:
    """Text becomes a label, and None becomes free space."""
    layout = QHBoxLayout()
    _filled(layout, parts, stretch)
    return layout


def column(*parts: Part, stretch: Iterable[Part] = ()) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, parts, stretch)
    return layout


def boxed(layout: QLayout, margin: int = 0) -> QWidget:
    layout.setContentsMargins(margin, margin, margin, margin)
    box = QWidget()
    box.setLayout(layout)
    return box


def squares(widget: QWidget, count: int, caption: float = 0, reserved: float = 0) -> list[QRectF]:
    """The largest equal squares that fit, each with room for a caption below, above a strip that is `reserved`."""

    def cell(columns: int) -> tuple[float, float]:
        return widget.width() / columns, (widget.height() - reserved) / -(-count // columns)

    columns = max(range(1, count + 1), key=lambda n: min(cell(n)[0], cell(n)[1] - caption))
    width, height = cell(columns)
    side = max(1.0, min(width, height - caption))
    left, top = (width - side) / 2, (height - side - caption) / 2
    return [QRectF(left + n % columns * width, top + n // columns * height, side, side) for n in range(count)]
