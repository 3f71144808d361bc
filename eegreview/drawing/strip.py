"""The recording, or a span of it, as lanes: marks, spectrograms, amplitude-integrated EEG, spike rates, and times."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter

from eegreview.common.arrays import Array, runs_of
from eegreview.drawing.page import GUTTER
from eegreview.drawing.scalp_map import image_of
from eegreview.drawing.theme import DOUBTFUL, FAULTY, Theme, font, translucent
from eegreview.marks.spans import Span
from eegreview.recording.clock import DAY_S, duration_text
from eegreview.rhythms.trends import TOP_HZ, Trends
from eegreview.workspace.workspace import Workspace

Lane = tuple[int, int]  # top and height
_HEAT = np.array([(20, 24, 70), (40, 90, 160), (40, 170, 150), (240, 220, 80), (230, 80, 40)])
_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 604800, 2592000)
_MOST_TYPES, _AEEG_REACH_S = 8, 7
_HOURLY_S = (6 * 3600, 21 * DAY_S)  # spans in which spikes are counted by the hour
_NIGHT_H, _NIGHT = (22, 30), "#3d4f8f"


def _heat_images(decibels: Array, whole: Array) -> list[QImage]:
    """On the whole recording's scale, so that sides and times can be compared. Low frequencies are at the bottom."""
    known = whole[np.isfinite(whole)]
    low, high = np.percentile(known, [3, 99.5]) if known.size else (0, 1)
    stops = np.linspace(low, high + 1e-6, len(_HEAT))
    rgb = [np.interp(np.nan_to_num(decibels[:, ::-1], nan=low), stops, channel) for channel in _HEAT.T]
    return [image_of(side) for side in np.stack(rgb, axis=-1).astype(np.uint8)]


def _aeeg_height(microvolts: Array) -> Array:
    """The customary scale, from 0 to 1: linear up to 10 µV, and logarithmic from there to 100."""
    return np.asarray(np.minimum(microvolts, 10) / 20 + np.log10(np.clip(microvolts, 10, 100) / 10) / 2)


