"""A page: a stretch of the sheet with its labels, times, calibration and marks. Lengths are in device pixels."""

import bisect
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from eegreview.drawing.sheet import Sheet, row_places
from eegreview.drawing.theme import FAULTY, Theme, font, mixed, translucent
from eegreview.montage.montage import Trace
from eegreview.quality.words import change_text
from eegreview.recording.clock import duration_text
from eegreview.workspace.traces import Traces, round_up
from eegreview.workspace.viewport import PAGE_LIMITS_S, Display

# On an ordinary screen:
GUTTER, HEADER, FOOTER = 84, 20, 20
SMALLEST_ROW = 11
_ABOVE_MM = 10  # of room above the first trace
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Surface:
    width: int
    height: int
    px_per_mm: float
    scale: float  # device pixels to one of an ordinary screen

    @property
    def area(self) -> QRect:
        """Where the traces go."""
        left, top = round(GUTTER * self.scale), round(HEADER * self.scale)
        return QRect(left, top, max(1, self.width - left), max(1, self.height - top - round(FOOTER * self.scale)))

    def px_per_s(self, display: Display) -> float:
        if display.page_s:
            return self.area.width() / display.page_s
        return max(display.mm_per_s * self.px_per_mm, self.area.width() / PAGE_LIMITS_S[1])


def make_sheet(
    traces: Traces, display: Display, surface: Surface, theme: Theme, scrolled: float | None = None
) -> Sheet:
    """With `scrolled`, rows keep a readable height and may not all fit."""
    per_mm = tuple(
        (traces.own_scales[row][0] / display.own_gains.get(t.label, 1) if t.own_gain else display.per_mm(t.unit))
        / t.gain
        for row, t in enumerate(traces.montage.traces)
    )
    height, (places, rows) = surface.area.height(), row_places(traces.montage)
    wanted = np.maximum(traces.tallest / np.abs(per_mm), _ABOVE_MM * (not display.clipped)) * surface.px_per_mm
    headroom = float(np.clip(((wanted - places * height / rows) / (1 - places / rows))[:3].max(), 0, height / 3))
    row_height = max((height - headroom) / rows, 0 if scrolled is None else SMALLEST_ROW * surface.scale)
    px_per_s = surface.px_per_s(display)
    layout = height, row_height, scrolled or 0, surface.scale
    return Sheet(traces, per_mm, px_per_s, surface.px_per_mm, *layout, theme, headroom, display.clipped)


@dataclass(frozen=True)
class Flag:
    """A mark, a candidate or an annotation, as it is drawn."""

    onset_s: float
    duration_s: float
    text: str
    colour: QColor
    dashed: bool = False
    selected: bool = False
    banner: bool = False  # its text goes below the others, which would crowd it out


