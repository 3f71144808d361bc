"""What all panels share: they work only while seen, and say what to do when they have nothing to show."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QLayout, QMenu, QPushButton, QSizePolicy, QWidget

from eegreview.common.errors import InputError, describe
from eegreview.common.events import Event
from eegreview.common.progress import Progress
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.figure_export import FIGURE_WRITERS, write_figure, write_texts
from eegreview.gui.kit.result_cache import Stopped
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import boxed, button, column, label, menu_text

T = TypeVar("T")


def _name_of(part: QWidget) -> str:
    return part.accessibleName() or ("Table" if isinstance(part, Table) else "Figure")


class Panel(QWidget):
    """Subclasses call `lay_out` and `follow`, and draw in `refresh`, which raises InputError to show a message."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context, self.workspace, self.theme = context, context.workspace, context.theme
        self.message = label(wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(16)
        self._again = button("Start again", self._start_again)
        self._is_stale, self._in_front = True, True
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh_now)

    def lay_out(self, body: QLayout, header: QLayout | None = None) -> None:
        """The header stays when a message takes the body's place."""
        self._body = boxed(body)
        # A panel makes do with the room that it has, and never pushes the window off the screen.
        self._body.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = column(
            *([header] if header else []), self.message, self._again, self._body, stretch=[self.message, self._body]
        )
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)
        self.show_message("")
        self.invalidate()

    def export_button(self, *parts: QWidget) -> QPushButton:
        """Offers those of the tables and figures that are showing; each is listed by its accessible name."""

        def offer() -> None:
            menu = QMenu(self)
            for part in (part for part in parts if part.isVisible()):
                menu.addAction(menu_text(f"{_name_of(part)}…"), partial(self.export, part))
            menu.exec(made.mapToGlobal(made.rect().bottomLeft()))

        made = button("Export", offer, "Tables as CSV, figures as PNG or SVG")
        return made

    def export(self, part: QWidget) -> None:
        name = _name_of(part).lower()
        if isinstance(part, Table):
            self.context.save_as("Export the table", name, [".csv"], lambda path: write_texts(path, part.texts))
        else:
            self.context.save_as("Export the figure", name, FIGURE_WRITERS, lambda path: write_figure(path, part))

    def computed(self, title: str, key: Hashable, work: Callable[[Progress], T]) -> T:
        """A slow result. Until it is there, the refresh ends here and is run again later."""
        return self.context.results.get(title, key, work, self.invalidate)

    def _start_again(self) -> None:
        self.context.results.forget_stopped()
        self.invalidate()

    def follow(self, *events: Event) -> None:
        for event in events:
            event.subscribe(self.invalidate)

    def invalidate(self, *_cause: object) -> None:
        self._is_stale = True
        if self._in_front and not self._soon.isActive():
            self._soon.start(0)

    def set_in_front(self, in_front: bool) -> None:
        self._in_front = in_front
        if in_front and self._is_stale:
            self.invalidate()

    def show_message(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
        self._body.setVisible(not text)
        self._again.hide()

    def show_failure(self, error: BaseException) -> None:
        self.show_message(describe(error))
        self._again.setVisible(isinstance(error, Stopped))
        if not isinstance(error, InputError | OSError):
            self.context.worker.failed.emit(error)

    def refresh_now(self) -> None:
        self._is_stale = False
        try:
            self.refresh()
        except Exception as error:
            self.show_failure(error)
        else:
            if self._body.isHidden():
                self.show_message("")

    def refresh(self) -> None:
        raise NotImplementedError
