"""Plots for the panels, on pyqtgraph."""

import html
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor

from eegreview.common.arrays import Array
from eegreview.drawing.sheet import row_places
from eegreview.drawing.theme import Theme, font, translucent
from eegreview.gui.kit.widgets import NO_FOCUS
from eegreview.montage.montage import Montage
from eegreview.recording.signals import Signals
from eegreview.workspace.traces import round_up

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")
_FEW_VALUES = 10_000


def thin_pen(colour: QColor | str, *, dashed: bool = False) -> Any:
    return pg.mkPen(colour, width=1, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """Themed, with no menus, and still unless a panel says otherwise."""

    def __init__(self, theme: Theme, x_label: str = "", y_label: str = "") -> None:
        super().__init__(background=theme.paper, enableMenu=False)
        self.theme = theme
        self.setAccessibleName(y_label.partition(":")[0])
        self.setFocusPolicy(NO_FOCUS)
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        self.setMinimumSize(120, 90)
        for side, text in (("bottom", x_label), ("left", y_label)):
            axis = self.getAxis(side)
            axis.setPen(theme.grid)
            axis.setTextPen(theme.ink)
            axis.setTickFont(font(11))
            axis.enableAutoSIPrefix(False)
            self.name_axis(side, text)

    def name_axis(self, side: str, text: str) -> None:
        self.getAxis(side).setLabel(html.escape(text), color=self.theme.faint, **{"font-size": "11px"})
        self.getAxis(side).showLabel(bool(text))

    def value_axis(self, text: str, size: float, up: int) -> None:
        """For values that were multiplied by `up`: the ticks give their true sign."""
        step = round_up(size / 3 or 1)
        values = step * np.arange(-int(size / step), int(size / step) + 1)
        self.getAxis("left").setTicks([[(value * up, f"{value:.4g}") for value in values], []])
        self.name_axis("left", text)
        self.setYRange(-1.05 * size, 1.05 * size, padding=0)

    def heading(self, text: str, *, is_chosen: bool = False) -> None:
        self.setAccessibleName(text.partition(":")[0])
        text = text if len(text) < 48 else f"{text[:30]}…{text[-15:]}"
        self.setTitle(
            html.escape(text), color=self.theme.accent if is_chosen else self.theme.ink, size="9pt", bold=is_chosen
        )
        self.getPlotItem().titleLabel.setMinimumWidth(0)

    def lines(self, x: Array, rows: Array, colour: QColor | str, *, dashed: bool = False) -> None:
        """All rows as one item, which is many times quicker than an item each."""
        rows = np.atleast_2d(rows)
        joined = np.ones(rows.shape, dtype=bool)
        joined[:, -1] = False
        pen = thin_pen(colour, dashed=dashed)
        if rows.size < 2000:  # a pen counts device pixels, and a wider one is too slow for many points
            pen.setWidthF(self.devicePixelRatioF())
        self.addItem(pg.PlotCurveItem(np.tile(x, len(rows)), rows.ravel(), connect=joined.ravel(), pen=pen))

    def band(self, x: Array, low: Array, high: Array, colour: QColor | str) -> None:
        edges = pg.PlotCurveItem(x, low), pg.PlotCurveItem(x, high)
        self.addItem(pg.FillBetweenItem(*edges, brush=translucent(colour, 45)))

    def note(
        self, text: str, x: float, y: float, colour: QColor | str = "", anchor: tuple[float, float] = (0, 0.5)
    ) -> None:
        item = pg.TextItem(text, color=colour or self.theme.ink, anchor=anchor)
        item.setFont(font(11))
        item.setPos(x, y)
        self.addItem(item, ignoreBounds=True)

    def on_click(self, clicked: Callable[[float, float], object]) -> None:
        def report(event: Any) -> None:
            point = self.getViewBox().mapSceneToView(event.scenePos())
            clicked(point.x(), point.y())

        self.scene().sigMouseClicked.connect(report)


class TimePlot(Plot):
    """Milliseconds along x, with a cursor that a click or drag moves."""

    def __init__(
        self, theme: Theme, point_at: Callable[[float], object], zoom_ms: tuple[float, float] = (-200, 400)
    ) -> None:
        """A spike's average opens at `zoom_ms`; the wheel zooms out to the rest."""
        super().__init__(theme, "ms")
        self._zoom_ms = zoom_ms
        self._cursor = pg.InfiniteLine(0, movable=True, pen=thin_pen(theme.accent))
        self._cursor.sigDragged.connect(lambda: point_at(self._cursor.value() / 1000))
        self.on_click(lambda x, _y: point_at(x / 1000))
        self.setMouseEnabled(x=True, y=False)

    def begin(self, signals: Signals) -> Array:
        """Clear the plot for these signals, and return their x."""
        x = signals.times_s * 1000
        self.clear()
        self.addItem(self._cursor, ignoreBounds=True)
        if self.getViewBox().state["limits"]["xLimits"] != [x[0], x[-1]]:
            self.setLimits(xMin=x[0], xMax=x[-1])
            is_spike = x[0] < -300 and x[-1] < 700
            self.setXRange(*(self._zoom_ms if is_spike else (x[0], x[-1])), padding=0)
        return x

    def curves(self, signals: Signals, colour: QColor | str, *, dashed: bool = False) -> None:
        """Smooth, even at a low rate."""
        smooth = signals.smooth(1000 if signals.data.size < _FEW_VALUES else 400)
        self.lines(1000 * smooth.times_s, smooth.data, colour, dashed=dashed)

    def butterfly(self, signals: Signals) -> None:
        """Afresh, with negative up."""
        self.begin(signals)
        self.curves(replace(signals, data=-signals.data), self.theme.faint)

    def show_cursor(self, time_s: float) -> None:
        self._cursor.setValue(time_s * 1000)

    def stack(
        self, montage: Montage, signals: Signals, size: float, colours: Sequence[QColor] = ()
    ) -> Callable[[Array], Array]:
        """Traces above each other, `size` spanning two rows. Returns the mapping from values to y."""
        x = self.begin(signals := signals.smooth())
        places, height = row_places(montage)
        gains = np.array([[2 * trace.up / (size or 1)] for trace in montage.traces])

        def to_y(values: Array) -> Array:
            return np.asarray(values * gains - places[:, None])

        colours = colours or [self.theme.trace_colour(trace) for trace in montage.traces]
        y = to_y(signals.data)
        for name in {colour.name() for colour in colours}:
            self.lines(x, y[[colour.name() == name for colour in colours]], name)
        axis = self.getAxis("left")
        axis.setTicks(
            [[(-place, self.theme.label(trace)[:14]) for place, trace in zip(places, montage.traces, strict=True)], []]
        )
        self.name_axis("left", "")
        axis.setStyle(tickLength=0)
        axis.setTickFont(font(11 if len(places) < 30 else 9))
        self.setYRange(min(-height - 1, max(float(y.min()), -height - 3)), np.clip(y.max() + 0.2, 0, 3), padding=0)
        self._scale_bar(size, montage, height)
        return to_y

    def _scale_bar(self, size: float, montage: Montage, height: float) -> None:
        left, right = self.viewRange()[0]
        amount, place = round_up((size or 1) / 2.5), left + 0.03 * (right - left)
        self.lines(np.array([place, place]), np.array([0, 2 * amount / (size or 1)]) - height - 0.8, self.theme.ink)
        sign = "+" if montage.traces[0].up > 0 else "−"
        self.note(f"{sign}{amount:g} {montage.unit}", place, -height - 0.3)