@dataclass(frozen=True)
class Page:
    sheet: Sheet
    surface: Surface
    start_s: float

    @cached_property
    def area(self) -> QRect:
        return self.surface.area

    @property
    def left(self) -> int:
        """The sheet's column at the left edge: a whole one, so that scrolling never redraws a line differently."""
        return round(self.start_s * self.sheet.px_per_s)

    @property
    def stop_s(self) -> float:
        return self.time_at(self.surface.width)

    @cached_property
    def traces(self) -> list[Trace]:
        """With the caveats that they have on this page."""
        return self.sheet.traces.changing.traces_between(self.start_s, self.stop_s)

    def x_of(self, time_s: float) -> float:
        return self.area.left() + time_s * self.sheet.px_per_s - self.left

    def time_at(self, x: float) -> float:
        return (x - self.area.left() + self.left) / self.sheet.px_per_s

    def row_at(self, y: float) -> int:
        return self.sheet.row_at(y - self.area.top())

    def _label_font(self, trace: Trace, *, bold: bool = False) -> QFont:
        return font(min(13 * self.sheet.scale, self.sheet.row_height * 0.9), italic=bool(trace.caveat), bold=bold)

    @property
    def _labels_end(self) -> float:
        return self.area.left() - 7 * self.sheet.scale

    def paint_labels(self, painter: QPainter, chosen: Collection[str] = ()) -> None:
        sheet, area = self.sheet, self.area
        painter.fillRect(0, 0, area.left(), self.surface.height, QColor(sheet.theme.margin))
        for row, trace in enumerate(self.traces):
            if not 0 <= (y := sheet.baselines[row]) <= area.height():
                continue
            box = QRectF(0, area.top() + y - sheet.row_height / 2, self._labels_end, sheet.row_height)
            if trace.label in chosen:
                painter.fillRect(box.adjusted(0, 0, 7 * sheet.scale, 0), translucent(sheet.theme.accent, 70))
            painter.setFont(self._label_font(trace))
            painter.setPen(sheet.theme.trace_colour(trace))
            text = painter.fontMetrics().elidedText(
                sheet.theme.label(trace), Qt.TextElideMode.ElideMiddle, int(box.width())
            )
            painter.drawText(box, Qt.AlignmentFlag.AlignRight | _MIDDLE | Qt.TextFlag.TextDontClip, text)

    def paint_times(self, painter: QPainter) -> None:
        sheet, area, scale = self.sheet, self.area, self.sheet.scale
        margin = QColor(sheet.theme.margin)
        painter.fillRect(area.left(), 0, area.width(), area.top(), margin)
        painter.fillRect(area.left(), area.bottom() + 1, area.width(), self.surface.height, margin)
        painter.setFont(font(11 * scale))
        painter.setPen(QColor(sheet.theme.faint))
        clock = sheet.traces.recording.clock
        painter.fillRect(0, area.bottom() + 1, area.left(), self.surface.height, margin)
        day = QRectF(0, area.bottom() + 1, area.left() - 10 * scale, 19 * scale)
        painter.drawText(day, Qt.AlignmentFlag.AlignRight | _MIDDLE, clock.day_text(self.start_s))
        for time_s in sheet.ticks(self.start_s, self.stop_s, sheet.step_at_least(75)):
            x, y = self.x_of(time_s), area.bottom() + 1
            painter.fillRect(QRectF(int(x), y, scale, 5 * scale), QColor(sheet.theme.faint))
            if x + 58 * scale < self.surface.width:
                painter.drawText(QPointF(x + 3 * scale, y + 14 * scale), clock.text(time_s, with_day=False))

    def paint_changes(self, painter: QPainter) -> None:
        """A line where the good electrodes change, and the reason wherever the montage cannot be made."""
        changing, area, scale = self.sheet.traces.changing, self.area, self.sheet.scale
        painter.save()
        painter.setClipRect(area)
        painter.setFont(font(11 * scale, bold=True))
        for number, (before, after) in enumerate(pairwise(changing.eeg.stretches_between(self.start_s, self.stop_s))):
            x, text = self.x_of(after.start_s), self.sheet.theme.named(change_text(before, after))
            painter.fillRect(QRectF(x - scale, area.top(), 2 * scale, area.height()), QColor(FAULTY))
            right = min(x + painter.fontMetrics().horizontalAdvance(text) + 6 * scale, area.right())
            self._tag(painter, right, area.top() + (31 + 15 * (number % 4)) * scale, text)
        painter.setFont(font(13 * scale))
        painter.setPen(QColor(self.sheet.theme.ink))
        for part in (part for part in changing.parts(self.start_s, self.stop_s) if part.obstacle):
            left, right = self.x_of(max(part.start_s, self.start_s)), self.x_of(min(part.stop_s, self.stop_s))
            box = QRectF(left + 8 * scale, area.top(), right - left - 16 * scale, area.height())
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, f"{part.obstacle}.")
        painter.restore()

    def paint_calibration(self, painter: QPainter, title: str = "") -> None:
        """A bar for amplitude and time, with the sign that points up."""
        sheet, scale, traces = self.sheet, self.sheet.scale, self.sheet.traces.montage.traces
        row = next((row for row, trace in enumerate(traces) if not trace.own_gain and trace.gain == 1), 0)
        amount, seconds = round_up(abs(sheet.per_mm[row]) * 7), round_up(40 * scale / sheet.px_per_s)
        tall, wide = amount * abs(sheet.px_per_unit[row]), seconds * sheet.px_per_s
        x, y = self.surface.width - 10 * scale, self.area.bottom() - 4 * scale
        painter.fillRect(QRectF(x, y - tall, 2 * scale, tall), QColor(sheet.theme.ink))
        painter.fillRect(QRectF(x - wide, y - 2 * scale, wide, 2 * scale), QColor(sheet.theme.ink))
        sign = "+" if sheet.px_per_unit[row] < 0 else "−"
        painter.setFont(font(11 * scale))
        self._tag(painter, x - 3 * scale, y - tall + 10 * scale, f"{sign}{amount:g} {traces[row].unit}")
        self._tag(painter, x - wide - 3 * scale, y + scale, duration_text(seconds))
        own = {number: text for number in range(len(traces)) if (text := self._own_setting(number, row))}
        for number, text in own.items():
            if (len(own) < 12 or not traces[number].own_gain) and 0 < sheet.baselines[number] < sheet.height:
                right = self.area.left() + painter.fontMetrics().horizontalAdvance(text) + 5 * scale
                below = min(16 * scale, sheet.row_height / 2 + 4 * scale)
                self._tag(painter, right, self.area.top() + sheet.baselines[number] + below, text)
        if title:
            painter.setFont(font(12 * scale, bold=True))
            self._tag(painter, x, self.area.top() + 15 * scale, title)

    def _own_setting(self, row: int, calibrated: int) -> str:
        """How a trace differs from what the toolbar and the calibration bar say."""
        trace, per_mm = self.sheet.traces.montage.traces[row], self.sheet.per_mm[row]
        scale = f"{float(f'{abs(per_mm):.3g}'):g} {trace.unit}/mm"
        has_scale = abs(trace.gain) != 1 or (trace.own_gain and row != calibrated)
        texts = scale * has_scale, "upside down" * (per_mm < 0), str(trace.filters or "")
        return "" if trace.is_event else ", ".join(filter(None, texts))

    def _tag(self, painter: QPainter, right: float, baseline: float, text: str) -> None:
        metrics = QFontMetricsF(painter.font())
        left = right - metrics.horizontalAdvance(text)
        box = QRectF(left - 2, baseline - metrics.ascent(), right - left + 4, metrics.height())
        painter.fillRect(box, translucent(self.sheet.theme.paper, 215))
        painter.setPen(QColor(self.sheet.theme.ink))
        painter.drawText(QPointF(left, baseline), text)

    def paint_flags(self, painter: QPainter, flags: Sequence[Flag]) -> None:
        scale, area = self.sheet.scale, self.area
        painter.save()
        painter.setClipRect(area.left(), 0, area.width(), area.bottom() + 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        lefts = sorted(self.x_of(flag.onset_s) for flag in flags if not flag.banner)
        for flag in flags:
            x = self.x_of(flag.onset_s)
            self._paint_flag(painter, flag, x)
            if flag.banner:
                self._paint_banner(painter, flag, max(x, area.left()))
                continue
            following = lefts[index] if (index := bisect.bisect_right(lefts, x)) < len(lefts) else self.surface.width
            x = max(x, area.left()) + 5 * scale
            if (room := int(following - x - 3 * scale)) > 14 * scale:
                painter.setFont(font(11 * scale, bold=flag.selected))
                painter.setPen(flag.colour)
                text = painter.fontMetrics().elidedText(" ".join(flag.text.split()), Qt.TextElideMode.ElideRight, room)
                painter.drawText(QPointF(x, area.top() - 6 * scale), text)
        painter.restore()

    def _paint_banner(self, painter: QPainter, flag: Flag, x: float) -> None:
        scale = self.sheet.scale
        painter.setFont(font(11 * scale, bold=True))
        wanted = painter.fontMetrics().horizontalAdvance(flag.text) + 10 * scale
        box = QRectF(x, self.area.top(), max(wanted, self.x_of(flag.onset_s + flag.duration_s) - x), 15 * scale)
        painter.fillRect(box, mixed(QColor(self.sheet.theme.paper), flag.colour, 0.22))
        painter.setPen(QColor(self.sheet.theme.ink))
        painter.drawText(box.adjusted(5 * scale, 0, 0, 0), _MIDDLE, " ".join(flag.text.split()))

    def _paint_flag(self, painter: QPainter, flag: Flag, x: float) -> None:
        scale, area = self.sheet.scale, self.area
        right = min(x + flag.duration_s * self.sheet.px_per_s, self.surface.width)
        if flag.dashed:
            painter.setPen(QPen(translucent(flag.colour, 110), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(x, 0), QPointF(x, area.bottom()))
            painter.fillRect(QRectF(x, area.top() - 3 * scale, right - x, 2 * scale), flag.colour)
        else:
            painter.fillRect(QRectF(x - scale, 3 * scale, 3 * scale, area.top() - 3 * scale), flag.colour)
        if flag.selected or not flag.dashed:
            left, right = max(x - 4 * scale * (not flag.duration_s), 0), right + 5 * scale * (not flag.duration_s)
            strength = (55 if flag.selected else 32) - 10 * bool(flag.duration_s)
            painter.fillRect(QRectF(left, area.top(), right - left, area.height()), translucent(flag.colour, strength))
