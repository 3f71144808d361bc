"""Candidates as cards: each with some seconds of the traces that show it best, their mirror images, and its map."""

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
from eegreview.drawing.theme import Theme, font, translucent
from eegreview.marks.mark import Candidate
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Modality, Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.clock import duration_text
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import SPIKE_REVIEW, Filters
from eegreview.recording.signals import Signals
from eegreview.review.review import Review
from eegreview.spikes.background import eeg_weights, good_eeg_channels
from eegreview.workspace.traces import round_up

_CARD, _RUN_CARD = (320, 190), (480, 190)
_LARGEST, _MIRRORED = 6, 2
_WINDOW_S, _RUN_WINDOW_S, _RUN_BAND = (-1.2, 1.3), (-2.0, 8.0), Filters(0.7, 35)


@lru_cache(maxsize=2)
def _filtered(eeg: CheckedEEG, filters: Filters) -> Filtered:
    return Filtered(eeg.cleaned, filters)


@lru_cache(maxsize=32)
def _channels(eeg: CheckedEEG, candidate: Candidate) -> Signals:
    filters, window_s = (_RUN_BAND, _RUN_WINDOW_S) if candidate.duration_s else (SPIKE_REVIEW, _WINDOW_S)
    pieces = _filtered(eeg, filters).between(*(candidate.onset_s + edge_s for edge_s in window_s))
    if not pieces:
        raise InputError("Nothing was recorded there")
    return min(pieces, key=lambda piece: max(piece.start_s - candidate.onset_s, candidate.onset_s - piece.last_s))


def _row_names(sensors: Sensors) -> list[str]:
    return (
        sensors.scalp if len(sensors.scalp) > 1 else [sensors.channels[row].name for row in good_eeg_channels(sensors)]
    )


def _sizes(traces: Signals, candidate: Candidate) -> Array:
    if not candidate.duration_s:
        return np.abs(traces.interpolated(candidate.onset_s))
    during = traces.between(candidate.onset_s, candidate.onset_s + candidate.duration_s + 0.05).data
    return np.asarray(np.percentile(np.abs(during), 97, axis=1))


@dataclass(frozen=True)
class _Scale:
    """One choice of traces and one gain for all the cards, so that they can be compared."""

    rows: list[int]
    size: float  # µV between two traces

    @classmethod
    def of(cls, sensors: Sensors, cards: Sequence[tuple[Signals, Candidate]]) -> "_Scale":
        usual = np.mean([_sizes(*card) for card in cards], axis=0)
        rows = np.argsort(-usual)[:_LARGEST].tolist()
        if len(sensors.scalp) == len(usual):
            places = sensors.directions
            mirrored = (places[rows] * [-1, 1, 1] @ places.T).argmax(axis=1).tolist()
            rows += [row for row in dict.fromkeys(mirrored) if row not in rows][:_MIRRORED]
            rows.sort(
                key=lambda row: (
                    ("left", "midline", "right").index(sensors.side([sensors.scalp[row]])),
                    -places[row, 1],
                )
            )
        background = np.median([np.median(np.abs(traces.data[rows])) for traces, _ in cards])
        return cls(rows, float(max(usual.max() / 1.3, 6 * background)) or 1.0)


