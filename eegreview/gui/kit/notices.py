"""Messages above the page, and the progress of long work. Neither ever blocks the reader."""

from collections.abc import Callable

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFrame, QProgressBar, QPushButton, QWidget

from eegreview.gui.kit.widgets import button, column, label, row
from eegreview.gui.kit.worker import Worker

Remedy = tuple[str, Callable[[], object]]
_STYLE = "QFrame {{ background: {} }} QLabel {{ color: #1d1d1f }}"


class Notices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._layout = column()
        self._layout.setSpacing(1)
        self.setLayout(self._layout)
        self._bars: dict[str, QFrame] = {}
        self.texts: dict[str, str] = {}
        self._seen: dict[str, str] = {}

    def post(self, key: str, text: str, *remedies: Remedy, urgent: bool = False) -> None:
        """Show a message in place of any with this key; no text takes that away."""
        if text == self.texts.get(key, ""):
            return
        if key in self._bars:
            self._bars[key].hide()
            self._bars.pop(key).deleteLater()
            del self.texts[key]
        if text:
            message = label(text[:900], wrap=True)
            buttons = [
                *(button(*remedy, "F3") for remedy in remedies),
                button("Close", lambda: self.post(key, ""), "F4"),
            ]
            layout = row(message, *buttons, stretch=[message])
            layout.setContentsMargins(10, 2, 4, 2)
            bar = self._bars[key] = QFrame()
            bar.setStyleSheet(_STYLE.format("#ffc9c2" if urgent else "#fff0c2"))
            bar.setLayout(layout)
            self._layout.addWidget(bar)
            self.texts[key] = text

    def post_once(self, key: str, text: str, *remedies: Remedy) -> None:
        """For a standing condition: once closed, it comes back only when it has changed."""
        if text != self._seen.get(key):
            self._seen[key] = text
            self.post(key, text, *remedies)

    def answer(self, *, remedy: bool) -> None:
        """From the keyboard: the top notice's remedy, or its Close."""
        buttons = next(iter(self._bars.values())).findChildren(QPushButton) if self._bars else []
        if len(buttons) > remedy:
            buttons[0 if remedy else -1].click()

    def clear(self) -> None:
        self._seen.clear()
        for key in list(self._bars):
            self.post(key, "")


class WorkStatus(QWidget):
    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self._title, self._bar = label(), QProgressBar()
        self._bar.setFixedSize(120, 14)
        self._bar.setTextVisible(False)
        self.setLayout(row(self._title, self._bar, button("Cancel", lambda: worker.stop(self._title.text()))))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        worker.changed.connect(self._watch)
        self.hide()

    def _watch(self) -> None:
        if not self._timer.isActive():
            self._timer.start(120)

    def _refresh(self) -> None:
        jobs = [job for job in self._worker.jobs.values() if not job.quiet]
        self.setVisible(bool(jobs))
        if jobs:
            self._title.setText(jobs[-1].title)
            self._bar.setValue(round(100 * jobs[-1].share))
        else:
            self._timer.stop()
