"""The middle of the window: one or two pages above the overview, and paging by themselves."""

import time

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QLineEdit, QTextEdit, QWidget

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import column, row, sure
from eegreview.gui.page.overview import Overview
from eegreview.gui.page.page_view import PageView

_FRAME_MS = 16
_FINEST_STEPS = 2000  # across a page
_LET_GO_MS = 10  # under load, X11 gives some repeats as a release and a press
_LOST_KEY_MS = 300  # for a release that goes to another window


class PageArea(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        settings, px_per_mm = context.settings, context.px_per_mm
        self._context, self._settings, self._viewport = context, settings, context.workspace.viewport
        self.pages = [PageView(context, px_per_mm, second=second) for second in (False, True)]
        self.overview = Overview(context, settings.layout)
        pages = row(*self.pages, stretch=self.pages)
        pages.setSpacing(0)
        layout = column(pages, self.overview, stretch=[pages])
        layout.setSpacing(0)
        self.setLayout(layout)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        self._held = QTimer(self)
        self._held.setSingleShot(True)
        self._held.timeout.connect(lambda: self._hurry(False))
        self._smoothly, self._last_tick = False, 0.0
        self.pages[0].resized.connect(self._fit)
        self._viewport.restyled.subscribe(self._fit)
        context.workspace.under_mouse = self._under_mouse
        self._fit()
        QWidget.setFocusProxy(self, self.pages[0])
        context.window.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        # A held key waits for the page: no page is skipped unseen, and none turns after the key is let go.
        if not isinstance(event, QKeyEvent):
            return False
        is_repeat = event.type() == QEvent.Type.ShortcutOverride and event.isAutoRepeat()
        is_early = is_repeat and self.pages[0].is_behind
        if event.key() in (Qt.Key.Key_PageDown, Qt.Key.Key_PageUp) and (is_early or self._held.isActive()):
            self._hurry(True)
            is_let_go = event.type() == QEvent.Type.KeyRelease and not event.isAutoRepeat()
            self._held.start(_LET_GO_MS if is_let_go else _LOST_KEY_MS)
        if is_early:
            event.accept()
        return is_early

    def _hurry(self, is_hurried: bool) -> None:
        for view in self.pages:
            view.hurry(is_hurried)

    def _fit(self) -> None:
        display, surface = self._viewport.display, self.pages[0].surface
        self.pages[1].setVisible(display.second_montage is not None)
        self._viewport.set_width(surface.area.width() / surface.px_per_s(display))

    def calibrate(self, px_per_mm: float | None) -> None:
        if not px_per_mm:
            return
        self._settings.pixels_per_mm[sure(self.screen()).name()] = px_per_mm
        self._settings.save()
        for page in self.pages:
            page.px_per_mm = px_per_mm
            page.update()
        self._fit()

    def _under_mouse(self) -> tuple[float, str, int] | None:
        for view in self.pages:
            if view.isVisible() and (place := view.pointer.pointed_at(view.page)):
                return place[0], view.montage, place[1]
        return None

    def step(self, direction: int) -> None:
        """The held cursor by a sample, but no less than can be seen; without one, the page by a second."""
        if not self._viewport.is_held:
            self._viewport.scroll(direction)
            return
        rate_hz = self._context.review.recording.rate_hz
        samples = max(1, round(rate_hz * self._viewport.width_s / _FINEST_STEPS))
        self._viewport.step_cursor(direction * samples / rate_hz)

    def escape(self) -> None:
        """From a panel's text, only back to the page."""
        if not isinstance(self._context.window.focusWidget(), QLineEdit | QTextEdit):
            self.stop()
            self._viewport.release()
            self._context.workspace.choose_traces()
        self.setFocus()

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def toggle_play(self, *, smoothly: bool) -> None:
        if self.is_playing:
            self.stop()
        else:
            self._smoothly = smoothly
            self._start()

    def _start(self) -> None:
        self._last_tick = time.monotonic()
        self._timer.start(_FRAME_MS if self._smoothly else round(1000 / self._settings.pages_per_s))
        self._context.say("Moving on by itself. Space stops; + and − change the pace.")

    def stop(self) -> None:
        self._timer.stop()
        for view in self.pages:
            view.pointer.clear_ruler()

    def change_pace(self, factor: float) -> None:
        self._settings.pages_per_s = min(max(self._settings.pages_per_s * factor, 0.1), 30)
        if self.is_playing:
            self._start()
        self._context.say(f"Automatic paging: {self._settings.pages_per_s:.2g} pages a second.")

    def _advance(self) -> None:
        now, viewport = time.monotonic(), self._viewport
        if viewport.at_end:
            self.stop()
            self._context.say("End of the recording.")
        elif self._smoothly:  # a moving trace can be followed at a fraction of the pace of paging
            viewport.scroll(min(now - self._last_tick, 0.1) * viewport.width_s * self._settings.pages_per_s / 5)
        else:
            viewport.turn(1)
        self._context.worker.give_way(0)  # this can go on for hours, and a search must still end
        self._last_tick = now