@dataclass(frozen=True)
class Strip:
    workspace: Workspace
    trends: Trends | None
    theme: Theme
    width: int
    expanded: bool
    span: Span
    close_up: Trends | None = None  # of a part, in finer columns

    @cached_property
    def _types(self) -> list[str]:
        counts = self.workspace.review.spike_types() + self.workspace.candidates.counts if self.expanded else Counter()
        return sorted(label for label, _ in counts.most_common(_MOST_TYPES))

    @cached_property
    def lanes(self) -> dict[str, Lane]:
        heights = {"marks": 12, "signal": 11, "spectra": 68 if self.expanded else 34} | (
            {"aeeg": 48} if self.expanded else {}
        )
        heights |= {f"type {label}": 18 for label in self._types} | {"read": 4, "times": 13}
        heights |= {"days": 13} if self.workspace.review.recording.clock.counts_days else {}
        tops = np.cumsum([1, *(height + 1 for height in heights.values())]).tolist()
        return dict(zip(heights, zip(tops, heights.values(), strict=False), strict=True))

    @property
    def height(self) -> int:
        return max(map(sum, self.lanes.values()))

    @property
    def length_s(self) -> float:
        return self.span[1] - self.span[0]

    def x_of(self, time_s: float) -> float:
        return GUTTER + (time_s - self.span[0]) / self.length_s * (self.width - GUTTER)

    def time_at(self, x: float) -> float:
        return self.span[0] + min(max((x - GUTTER) / (self.width - GUTTER), 0), 1) * self.length_s

    def box(self, span: Span, lane: Lane, narrowest: float = 1) -> QRectF:
        left, right = (self.x_of(min(max(time_s, self.span[0]), self.span[1])) for time_s in span)
        return QRectF(left, lane[0], max(narrowest, right - left), lane[1])

    def fill(self, painter: QPainter, spans: Iterable[Span] | Array, lane: Lane, colour: QColor) -> None:
        times_s = spans if isinstance(spans, np.ndarray) else np.fromiter(chain.from_iterable(spans), float)
        times_s = times_s.reshape(-1, 2)
        shown_s = times_s[(times_s[:, 1] >= self.span[0]) & (times_s[:, 0] <= self.span[1])] - self.span[0]
        edges = GUTTER + shown_s / self.length_s * (self.width - GUTTER)
        left, right = edges.clip(GUTTER, self.width).round().astype(int).T
        starts, stops = (np.bincount(ends, minlength=self.width + GUTTER + 2) for ends in (left, right.clip(left + 1)))
        for first, stop in runs_of(np.cumsum(starts - stops) > 0):
            painter.fillRect(first, lane[0], stop - first, lane[1], colour)

    def paint_ground(self, painter: QPainter) -> None:
        """What stays the same while marks come and go."""
        recording = self.workspace.review.recording
        painter.setFont(font(10))
        for lane in (lane for name, lane in self.lanes.items() if name != "times"):
            painter.fillRect(self.box(self.span, lane), QColor(self.theme.paper))
        if self.trends:
            self._paint_spectra(painter, self.trends)
        if self.trends and self.expanded:
            self._paint_aeeg(painter, self._finest(self.trends))
        self.fill(painter, recording.gaps, (1, self.lanes["read"][0] - 2), QColor(self.theme.grid))
        self._paint_signal(painter)
        self._paint_times(painter)
        if "days" in self.lanes:
            self._paint_days(painter)

    def paint_findings(self, painter: QPainter) -> None:
        painter.setFont(font(10))
        self._paint_marks(painter)
        for label in self._types:
            self._paint_rate(painter, label)

    def _finest(self, whole: Trends) -> Trends:
        near = self.close_up
        return near if near and near.span[0] <= self.span[0] and self.span[1] <= near.span[1] else whole

    def _columns_in_view(self, trends: Trends) -> tuple[float, float]:
        per_s = trends.decibels.shape[2] / (trends.span[1] - trends.span[0])
        return (self.span[0] - trends.span[0]) * per_s, (self.span[1] - trends.span[0]) * per_s

    def _name(self, painter: QPainter, lane: Lane, text: str, colour: QColor | str = "") -> None:
        painter.setPen(QColor(colour or self.theme.faint))
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, GUTTER - 8)
        painter.drawText(
            QRectF(0, lane[0], GUTTER - 6, lane[1]), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text
        )

    def _side_colour(self, side: str) -> str:
        return {"Left": self.theme.left, "Right": self.theme.right}.get(side, self.theme.ink)

    def _paint_spectra(self, painter: QPainter, trends: Trends) -> None:
        top, height = self.lanes["spectra"][0], self.lanes["spectra"][1] // len(trends.sides)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        images = _heat_images(self._finest(trends).decibels, trends.decibels)
        first, last = self._columns_in_view(self._finest(trends))
        for number, (side, image) in enumerate(zip(trends.sides, images, strict=True)):
            lane = top + number * height, height - 1
            painter.drawImage(self.box(self.span, lane), image, QRectF(first, 0, last - first, image.height()))
            self._name(painter, lane, f"{side} 0–{TOP_HZ} Hz", self._side_colour(side))

    def _paint_aeeg(self, painter: QPainter, trends: Trends) -> None:
        top, height = self.lanes["aeeg"]
        painter.fillRect(GUTTER, top + height // 2, self.width, 1, QColor(self.theme.grid))
        for side, margins in zip(trends.sides, trends.margins_uv, strict=True):
            # A column of a short recording holds too few epochs for a band, so it takes in its neighbours.
            reach = round(_AEEG_REACH_S * margins.shape[1] / (trends.span[1] - trends.span[0]))
            near = sliding_window_view(np.pad(margins, [(0, 0), (reach, reach)], mode="edge"), 2 * reach + 1, axis=1)
            band = np.array([np.fmin.reduce(near[0], axis=1), np.fmax.reduce(near[1], axis=1)])
            lows, highs = top + height * (1 - _aeeg_height(band))
            edges = np.linspace(self.x_of(trends.span[0]), self.x_of(trends.span[1]), len(lows) + 1)
            edges = edges.clip(GUTTER, self.width).round()
            colour = translucent(self._side_colour(side), 130)
            boxes = np.column_stack([edges[:-1], highs, np.diff(edges), lows - highs + 1])
            for box in boxes[np.isfinite(lows)].tolist():
                painter.fillRect(QRectF(*box), colour)
        for offset, text in ((0, "100"), (height // 2 - 6, "aEEG, µV    10"), (height - 11, "0")):
            self._name(painter, (top + offset, 12), text)

    def _paint_marks(self, painter: QPainter) -> None:
        lane, workspace = self.lanes["marks"], self.workspace
        notes = workspace.annotations.onsets_s.repeat(2)
        self.fill(painter, notes, (lane[0], 5), QColor(self.theme.faint))
        proposed = workspace.candidates.shown.onsets_s.repeat(2)
        self.fill(painter, proposed, (lane[0] + 7, 5), QColor(self.theme.accent))
        runs = ((run.onset_s, run.onset_s + run.duration_s) for run in workspace.candidates.runs)
        self.fill(painter, runs, (lane[0] + 2, 4), translucent(self.theme.mark_colour("run", ""), 170))
        for key, own in sorted(workspace.review.marks.by_type.items(), key=lambda item: item[0][0] == "spike"):
            self.fill(painter, np.column_stack([own.onsets_s, own.stops_s]), lane, self.theme.mark_colour(*key))
        self._name(painter, lane, "Marks")

    def _paint_signal(self, painter: QPainter) -> None:
        """Electrodes above, darker where more are set aside; artifact below."""
        review, (top, height) = self.workspace.review, self.lanes["signal"]
        doubted = (span for fault in review.found.faults if not fault.set_aside for span in fault.spans)
        self.fill(painter, doubted, (top, 6), QColor(DOUBTFUL))
        for stretch in (stretch for stretch in review.eeg.stretches if stretch.faults):
            span = max(0.0, stretch.start_s), min(stretch.stop_s, review.recording.duration_s)
            self.fill(painter, [span], (top, 6), QColor(FAULTY).darker(min(60 + 25 * len(stretch.faults), 190)))
        self.fill(painter, review.eeg.spoilt_spans, (top + 6, height - 6), QColor(self.theme.faint))
        self._name(painter, (top, height), "Signal")

    @cached_property
    def _bin_s(self) -> int:
        if _HOURLY_S[0] <= self.length_s <= _HOURLY_S[1]:
            return 3600
        return next(step for step in _STEPS_S if step >= self.length_s / 200)

    def _counts(self, onsets_s: Iterable[float]) -> Counter[int]:
        """By the clock's own hours or minutes."""
        clock = self.workspace.review.recording.clock
        return Counter(int(clock.shown_s(onset_s) // self._bin_s) for onset_s in onsets_s)

    def _bin(self, number: int) -> Span:
        clock = self.workspace.review.recording.clock
        return clock.time_of(number * self._bin_s), clock.time_of((number + 1) * self._bin_s)

    def _rates(self, label: str, span: Span) -> tuple[Counter[int], Counter[int]]:
        """Accepted, and unreviewed, in the whole of each bin that the span touches."""
        (first,), (last,) = self._counts(span[:1]), self._counts([max(span[0], span[1] - 1e-6)])
        clock = self.workspace.review.recording.clock
        edges_s = np.maximum.accumulate([clock.time_of(number * self._bin_s) for number in range(first, last + 2)])
        accepted, proposed = (
            +Counter(dict(enumerate(np.diff(np.searchsorted(own.onsets_s, edges_s)).tolist(), first)))
            for own in (self.workspace.review.marks.of("spike", label), self.workspace.candidates.shown_of(label))
        )
        return accepted, proposed

    def hint(self, time_s: float) -> str:
        """The time, and each type's count in the bar there."""
        clock, (number,) = self.workspace.review.recording.clock, self._counts([time_s])
        lines = [clock.text(time_s)]
        for label in self._types:
            accepted, proposed = (counts[number] for counts in self._rates(label, (time_s, time_s)))
            unreviewed = f", and {proposed} unreviewed" * bool(proposed)
            lines.append(f"{label}: {accepted} in these {duration_text(self._bin_s)}{unreviewed}")
        return "\n".join(lines)

    def _paint_rate(self, painter: QPainter, label: str) -> None:
        """Accepted spikes solid, and above them the unreviewed candidates, pale."""
        (top, height), (accepted, proposed) = self.lanes[f"type {label}"], self._rates(label, self.span)
        both = accepted + proposed
        colour, most = self.theme.mark_colour("spike", label), max(both.values(), default=0)
        for counts, shade in ((both, translucent(colour, 90)), (accepted, colour)):
            for number, count in counts.items():
                tall = max(1, round(height * count / most))
                start_s, stop_s = self._bin(number)
                bar = start_s, start_s + 0.85 * (stop_s - start_s)
                painter.fillRect(self.box(bar, (top + height - tall, tall)), shade)
        self._name(painter, (top, height), label, colour)
        text = f" up to {most} {'an hour' if self._bin_s == 3600 else f'in {duration_text(self._bin_s)}'} "
        box = QRectF(self.width - painter.fontMetrics().horizontalAdvance(text), top, self.width, 12)
        painter.fillRect(box, translucent(self.theme.paper, 215))
        painter.setPen(QColor(self.theme.ink))
        painter.drawText(box, text)

    def _paint_times(self, painter: QPainter) -> None:
        clock, top = self.workspace.review.recording.clock, self.lanes["times"][0]
        self._name(painter, (self.lanes["read"][0] - 1, 12), "Read")
        wanted_s = (60 if self.length_s > 3600 else 90) * self.length_s / self.width
        step_s = next((step for step in _STEPS_S if step >= wanted_s), _STEPS_S[-1])
        first_s, last_s = clock.shown_s(self.span[0]), clock.shown_s(self.span[1]) - 0.7 * wanted_s
        for time_s in map(clock.time_of, range(math.ceil(first_s / step_s) * step_s, math.ceil(last_s), step_s)):
            text = clock.text(time_s, with_day=False)
            painter.drawLine(QPointF(self.x_of(time_s), top), QPointF(self.x_of(time_s), top + 5))
            painter.drawText(
                QPointF(self.x_of(time_s) + 3, top + 10), text[:-3] if self.length_s > 3600 and step_s >= 60 else text
            )

    def _paint_days(self, painter: QPainter) -> None:
        clock, lane = self.workspace.review.recording.clock, self.lanes["days"]
        starts_s = (day * DAY_S for day in range(-1, len(clock.days)))
        nights = [(clock.time_of(s + _NIGHT_H[0] * 3600), clock.time_of(s + _NIGHT_H[1] * 3600)) for s in starts_s]
        self.fill(painter, nights, lane, translucent(_NIGHT, 90))
        self._name(painter, lane, f"Night {_NIGHT_H[0]}–{_NIGHT_H[1] - 24} h")
        painter.setPen(QColor(self.theme.ink))
        for number, day in enumerate(clock.days, 1):
            if day[1] > self.span[0] and day[0] < self.span[1]:
                box = self.box(day, lane)
                painter.drawLine(box.topLeft(), box.bottomLeft())
                texts = f"Day {number}", str(number), ""
                text = next(t for t in texts if not t or painter.fontMetrics().horizontalAdvance(t) < box.width() - 2)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
