"""The endless sheet of traces that a page is a window on. Lengths are in device pixels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QPainter, QPen

from eegreview.common.arrays import Array, Indices
from eegreview.drawing.polyline import extremes_by_column, polygon_with_view
from eegreview.drawing.theme import Theme
from eegreview.montage.montage import Montage
from eegreview.quality.changing import Part
from eegreview.recording.signals import Signals
from eegreview.workspace.traces import Traces

_GROUP_GAP, _SOURCE_ROOM, _CLIPPED_AT, _EVENT_HEIGHT = 0.5, 2.0, 0.95, 0.7  # in rows
DENSE_PIXELS = 1.6  # a scale
_GRID_STEPS_S = (1, 2, 5, 10, 30, 60, 120)


def row_places(montage: Montage) -> tuple[Array, float]:
    """Each trace's baseline, and the height of them all, in rows."""
    groups = [trace.group for trace in montage.traces]
    gaps = np.cumsum([0] + [above != below for above, below in pairwise(groups)])
    # A fitted source holds all of a discharge that the other traces share.
    extra = _SOURCE_ROOM * np.array([trace.position_mm is not None for trace in montage.traces])
    places = np.arange(len(groups)) + _GROUP_GAP * gaps + 1.3 + extra.cumsum() - extra / 2
    return places, float(places[-1] + 1.1 + extra[-1] / 2)


