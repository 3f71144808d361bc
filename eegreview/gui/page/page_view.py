"""One montage's page on the screen."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from PyQt6.QtCore import QEvent, QPointF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PyQt6.QtWidgets import QDockWidget, QScrollBar, QToolTip, QWidget

from eegreview.common.errors import InputError, describe
from eegreview.common.patience import ASK_AGAIN_MS, NoAnswer
from eegreview.drawing.export import arranging_text
from eegreview.drawing.flags import flags_between
from eegreview.drawing.page import Page, Surface, make_sheet
from eegreview.drawing.sheet import DENSE_PIXELS, Sheet, row_places
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import tip
from eegreview.gui.page import overlays
from eegreview.gui.page.pointer import Pointer
from eegreview.gui.page.tiles import Tiles


class PageView(QWidget):
    resized = pyqtSignal(arguments=[])

    def __init__(self, context: Context, px_per_mm: float, *, second: bool) -> None:
        super().__init__()
        self._context, self._second, self.px_per_mm = context, second, px_per_mm
        self._tiles = Tiles()
        self._ahead: Iterator[None] = iter(())
        self._sheet: Sheet | None = None
        self.is_behind = False  # the state has changed since it was last painted
        self._is_hurried = False
        self._idle = QTimer(self)
        self._idle.timeout.connect(self._draw_ahead)
        self._again = QTimer(self)
        self._again.setSingleShot(True)
        self._again.timeout.connect(self._invalidate)
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.scroll_bar.hide()
        self.scroll_bar.valueChanged.connect(lambda: self.update())
        self.pointer = Pointer(context, self, second=second)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(200, 160)
        workspace = context.workspace
        for event in (
            workspace.viewport.moved, workspace.viewport.restyled, workspace.montages.changed,
            workspace.review.marks_changed, workspace.selection_changed, workspace.annotations_changed,
            workspace.candidates.changed, workspace.rhythm_focus.changed, workspace.review.check_changed,
            workspace.viewport.held_changed, workspace.tool_changed,
        ):  # fmt: skip
            event.subscribe(self._invalidate)
        workspace.viewport.moved.subscribe(context.worker.give_way)
        workspace.viewport.restyled.subscribe(context.worker.give_way)

    def _invalidate(self) -> None:
        self.is_behind = self.isVisible()
        self._idle.stop()
        self.update()

    def hurry(self, is_hurried: bool) -> None:
        """While a held key turns pages faster than they are drawn. Only the lines' weight changes."""
        is_hurried &= self.surface.scale > DENSE_PIXELS
        if is_hurried != self._is_hurried:
            self._is_hurried = is_hurried
            self.update()

    @property
    def montage(self) -> str:
        display = self._context.workspace.viewport.display
        return display.second_montage if self._second and display.second_montage else display.montage

    @property
    def surface(self) -> Surface:
        ratio = self.devicePixelRatioF()
        return Surface(round(self.width() * ratio), round(self.height() * ratio), self.px_per_mm * ratio, ratio)

    @property
    def page(self) -> Page:
        workspace, surface = self._context.workspace, self.surface
        display = workspace.viewport.display
        traces = workspace.traces(self.montage, display)
        sheet = make_sheet(traces, display, surface, self._context.theme, self.scroll_bar.value())
        sheet = replace(sheet, hairlines=self._is_hurried)
        if self._sheet is None or sheet != self._sheet:
            self._sheet = sheet
        return Page(self._sheet, surface, workspace.viewport.start_s)

    def _fit_scroll_bar(self, sheet: Sheet) -> None:
        hidden = round(row_places(sheet.traces.montage)[1] * sheet.row_height + sheet.headroom) - sheet.height
        self.scroll_bar.setRange(0, max(0, hidden))
        self.scroll_bar.setPageStep(sheet.height)
        self.scroll_bar.setVisible(hidden > 0)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        self.is_behind = False
        with QPainter(self) as painter:
            try:
                self._paint(painter)
            except (OSError, InputError) as error:
                painter.resetTransform()
                painter.setClipping(False)
                painter.fillRect(self.rect(), QColor(self._context.theme.margin))
                painter.setPen(QColor(self._context.theme.ink))
                text = f"This page cannot be read.\n{describe(error)}\nYour marks are kept."
                if isinstance(error, NoAnswer):
                    self._again.start(ASK_AGAIN_MS)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)

    def _paint(self, painter: QPainter) -> None:
        workspace = self._context.workspace
        self._fit_scroll_bar(self.page.sheet)
        page = self.page
        painter.scale(1 / page.surface.scale, 1 / page.surface.scale)
        self._tiles.paint(painter, page)
        self._tiles.paint_labels(
            painter, page, workspace.chosen_traces if workspace.chosen_montage == self.montage else ()
        )
        page.paint_times(painter)
        page.paint_flags(painter, flags_between(workspace, page.start_s, page.stop_s, self._context.theme))
        page.paint_changes(painter)
        display, montage = workspace.viewport.display, page.sheet.traces.montage
        title = f"{montage.title}, {display.per_mm(montage.unit):.4g} {montage.unit}/mm"
        page.paint_calibration(painter, title if display.second_montage else "")
        overlays.paint_cursor(painter, page, workspace)
        if not (self._second or self._has_map_panel()):
            overlays.paint_cursor_map(painter, page, workspace)
        overlays.paint_states(
            painter, page, arranging_text(display, self.montage), workspace.spike_type * workspace.is_marking
        )
        self.pointer.paint(painter, page)
        workspace.review.note_read(page.start_s, min(page.stop_s, workspace.viewport.duration_s))
        self._ahead = self._tiles.draw_ahead(page)
        self._idle.start(4)  # long enough for this page to reach the screen first

    def _has_map_panel(self) -> bool:
        dock = self._context.window.findChild(QDockWidget, "Map") if self._context.viewport.is_held else None
        return dock is not None and dock.isVisible()

    def _draw_ahead(self) -> None:
        self._idle.setInterval(0)
        try:
            next(self._ahead)
        except (StopIteration, OSError, InputError):  # a page that cannot be read says so when it is shown
            self._idle.stop()
            with suppress(NoAnswer):
                self.pointer.follow_page(self.page)

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self.scroll_bar.setGeometry(0, 0, 10, self.height())
        self.resized.emit()

    def _device_point(self, position: QPointF) -> QPointF:
        return position * self.devicePixelRatioF()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self.pointer.press(self.page, self._device_point(event.position()), event)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.pointer.double_click(self.page, self._device_point(event.position()), self.montage)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self.pointer.move(self.page, self._device_point(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self.pointer.release(self.page, self._device_point(event.position()), self.montage)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is None:
            return
        notches = (event.angleDelta().y() + event.angleDelta().x()) / 120
        viewport = self._context.workspace.viewport
        if event.position().x() * self.surface.scale < self.surface.area.left():
            self.scroll_bar.setValue(self.scroll_bar.value() - round(60 * notches))
        else:
            viewport.scroll(-notches * viewport.width_s / 30)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            text = self.pointer.hint(self.page, self._device_point(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)
