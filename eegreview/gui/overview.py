"""The whole recording as a strip: spectrogram, gaps, marks, what has been read, and where the page is."""

from collections.abc import Iterable

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.page import GUTTER
from eegreview.drawing.scalp_map import image_of
from eegreview.drawing.theme import font, translucent
from eegreview.gui.desk import Desk
from eegreview.marks.mark import MarkKind
from eegreview.marks.spans import Span
from eegreview.recording.clock import clock_text
from eegreview.recording.overview import TOP_HZ, sampled_spectrogram
from eegreview.spikes.background import eeg_weights

_MARKS, _SPECTRUM, _READ, _TIMES = (2, 12), (15, 34), (50, 4), (54, 14)  # top and height
_HEAT = np.array([(20, 24, 70), (40, 90, 160), (40, 170, 150), (240, 220, 80), (230, 80, 40)])


def heat_image(decibels: Array) -> QImage:
    """Low frequencies at the bottom."""
    known = decibels[np.isfinite(decibels)]
    low, high = np.percentile(known, [3, 99.5]) if known.size else (0, 1)
    stops = np.linspace(low, high + 1e-6, len(_HEAT))
    rgb = [np.interp(np.nan_to_num(decibels[::-1], nan=low), stops, channel) for channel in _HEAT.T]
    return image_of(np.stack(rgb, axis=-1).astype(np.uint8))


class Overview(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._workspace = desk, desk.workspace
        self._spectrogram: QImage | None = None
        self._backdrop: QPixmap | None = None
        self.setFixedHeight(sum(_TIMES))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._workspace.viewport.moved.subscribe(self.update)
        self._workspace.candidates.changed.subscribe(self._redraw)
        self._workspace.review.marks_changed.subscribe(self._redraw)
        self._workspace.annotations_changed.subscribe(self._redraw)
        self._workspace.review.signal_changed.subscribe(self.compute)

    def compute(self) -> None:
        recording, sensors = self._workspace.review.recording, self._workspace.review.sensors
        self._desk.worker.run(
            "Overview",
            lambda progress: heat_image(sampled_spectrogram(recording, eeg_weights(sensors), progress)),
            self._take,
            lambda _: self._take(None),
            quiet=True,
        )

    def _take(self, spectrogram: QImage | None) -> None:
        self._spectrogram = spectrogram
        self._redraw()

    def _redraw(self) -> None:
        self._backdrop = None
        self.update()

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._backdrop = None

    def _x(self, time_s: float) -> float:
        return GUTTER + time_s / self._workspace.viewport.duration_s * (self.width() - GUTTER)

    def _box(self, span: Span, lane: tuple[int, int], narrowest: float = 1) -> QRectF:
        return QRectF(self._x(span[0]), lane[0], max(narrowest, self._x(span[1]) - self._x(span[0])), lane[1])

    def _fill(self, painter: QPainter, spans: Iterable[Span], lane: tuple[int, int], colour: QColor) -> None:
        for left, right in {(round(self._x(start)), round(self._x(stop))) for start, stop in spans}:
            painter.fillRect(left, lane[0], max(1, right - left), lane[1], colour)

    def _draw_backdrop(self) -> QPixmap:
        theme, recording, ratio = self._desk.theme, self._workspace.review.recording, self.devicePixelRatioF()
        backdrop = QPixmap(self.size() * ratio)
        backdrop.setDevicePixelRatio(ratio)
        backdrop.fill(QColor(theme.margin))
        whole = (0.0, recording.duration_s)
        with QPainter(backdrop) as painter:
            for lane in (_MARKS, _SPECTRUM, _READ):
                painter.fillRect(self._box(whole, lane), QColor(theme.paper))
            if self._spectrogram:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(self._box(whole, _SPECTRUM), self._spectrogram)
            self._fill(painter, recording.gaps, (_MARKS[0], _READ[0] - _MARKS[0]), QColor(theme.grid))
            self._draw_marks(painter)
            self._draw_words(painter)
        return backdrop

    def _draw_marks(self, painter: QPainter) -> None:
        theme = self._desk.theme
        notes = ((note.onset_s, note.onset_s) for note in self._workspace.annotations)
        self._fill(painter, notes, (_MARKS[0], 5), QColor(theme.faint))
        proposed = ((candidate.onset_s, candidate.onset_s) for candidate in self._workspace.candidates.shown)
        self._fill(painter, proposed, (_MARKS[0] + 7, 5), QColor(theme.accent))
        groups: dict[tuple[MarkKind, str], list[Span]] = {}
        for mark in self._workspace.review.marks:
            key = mark.kind, mark.label if mark.kind == "spike" else ""
            groups.setdefault(key, []).append((mark.onset_s, mark.stop_s))
        for key, spans in groups.items():
            self._fill(painter, spans, _MARKS, theme.mark_colour(*key))

    def _draw_words(self, painter: QPainter) -> None:
        recording = self._workspace.review.recording
        painter.setFont(font(10))
        painter.setPen(QColor(self._desk.theme.faint))
        for (top, height), text in ((_MARKS, "Marks"), (_SPECTRUM, f"0–{TOP_HZ} Hz"), ((46, 12), "Read")):
            box = QRectF(0, top, GUTTER - 7, height)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
        wanted_s = 130 * recording.duration_s / self.width()
        steps = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 43200, 86400, 604800)
        step_s = next((step for step in steps if step >= wanted_s), 30 * 86400)
        for time_s in range(0, int(recording.duration_s - wanted_s / 2), step_s):
            day = f"+{time_s // 86400} d " if time_s >= 86400 else ""
            painter.drawLine(QPointF(self._x(time_s), _TIMES[0]), QPointF(self._x(time_s), _TIMES[0] + 5))
            painter.drawText(QPointF(self._x(time_s) + 3, _TIMES[0] + 11), day + clock_text(recording.started, time_s))

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        self._backdrop = self._backdrop or self._draw_backdrop()
        theme, viewport = self._desk.theme, self._workspace.viewport
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            self._fill(painter, self._workspace.review.document.read, _READ, QColor(theme.accent))
            painter.setPen(QPen(QColor(theme.ink), 1))
            painter.setBrush(translucent(theme.paper, 90))
            painter.drawRect(self._box((viewport.start_s, viewport.stop_s), (0, _TIMES[0]), narrowest=3))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            share = (event.position().x() - GUTTER) / (self.width() - GUTTER)
            self._workspace.viewport.centre_on(min(max(share, 0), 1) * self._workspace.viewport.duration_s)

    mouseMoveEvent = mousePressEvent