@dataclass(frozen=True)
class Sheet:
    """Two equal sheets draw the same picture, so a sheet is the key for what has been drawn ahead."""

    traces: Traces
    per_mm: tuple[float, ...]  # each trace's units
    px_per_s: float
    px_per_mm: float
    height: int
    row_height: float
    scrolled: float  # how much lies above the top
    scale: float  # device pixels to one of an ordinary screen
    theme: Theme
    headroom: float = 0.0  # above the rows
    clipped: bool = False
    hairlines: bool = False  # of one device pixel and not smoothed, which take a third of the time on a dense screen

    @cached_property
    def baselines(self) -> Array:
        return row_places(self.traces.montage)[0] * self.row_height + self.headroom - self.scrolled

    @cached_property
    def px_per_unit(self) -> Array:
        """Downward, as pixels count."""
        up = np.array([trace.up for trace in self.traces.montage.traces])
        return np.asarray(-up * self.px_per_mm / np.array(self.per_mm))

    @cached_property
    def zeros(self) -> Array:
        """Where each trace's zero is drawn. A channel such as oxygen saturation is far from its own."""
        middles = np.zeros(len(self.per_mm))
        for row, (_, middle) in self.traces.own_scales.items():
            middles[row] = middle
        return np.asarray(self.baselines - middles * self.px_per_unit)

    @cached_property
    def _rows_in_view(self) -> range:
        """And those near enough to reach into it."""
        margin = 4 * self.row_height
        return range(*np.searchsorted(self.baselines, [-margin, self.height + margin]).tolist())

    def row_at(self, y: float) -> int:
        return int(np.abs(self.baselines - y).argmin())

    def ticks(self, start_s: float, stop_s: float, step_s: float) -> Array:
        """Times in a stretch at which the clock shows a whole multiple of the step."""
        offset = self.traces.recording.clock.shown_s(stop_s) - stop_s
        numbers = np.arange(math.ceil((start_s + offset) / step_s - 1e-9), math.floor((stop_s + offset) / step_s) + 1)
        return np.asarray(numbers * step_s - offset)

    def step_at_least(self, pixels: float) -> int:
        return next((step for step in _GRID_STEPS_S if step * self.px_per_s >= pixels * self.scale), 300)

    def paint(self, painter: QPainter, left: int, width: int, *, vector: bool = False) -> None:
        """Columns `left` to `left + width` of the sheet, whose column 0 is time 0, at the painter's origin."""
        start_s, stop_s = (left - 3) / self.px_per_s, (left + width + 3) / self.px_per_s
        painter.fillRect(0, 0, width, self.height, QColor(self.theme.paper))
        self._paint_grid(painter, left, start_s, stop_s)
        self._paint_gaps(painter, left, width)
        parts = self.traces.changing.parts(start_s, stop_s)
        for part in parts:
            pieces = list(self.traces.of_part(part, start_s, stop_s, 2, self._rows_in_view))
            painter.save()
            if len(parts) > 1 or part.obstacle:
                self._enter(painter, part, left, width)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, not self.hairlines)
            for rows, piece in pieces:
                self._paint_lines(painter, left, part.montage, rows, piece, vector)
            painter.restore()

    def _enter(self, painter: QPainter, part: Part, left: int, width: int) -> None:
        """Keeps the lines to the part's own time, and shades that if there are none."""
        low, high = (round(np.clip(t * self.px_per_s - left, -1, width + 1)) for t in (part.start_s, part.stop_s))
        area = QRectF(low, 0, high - low, self.height)
        painter.setClipRect(area, Qt.ClipOperation.IntersectClip)
        if part.obstacle:
            painter.fillRect(area, QColor(self.theme.margin))

    def _paint_grid(self, painter: QPainter, left: int, start_s: float, stop_s: float) -> None:
        steps = [(0.2, self.theme.fine_grid)] if self.px_per_s > 80 * self.scale else []
        for step_s, colour in [*steps, (self.step_at_least(12), self.theme.grid)]:
            for time_s in self.ticks(start_s, stop_s, step_s):
                x = math.floor(time_s * self.px_per_s + 1e-6) - left
                painter.fillRect(x, 0, max(1, int(self.scale)), self.height, QColor(colour))

    def _paint_gaps(self, painter: QPainter, left: int, width: int) -> None:
        recording = self.traces.recording
        painter.setBrushOrigin(-left % 8, 0)
        for start_s, stop_s in [*recording.gaps, (recording.duration_s, math.inf)]:
            low, high = max(start_s * self.px_per_s - left, -1), min(stop_s * self.px_per_s - left, width + 1)
            if low < high:
                area = QRectF(math.floor(low), 0, math.ceil(high) - math.floor(low), self.height)
                painter.fillRect(area, QColor(self.theme.margin))
                if stop_s < math.inf:
                    painter.fillRect(area, QBrush(QColor(self.theme.grid), Qt.BrushStyle.BDiagPattern))

    def _heights(self, rows: Indices, values: Array) -> Array:
        """A line that would leave the page runs along its edge, so that it is never lost from sight."""
        y, baselines = values * self.px_per_unit[rows, None] + self.zeros[rows, None], self.baselines[rows, None]
        for row, limit in self.traces.event_limits.items():
            is_on = np.abs(values[rows == row] - self.traces.own_scales[row][1]) > limit
            y[rows == row] = self.baselines[row] + self.row_height * _EVENT_HEIGHT * (0.5 - is_on)
        reach = _CLIPPED_AT * self.row_height if self.clipped else 20_000
        is_seen = (baselines >= 0) & (baselines <= self.height)
        low, high = np.where(is_seen, self.scale, -20_000), np.where(is_seen, self.height - self.scale, 20_000)
        return np.asarray(np.clip(y, np.maximum(baselines - reach, low), np.minimum(baselines + reach, high)))

    def _paint_lines(
        self, painter: QPainter, left: int, montage: Montage, rows: Indices, piece: Signals, vector: bool
    ) -> None:
        x, values = piece.times_s * self.px_per_s, piece.data
        if piece.rate_hz > 3 * self.px_per_s:
            x, values = extremes_by_column(x, values)
        y = self._heights(rows, values)
        polygon, points = polygon_with_view(len(x))
        points[:, 0] = x - left
        pens = self._pens(montage, 0.55 * self.scale if vector else 1)
        for row, line in zip(rows.tolist(), y, strict=True):
            if row not in self._rows_in_view:
                continue
            points[:, 1] = line
            painter.setPen(pens[row])
            painter.drawPolyline(polygon)
            if self.scale > DENSE_PIXELS and not (vector or self.hairlines):
                # Qt strokes a pen wider than one pixel 25 times slower than it strokes a thin one twice.
                painter.drawPolyline(polygon.translated(0.6, 0.6))

    @cached_property
    def _pens(self) -> Callable[[Montage, float], list[QPen]]:
        theme = self.theme
        return cache(lambda montage, width: [QPen(theme.trace_colour(trace), width) for trace in montage.traces])
