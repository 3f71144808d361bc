"""What lies over the page on the screen alone: the held cursor and its map, the ruler, and what a click will do."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from eegreview.drawing.page import Page
from eegreview.drawing.scalp_map import paint_map
from eegreview.drawing.theme import font, translucent
from eegreview.recording.clock import duration_text
from eegreview.workspace.ruler import Measurement
from eegreview.workspace.workspace import Workspace

_MAP = 150


def _paint_tag(painter: QPainter, page: Page, place: QPointF, text: str, colour: QColor | str) -> None:
    scale = page.sheet.scale
    painter.setFont(font(12 * scale, bold=True))
    width = painter.fontMetrics().horizontalAdvance(text) + 12 * scale
    tag = QRectF(max(page.area.left(), min(place.x(), page.surface.width - width)), place.y(), width, 19 * scale)
    painter.fillRect(tag, QColor(colour))
    painter.setPen(QColor(page.sheet.theme.paper))
    painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)


def paint_ruler(painter: QPainter, page: Page, measured: Measurement) -> None:
    sheet, scale, row = page.sheet, page.sheet.scale, measured.row
    top, bottom = sorted(page.area.top() + sheet.zeros[row] + v * sheet.px_per_unit[row] for v in measured.extremes)
    box = QRectF(QPointF(page.x_of(measured.start_s), top), QPointF(page.x_of(measured.stop_s), bottom))
    painter.save()
    painter.setClipRect(page.area)
    painter.setPen(QPen(QColor(sheet.theme.accent), scale))
    painter.setBrush(translucent(sheet.theme.accent, 30))
    painter.drawRect(box)
    place = QPointF(box.left(), max(page.area.top(), top - 22 * scale))
    _paint_tag(painter, page, place, sheet.theme.named(measured.text), sheet.theme.accent)
    painter.restore()


def paint_cursor(painter: QPainter, page: Page, workspace: Workspace) -> None:
    viewport, area, accent = workspace.viewport, page.area, page.sheet.theme.accent
    if (time_s := viewport.held_s) is None:
        return
    text = workspace.review.recording.clock.text(time_s, 3)
    if stretch := viewport.stretch:
        left, right = (min(max(page.x_of(edge_s), area.left()), area.right()) for edge_s in stretch)
        painter.fillRect(QRectF(left, area.top(), right - left, area.height()), translucent(accent, 36))
        text = f"{duration_text(stretch[1] - stretch[0])} selected"
    if area.left() <= (x := page.x_of(time_s)) <= area.right() + 1:
        painter.fillRect(QRectF(round(x), area.top(), page.sheet.scale, area.height()), QColor(accent))
        _paint_tag(painter, page, QPointF(round(x), area.bottom() + 1), text, accent)


def paint_cursor_map(painter: QPainter, page: Page, workspace: Workspace) -> None:
    """In the corner that is farther from the cursor."""
    time_s, area, theme = workspace.viewport.held_s, page.area, page.sheet.theme
    if time_s is None or workspace.viewport.stretch or not (found := workspace.map_at(time_s)):
        return
    side, on_left = _MAP * page.sheet.scale, page.x_of(time_s) > area.center().x()
    box = QRectF(area.left() if on_left else area.right() + 1 - side, area.top(), side, 1.1 * side)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(theme.grid))
    painter.setBrush(QColor(theme.paper))
    painter.drawRect(box)
    sensors, values, limit = found
    paint_map(
        painter,
        QRectF(box.left(), box.top() + 0.02 * side, side, 0.96 * side),
        *(drawn := sensors.mapped(values)),
        limit,
        theme,
    )
    painter.setFont(font(11 * page.sheet.scale))
    painter.setPen(QColor(theme.ink))
    lowest = theme.named(f"{sensors.scalp[values.argmin()]} {values.min():.0f} µV")
    text = f"MEG, ±{abs(drawn[1]).max():.0f} {sensors.unit}" if sensors.modality == "meg" else lowest
    painter.drawText(box, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, text)
    painter.restore()


def paint_states(painter: QPainter, page: Page, texts: list[str], marking: str) -> None:
    """What is taken off the page, and a frame while a click marks a spike of the type `marking`."""
    theme, area = page.sheet.theme, page.area
    if texts:
        place = QPointF(area.center().x(), area.bottom() - 20 * page.sheet.scale)
        _paint_tag(painter, page, place, "  ·  ".join(texts), theme.faint)
    if marking:
        colour, width = theme.mark_colour("spike", marking), 3 * page.sheet.scale
        painter.setPen(QPen(colour, width))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(QRectF(area).adjusted(width / 2, width / 2, -width / 2, -width / 2))
        _paint_tag(painter, page, QPointF(area.topLeft()), f"A click marks “{marking[:30]}”. M ends this", colour)
