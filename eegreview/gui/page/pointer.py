"""What the mouse does on a page: point, hold the cursor, select, mark, move, measure and pan."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QCursor, QMouseEvent, QPainter
from PyQt6.QtWidgets import QWidget

from eegreview.common.errors import InputError
from eegreview.drawing.page import Flag, Page
from eegreview.gui.kit.context import Context
from eegreview.gui.page import context_menus, mark_commands, overlays
from eegreview.marks.mark import Mark
from eegreview.workspace.ruler import Measurement, measure

_GRIP = 5  # pixels on an ordinary screen: within these a press is on a mark, and a drag is still a click


@dataclass
class _Drag:
    tool: Literal["mark", "ruler", "pan"]
    start: QPointF
    from_s: float
    to_s: float
    row: int
    mark: Mark | None
    has_menu: bool
    moved: bool = False


class Pointer:
    def __init__(self, context: Context, view: QWidget, *, second: bool) -> None:
        self._context, self._workspace, self._view = context, context.workspace, view
        self._second = second
        self._drag: _Drag | None = None
        self._measured: Measurement | None = None
        self._place: QPointF | None = None
        for event in (self._workspace.viewport.restyled, self._workspace.montages.changed):
            event.subscribe(self.clear_ruler)

    def clear_ruler(self) -> None:
        self._measured = None
        self._view.update()

    def pointed_at(self, page: Page) -> tuple[float, int] | None:
        """The time and row under the mouse, if it is on this page."""
        if self._place is None or not self._view.underMouse() or self._place.x() < page.area.left():
            return None
        return page.time_at(self._place.x()), page.row_at(self._place.y())

    def follow_page(self, page: Page) -> None:
        """After paging under a still mouse, bring the cursor along."""
        cursor_s, place = self._workspace.viewport.cursor_s, self.pointed_at(page)
        if place and cursor_s is not None and not page.start_s <= cursor_s <= page.stop_s:
            self._workspace.viewport.point_at(place[0])

    def _mark_at(self, page: Page, point: QPointF) -> Mark | None:
        """A spike anywhere along its line; a span only by its edges or its name, so spikes can be marked in it."""
        time_s, grip_s = page.time_at(point.x()), _GRIP * page.sheet.scale / page.sheet.px_per_s
        marks = self._workspace.review.marks
        near = [m for m in marks.between(time_s - grip_s, time_s + grip_s) if _edge_distance(m, time_s) <= grip_s]
        if not near and point.y() < page.area.top():
            near = marks.between(time_s - 8 * grip_s, time_s)
        return min(near, key=lambda mark: _edge_distance(mark, time_s), default=None)

    def press(self, page: Page, point: QPointF, event: QMouseEvent) -> None:
        is_right = event.button() == Qt.MouseButton.RightButton
        if point.x() < page.area.left():
            self._press_label(page, point, event)
            return
        measures = is_right or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        pans = event.button() == Qt.MouseButton.MiddleButton or point.y() > page.area.bottom()
        time_s, row = page.time_at(point.x()), page.row_at(point.y())
        tool: Literal["mark", "ruler", "pan"] = "pan" if pans else "ruler" if measures else "mark"
        self._drag = _Drag(tool, point, time_s, time_s, row, self._mark_at(page, point), is_right)
        self.clear_ruler()

    def _press_label(self, page: Page, point: QPointF, event: QMouseEvent) -> None:
        """As in any list: Ctrl adds a trace, and Shift all up to it."""
        if not page.area.top() <= point.y() <= page.area.bottom():
            return
        montage, row, keys = page.sheet.traces.montage, page.row_at(point.y()), event.modifiers()
        label, labels = montage.labels[row], montage.labels
        chosen = [name for name in self._workspace.chosen_traces if name in labels]
        if event.button() == Qt.MouseButton.RightButton:
            self._workspace.choose_traces(*(chosen if label in chosen else [label]), second=self._second)
            context_menus.for_trace(self._context, montage.traces[row]).exec(QCursor.pos())
            return
        if keys & Qt.KeyboardModifier.ShiftModifier and chosen:
            first, last = sorted((row, labels.index(chosen[-1])))
            chosen = labels[first : last + 1]
        elif keys & Qt.KeyboardModifier.ControlModifier or chosen == [label]:
            chosen = [name for name in chosen if name != label] + [label] * (label not in chosen)
        else:
            chosen = [label]
        self._workspace.choose_traces(*chosen, second=self._second)

    def double_click(self, page: Page, point: QPointF, montage: str) -> None:
        """While marking by clicks, its first click has done all that was meant."""
        is_on_traces = page.area.contains(point.toPoint()) and not self._workspace.is_marking
        if is_on_traces:
            self._workspace.mark_spike(page.time_at(point.x()), montage, page.row_at(point.y()))

    def move(self, page: Page, point: QPointF) -> None:
        self._place, time_s = point, page.time_at(point.x())
        if (drag := self._drag) is None:
            self._hover(page, point)
            return
        drag.moved |= abs(point.x() - drag.start.x()) > (_GRIP if drag.tool == "mark" else 1) * page.sheet.scale
        drag.to_s = time_s
        if drag.tool == "pan":
            self._workspace.viewport.go_to(page.start_s + drag.from_s - time_s)
        elif drag.tool == "mark" and drag.moved and not (drag.mark or self._workspace.is_marking):
            self._workspace.viewport.hold(time_s, drag.from_s)
        elif drag.tool == "ruler" and drag.moved:
            self._measured = measure(page.sheet.traces, drag.row, drag.from_s, time_s)
        self._view.update()

    def _hover(self, page: Page, point: QPointF) -> None:
        if point.x() < page.area.left():
            self._view.setCursor(Qt.CursorShape.PointingHandCursor)
            return
        on_mark = self._mark_at(page, point)
        self._view.setCursor(Qt.CursorShape.SizeHorCursor if on_mark else Qt.CursorShape.CrossCursor)
        time_s, row, traces = page.time_at(point.x()), page.row_at(point.y()), page.sheet.traces
        self._workspace.viewport.point_at(time_s)
        with suppress(OSError, InputError):  # the page itself says that it cannot be read
            value, trace = traces.value(row, time_s), traces.montage.traces[row]
            reading = "" if value is None else f"   {page.sheet.theme.named(trace.label)}  {value:.4g} {trace.unit}"
            self._context.say(f"{traces.recording.clock.text(time_s, 3)}  ({time_s:.3f} s){reading}")

    def release(self, page: Page, point: QPointF, montage: str) -> None:
        if self._drag is None:
            return
        self.move(page, point)
        drag, self._drag = self._drag, None
        workspace = self._workspace
        if drag.has_menu and not drag.moved:
            self._show_menu(drag)
        elif drag.tool != "mark":
            return
        elif drag.mark and drag.moved:
            moved = _dragged(drag.mark, drag, page)
            workspace.move_mark(drag.mark, moved.onset_s, moved.duration_s)
        elif drag.mark:
            workspace.select(drag.mark)
            workspace.viewport.hold(drag.from_s if drag.mark.duration_s else drag.mark.onset_s)
        elif drag.moved and workspace.is_marking:
            mark_commands.mark_span(self._context, drag.from_s, drag.to_s)
        elif drag.moved:
            self._context.say("X marks this stretch as artifact, Z as a seizure, and C with a comment. Esc drops it.")
        elif workspace.is_marking and drag.start.y() >= page.area.top():
            workspace.mark_spike(drag.from_s, montage, drag.row)
        else:
            workspace.select()
            workspace.viewport.hold(drag.from_s)
            self._context.say("The arrow keys step through time. S or a double click marks a spike. Esc lets go.")

    def _show_menu(self, drag: _Drag) -> None:
        workspace, stretch = self._workspace, self._workspace.viewport.stretch
        if mark := drag.mark or next(iter(workspace.review.marks.between(drag.to_s, drag.to_s)), None):
            workspace.select(mark)
        if not (stretch and stretch[0] <= drag.to_s <= stretch[1]):
            workspace.viewport.hold(drag.to_s)
        context_menus.for_page(self._context, mark).exec(QCursor.pos())

    def hint(self, page: Page, point: QPointF) -> str:
        if point.x() < page.area.left():
            trace, named = page.traces[page.row_at(point.y())], page.sheet.theme.named
            lines = [named(f"{trace.label} ({trace.unit})"), named(trace.caveat), "Right-click for its gain and more."]
            return "\n".join(filter(None, lines))
        if point.y() < page.area.top():
            time_s, reach_s = page.time_at(point.x()), 60 * page.sheet.scale / page.sheet.px_per_s
            notes = [note.text for note in self._workspace.annotations.between(time_s - reach_s, time_s)]
            return "\n".join(notes + [m.label for m in self._workspace.review.marks.between(time_s - reach_s, time_s)])
        return ""

    def paint(self, painter: QPainter, page: Page) -> None:
        drag = self._drag
        if drag and drag.tool == "mark" and drag.moved and (drag.mark or self._workspace.is_marking):
            kind = self._workspace.span_kind
            span = Mark(min(drag.from_s, drag.to_s), abs(drag.to_s - drag.from_s), kind, kind)
            mark = _dragged(drag.mark, drag, page) if drag.mark else span
            colour = page.sheet.theme.mark_colour(mark.kind, mark.label)
            page.paint_flags(painter, [Flag(mark.onset_s, mark.duration_s, mark.label, colour, selected=True)])
        if self._measured and self._measured.row < len(page.sheet.per_mm):
            overlays.paint_ruler(painter, page, self._measured)


def _edge_distance(mark: Mark, time_s: float) -> float:
    return min(abs(mark.onset_s - time_s), abs(mark.stop_s - time_s))


def _dragged(mark: Mark, drag: _Drag, page: Page) -> Mark:
    """A span gripped by an edge is stretched; anything else is moved."""
    shift_s = drag.to_s - drag.from_s
    if not mark.duration_s or drag.start.y() < page.area.top():
        return replace(mark, onset_s=mark.onset_s + shift_s)
    held_s, gripped_s = sorted((mark.onset_s, mark.stop_s), key=lambda edge: -abs(edge - drag.from_s))
    return replace(mark, onset_s=min(held_s, gripped_s + shift_s), duration_s=abs(gripped_s + shift_s - held_s))
