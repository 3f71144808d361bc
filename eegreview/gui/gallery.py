"""Candidates as cards, each with its largest traces and its map."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.drawing.polyline import polygon_of
from eegreview.drawing.scalp_map import paint_map
from eegreview.drawing.theme import Theme, font
from eegreview.marks.mark import Candidate
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.clock import clock_text
from eegreview.recording.filters import SPIKE_REVIEW, filter_whole
from eegreview.review.review import Review
from eegreview.spikes.average import read_epoch
from eegreview.spikes.background import eeg_weights

_CARD = (215, 125)
_TRACES, _WINDOW_S = 4, (-0.5, 0.6)


@lru_cache(maxsize=64)
def _epoch(eeg: CheckedEEG, time_s: float) -> tuple[Array, Array]:
    """The EEG in the spike-review band, and its map at the candidate."""
    epoch = read_epoch(eeg.cleaned, time_s, _WINDOW_S)
    data = filter_whole(eeg_weights(eeg.sensors) @ epoch.data, SPIKE_REVIEW, epoch.rate_hz)
    return data, data[:, epoch.index_of(0)]


@dataclass(frozen=True)
class _Scale:
    rows: list[int]
    size: float


class Gallery(QWidget):
    picked = pyqtSignal(int, arguments=["place"])

    def __init__(self, review: Review, theme: Theme) -> None:
        super().__init__()
        self._review, self._theme = review, theme
        self._candidates: Sequence[Candidate] = ()
        self._current = 0
        self.setMinimumSize(*_CARD)

    def show_candidates(self, candidates: Sequence[Candidate], current: int) -> None:
        self._candidates, self._current = candidates, current
        self.update()

    def _cards(self) -> dict[int, QRectF]:
        columns, rows = max(1, self.width() // _CARD[0]), max(1, self.height() // _CARD[1])
        width, height = self.width() / columns, self.height() / rows
        first = self._current // (columns * rows) * columns * rows
        return {
            first + n: QRectF(n % columns * width, n // columns * height, width, height).adjusted(2, 2, -2, -2)
            for n in range(min(columns * rows, len(self._candidates) - first))
        }

    def _read(self, candidate: Candidate) -> tuple[Array, Array]:
        return _epoch(self._review.eeg, candidate.onset_s)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            try:
                if cards := self._cards():
                    # One choice of traces and one gain for all the cards, so that they can be compared.
                    usual = np.abs(np.mean([self._read(self._candidates[place])[1] for place in cards], axis=0))
                    rows = np.argsort(-usual)[:_TRACES].tolist()
                    background = np.median([self._read(self._candidates[place])[0][rows].std() for place in cards])
                    scale = _Scale(rows, float(max(usual.max(), 3.5 * background)) or 1.0)
                    for place, box in cards.items():
                        self._paint_card(painter, box, place, scale)
            except (OSError, InputError):
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "The recording cannot be read.")

    def _paint_card(self, painter: QPainter, box: QRectF, place: int, scale: _Scale) -> None:
        theme, sensors, candidate = self._theme, self._review.sensors, self._candidates[place]
        data, scalp_map = self._read(candidate)
        is_current = place == self._current
        painter.setPen(QPen(QColor(theme.accent if is_current else theme.grid), 3 if is_current else 1))
        painter.setBrush(QColor(theme.paper))
        painter.drawRect(box)
        side = min(box.height() - 20, 0.42 * box.width())
        if len(sensors.scalp) >= FEWEST_FOR_SPLINES:
            area = QRectF(box.right() - side - 2, box.center().y() - side / 2 - 8, side, side)
            paint_map(painter, area, sensors.directions, scalp_map, float(np.abs(scalp_map).max()), theme)
        painter.setFont(font(10))
        painter.save()
        painter.setClipRect(box)
        x, step = (
            np.linspace(box.left() + 26, box.right() - side - 4, data.shape[1]),
            (box.height() - 22) / (_TRACES + 1),
        )
        for number, row in enumerate(scale.rows):
            y, name = box.top() + (number + 1.5) * step, sensors.scalp[row] if len(sensors.scalp) == len(data) else ""
            painter.setPen(
                QColor({"left": theme.left, "right": theme.right, "midline": theme.ink}[sensors.side([name])])
            )
            painter.drawText(QPointF(box.left() + 4, y + 3), name)
            painter.drawPolyline(polygon_of(x, y + data[row] * 1.1 * step / scale.size))
        painter.restore()
        painter.setPen(QColor(theme.ink))
        time = clock_text(self._review.recording.started, candidate.onset_s, 1)
        text = f"{time}   score {candidate.score:.1f}   {scalp_map[scale.rows[0]]:.0f} µV"
        painter.drawText(QPointF(box.left() + 5, box.bottom() - 5), text)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for place, box in self._cards().items():
            if event and box.contains(event.position()):
                self.picked.emit(place)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event and event.angleDelta().y():
            self.picked.emit(self._current - int(np.sign(event.angleDelta().y())) * max(1, self.width() // _CARD[0]))
