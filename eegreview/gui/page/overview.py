"""The strip below the page: shows where the page is in the recording, goes where it is clicked, and zooms."""

from functools import partial

from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent, QWheelEvent
from PyQt6.QtWidgets import QToolTip, QWidget

from eegreview.drawing.strip import Strip
from eegreview.drawing.theme import translucent
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import tip
from eegreview.marks.spans import Span
from eegreview.montage.montage import Montage
from eegreview.review.trend_cache import kept_trends, make_trends
from eegreview.rhythms.trends import Trends, trends

_LONG_S, _CLOSEST_S = 2 * 3600, 60
_AT_REST_MS = 250
_CLOSE_UP = "Trends, close up"


class Overview(QWidget):
    def __init__(self, context: Context, layout: dict[str, str]) -> None:
        super().__init__()
        self._context, self._workspace = context, context.workspace
        self.trends: Trends | None = None
        self._close_up: Trends | None = None
        self._made_from: object = None
        self.span: Span = (0.0, context.viewport.duration_s)
        self._at_rest = QTimer(self)
        self._at_rest.setSingleShot(True)
        self._at_rest.timeout.connect(self._compute_close_up)
        is_long = context.workspace.viewport.duration_s >= _LONG_S
        self._layout, self._key = layout, f"trends of {'long' if is_long else 'short'} recordings"
        self.expanded = layout.get(self._key, str(is_long)) == "True"
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._workspace.viewport.moved.subscribe(self._follow_page)
        self._workspace.candidates.changed.subscribe(self._redraw_findings)
        self._workspace.review.marks_changed.subscribe(self._redraw_findings)
        self._workspace.annotations_changed.subscribe(self._redraw_findings)
        self._workspace.review.artifacts_changed.subscribe(self._redraw)
        self._workspace.review.check_changed.subscribe(self._redraw)
        self._workspace.review.signal_changed.subscribe(self.compute)
        self._redraw()

    def toggle_trends(self) -> None:
        self.expanded = not self.expanded
        self._layout[self._key] = str(self.expanded)
        self._redraw()

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """By default about the page, which comes to the middle."""
        viewport, (start_s, stop_s) = self._workspace.viewport, self.span
        length_s = min(max((stop_s - start_s) / factor, _CLOSEST_S, 2 * viewport.width_s), viewport.duration_s)
        share = 0.5 if about_s is None else (about_s - start_s) / (stop_s - start_s)
        about_s = viewport.start_s + viewport.width_s / 2 if about_s is None else about_s
        self._show(about_s - share * length_s, length_s)

    def _show(self, start_s: float, length_s: float) -> None:
        start_s = max(0.0, min(start_s, self._workspace.viewport.duration_s - length_s))
        self.span = start_s, start_s + length_s
        self._at_rest.start(_AT_REST_MS)
        self._redraw()

    def _follow_page(self) -> None:
        viewport, (start_s, stop_s) = self._workspace.viewport, self.span
        if not start_s - viewport.width_s <= viewport.start_s <= stop_s:
            self._show(viewport.start_s - (stop_s - start_s) / 2, stop_s - start_s)
        self.update()

    def _montage(self) -> Montage:
        montages = self._workspace.montages
        return montages[montages.first_possible("longitudinal")].brain_traces()

    def _compute_close_up(self) -> None:
        """Until it is there, the whole recording's columns are stretched."""
        self._context.worker.cancel(_CLOSE_UP)
        if self.strip.length_s < self._workspace.viewport.duration_s / 2:
            work = partial(trends, self._workspace.review.eeg.mended, self._montage(), span=self.span)
            self._context.worker.run(_CLOSE_UP, work, self._take_close_up, lambda _: None, quiet=True)

    def _take_close_up(self, found: Trends | None) -> None:
        self._close_up = found
        self._redraw()

    def compute(self) -> None:
        """What is cached; failing that, a sketch at once and the whole pass after it."""
        eeg, montage = self._workspace.review.eeg, self._montage()
        if self._made_from == (made_from := (eeg.recording, eeg.stretches, montage.matrix.tobytes())):
            return
        self._made_from, self._close_up = made_from, None
        self._at_rest.start(_AT_REST_MS)
        run = partial(self._context.worker.run, "Trends", failed=lambda _: self._take(None), quiet=True)

        def whole_pass() -> None:
            if self._made_from is made_from:
                run(partial(make_trends, eeg, montage), self._take)

        def after_sketch(sketch: Trends) -> None:
            self._take(sketch)
            if self._workspace.review.awaits_check:  # which may change them, and which the reader needs sooner
                self._workspace.review.check_changed.once(whole_pass)
            else:
                whole_pass()

        def after_cache(kept: Trends | None) -> None:
            self._take(kept)
            if kept is None:
                run(partial(trends, eeg.mended, montage, sketch=True), after_sketch)

        run(lambda _: kept_trends(eeg, montage), after_cache)

    def _take(self, found: Trends | None) -> None:
        self.trends = found
        self._redraw()

    def _redraw(self) -> None:
        self._ground: tuple[object, QPixmap] | None = None
        self._redraw_findings()

    def _redraw_findings(self) -> None:
        self.strip = Strip(
            self._workspace, self.trends, self._context.theme, self.width(), self.expanded, self.span, self._close_up
        )
        self._backdrop: QPixmap | None = None
        self.setFixedHeight(self.strip.height)
        self.update()

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._redraw()

    def _draw_backdrop(self) -> QPixmap:
        layout = list(self.strip.lanes), self.size(), self.devicePixelRatioF()
        if self._ground is None or self._ground[0] != layout:
            ground = QPixmap(self.size() * self.devicePixelRatioF())
            ground.setDevicePixelRatio(self.devicePixelRatioF())
            ground.fill(QColor(self._context.theme.margin))
            with QPainter(ground) as painter:
                self.strip.paint_ground(painter)
            self._ground = layout, ground
        with QPainter(backdrop := QPixmap(self._ground[1])) as painter:
            self.strip.paint_findings(painter)
        return backdrop

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        self._backdrop = self._backdrop or self._draw_backdrop()
        theme, viewport, strip = self._context.theme, self._workspace.viewport, self.strip
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            strip.fill(painter, self._workspace.review.document.read, strip.lanes["read"], QColor(theme.accent))
            painter.setPen(QPen(QColor(theme.ink), 1))
            painter.setBrush(translucent(theme.paper, 90))
            if viewport.stop_s >= self.span[0] and viewport.start_s <= self.span[1]:
                page = viewport.start_s, viewport.stop_s
                painter.drawRect(strip.box(page, (0, strip.lanes["times"][0]), narrowest=3))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self._workspace.viewport.centre_on(self.strip.time_at(event.position().x()))

    mouseMoveEvent = mousePressEvent

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is None:
            return
        across, up, length_s = event.angleDelta().x() / 120, event.angleDelta().y() / 120, self.strip.length_s
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(across) > abs(up):
            self._show(self.span[0] - (across + up) * length_s / 10, length_s)
        else:
            self.zoom(1.5**up, self.strip.time_at(event.position().x()))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            text = f"{self.strip.hint(self.strip.time_at(event.pos().x()))}\nThe wheel zooms, and with Shift moves."
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)