class Gallery(QWidget):
    picked = pyqtSignal(int, arguments=["place"])

    def __init__(self, review: Review, theme: Theme) -> None:
        super().__init__()
        self._review, self._theme = review, theme
        self._candidates: Sequence[Candidate] = ()
        self._current = 0
        self.modality: Modality | None = None
        self.setMinimumSize(220, 150)

    @property
    def _eeg(self) -> CheckedEEG:
        return self._review.eeg.of(self.modality)

    def show_candidates(self, candidates: Sequence[Candidate], current: int) -> None:
        self._candidates, self._current = candidates, current
        self.update()

    @property
    def _columns(self) -> int:
        return max(1, self.width() // (_RUN_CARD if self._candidates and self._candidates[0].duration_s else _CARD)[0])

    def _cards(self) -> dict[int, QRectF]:
        columns, rows = self._columns, max(1, self.height() // _CARD[1])
        width, height = self.width() / columns, self.height() / rows
        first = self._current // (columns * rows) * columns * rows
        return {
            first + n: QRectF(n % columns * width, n // columns * height, width, height).adjusted(2, 2, -2, -2)
            for n in range(min(columns * rows, len(self._candidates) - first))
        }

    def _traces(self, candidate: Candidate) -> Signals:
        return _channels(self._eeg, candidate).through(eeg_weights(self._eeg.sensors))

    def caption(self, candidate: Candidate) -> str:
        """With the size and the electrode of its own peak."""
        time = self._review.recording.clock.text(candidate.onset_s, 1)
        if candidate.duration_s:
            return f"{time}   {duration_text(candidate.duration_s)}   {candidate.detail}"
        values = self._traces(candidate).interpolated(candidate.onset_s)
        row = int(np.abs(values).argmax())
        name = _row_names(self._eeg.sensors)[row]
        peak = f"{values[row]:.0f} {self._eeg.sensors.unit_of(name)} at {self._theme.named(name)}"
        return f"{time}   score {candidate.score:.1f}   {peak}" + "   second tier" * (candidate.tier > 1)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(10))
            try:
                if cards := self._cards():
                    shown = [self._candidates[place] for place in cards]
                    scale = _Scale.of(self._eeg.sensors, [(self._traces(one), one) for one in shown])
                    for place, box in cards.items():
                        self._paint_card(painter, box, place, scale)
            except (OSError, InputError):
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "The recording cannot be read.")

    def _paint_card(self, painter: QPainter, box: QRectF, place: int, scale: _Scale) -> None:
        theme, candidate, is_current = self._theme, self._candidates[place], place == self._current
        painter.setPen(QPen(QColor(theme.accent if is_current else theme.grid), 3 if is_current else 1))
        painter.setBrush(QColor(theme.paper))
        painter.drawRect(box)
        sensors = self._eeg.sensors_at(candidate.onset_s)
        side = min(0.26 * box.width(), 110) * (len(sensors.scalp) >= FEWEST_FOR_SPLINES and not candidate.duration_s)
        if side:
            at_peak = _channels(self._eeg, candidate).interpolated(candidate.onset_s)
            directions, values = sensors.mapped(sensors.referenced @ at_peak)
            area = QRectF(box.right() - side - 2, box.top() + 8, side, side)
            paint_map(painter, area, directions, values, float(np.abs(values).max()), theme)
        self._paint_traces(painter, box.adjusted(28, 2, -max(side, 58) - 4, -17), candidate, scale)
        painter.setPen(QColor(theme.ink))
        painter.drawText(QPointF(box.left() + 5, box.bottom() - 5), self.caption(candidate))

    def _paint_traces(self, painter: QPainter, box: QRectF, candidate: Candidate, scale: _Scale) -> None:
        theme, sensors, traces = self._theme, self._eeg.sensors, self._traces(candidate)
        first_s, last_s = _RUN_WINDOW_S if candidate.duration_s else _WINDOW_S
        per_s, step = box.width() / (last_s - first_s), box.height() / (len(scale.rows) + 1)
        zero = box.left() - first_s * per_s
        painter.save()
        painter.setClipRect(box.adjusted(-28, 0, 62, 0))
        for second in range(int(first_s), int(last_s) + 1):
            painter.fillRect(QRectF(zero + second * per_s, box.top(), 1, box.height()), QColor(theme.grid))
        marked = QRectF(zero - 3, box.top(), min(candidate.duration_s, last_s) * per_s + 6, box.height())
        painter.fillRect(marked, translucent(theme.accent, 28))
        for number, row in enumerate(scale.rows):
            y, name = box.top() + (number + 1.2) * step, _row_names(sensors)[row]
            painter.setPen(
                QColor({"left": theme.left, "right": theme.right, "midline": theme.ink}[sensors.side([name])])
            )
            painter.drawText(QPointF(box.left() - 24, y + 3), theme.named(name).removeprefix("MEG").strip())
            x = zero + (traces.times_s - candidate.onset_s) * per_s
            painter.drawPolyline(polygon_of(x, y + traces.data[row] * step / scale.size))
        amount = round_up(scale.size / 1.5)
        painter.fillRect(QRectF(box.right() + 4, box.bottom(), 2, -amount * step / scale.size), QColor(theme.ink))
        painter.setPen(QColor(theme.faint))
        painter.drawText(QPointF(box.right() + 9, box.bottom() - 2), f"−{amount:g} {sensors.unit_of(name)}")
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for place, box in self._cards().items():
            if event and box.contains(event.position()):
                self.picked.emit(place)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event and event.angleDelta().y():
            self.picked.emit(self._current - int(np.sign(event.angleDelta().y())) * self._columns)
