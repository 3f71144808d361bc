"""The strip below the page: shows where the page is in the recording, and goes where it is clicked."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QWidget

from eegreview.drawing.page import GUTTER
from eegreview.drawing.strip import Strip
from eegreview.drawing.theme import translucent
from eegreview.gui.kit.context import Context
from eegreview.review.trend_cache import kept_trends, make_trends
from eegreview.rhythms.trends import Trends, trends

_LONG_S = 2 * 3600


class Overview(QWidget):
    def __init__(self, context: Context, layout: dict[str, str]) -> None:
        super().__init__()
        self._context, self._workspace = context, context.workspace
        self.trends: Trends | None = None
        self._made_from: object = None
        is_long = context.workspace.viewport.duration_s >= _LONG_S
        self._layout, self._key = layout, f"trends of {'long' if is_long else 'short'} recordings"
        self.expanded = layout.get(self._key, str(is_long)) == "True"
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._workspace.viewport.moved.subscribe(self.update)
        self._workspace.candidates.changed.subscribe(self._redraw)
        self._workspace.review.marks_changed.subscribe(self._redraw)
        self._workspace.annotations_changed.subscribe(self._redraw)
        self._workspace.review.check_changed.subscribe(self._redraw)
        self._workspace.review.signal_changed.subscribe(self.compute)
        self._redraw()

    def toggle_trends(self) -> None:
        self.expanded = not self.expanded
        self._layout[self._key] = str(self.expanded)
        self._redraw()

    def compute(self) -> None:
        """What is cached; failing that, a sketch at once and the whole pass after it."""
        eeg, montages = self._workspace.review.eeg, self._workspace.montages
        montage = montages[montages.first_possible("longitudinal")].brain_traces()
        if self._made_from == (made_from := (eeg.recording, eeg.stretches, montage.matrix.tobytes())):
            return
        self._made_from = made_from
        run = partial(self._context.worker.run, "Trends", failed=lambda _: self._take(None), quiet=True)

        def after_sketch(sketch: Trends) -> None:
            self._take(sketch)
            run(partial(make_trends, eeg, montage), self._take)

        def after_cache(kept: Trends | None) -> None:
            self._take(kept)
            if kept is None:
                run(partial(trends, eeg.mended, montage, sketch=True), after_sketch)

        run(lambda _: kept_trends(eeg, montage), after_cache)

    def _take(self, found: Trends | None) -> None:
        self.trends = found
        self._redraw()

    def _redraw(self) -> None:
        self.strip = Strip(self._workspace, self.trends, self._context.theme, self.width(), self.expanded)
        self._backdrop: QPixmap | None = None
        self.setFixedHeight(self.strip.height)
        self.update()

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._redraw()

    def _draw_backdrop(self) -> QPixmap:
        backdrop = QPixmap(self.size() * self.devicePixelRatioF())
        backdrop.setDevicePixelRatio(self.devicePixelRatioF())
        backdrop.fill(QColor(self._context.theme.margin))
        with QPainter(backdrop) as painter:
            self.strip.paint(painter)
        return backdrop

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        self._backdrop = self._backdrop or self._draw_backdrop()
        theme, viewport, strip = self._context.theme, self._workspace.viewport, self.strip
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            strip.fill(painter, self._workspace.review.document.read, strip.lanes["read"], QColor(theme.accent))
            painter.setPen(QPen(QColor(theme.ink), 1))
            painter.setBrush(translucent(theme.paper, 90))
            painter.drawRect(strip.box((viewport.start_s, viewport.stop_s), (0, strip.lanes["times"][0]), narrowest=3))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            share = (event.position().x() - GUTTER) / (self.width() - GUTTER)
            self._workspace.viewport.centre_on(min(max(share, 0), 1) * self._workspace.viewport.duration_s)

    mouseMoveEvent = mousePressEvent
