"""The three views of the rhythms panel."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.drawing.theme import Theme
from eegreview.gui.kit.map_view import MapView, ScalpMap
from eegreview.gui.kit.plots import Plot
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import column, label, row
from eegreview.gui.rhythms.pie_view import PieView
from eegreview.rhythms.analysis import Rhythms
from eegreview.rhythms.components import sensor_complexity, shares
from eegreview.rhythms.cross_spectra import CrossSpectra
from eegreview.rhythms.waveform import Cycles, Harmonic

_MOST_DOTS = 1000


class ComponentsView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.table, self.maps = Table(*Rhythms.HEADER), MapView(theme)
        self.spectra = Plot(theme, "Hz", "Spectra: dB")
        top = row(self.table, self.spectra, stretch=[self.spectra])
        self.table.setFixedWidth(470)
        self.parts = (self.table, self.spectra, self.maps)
        self.setLayout(column(top, self.maps, stretch=[top, self.maps]))

    def show_rhythms(self, found: Rhythms, spectra: CrossSpectra, chosen: int) -> None:
        parts, shown = found.components, (spectra.hz >= 1) & (spectra.hz <= max(40, 2 * found.peak.hz + 4))
        self.table.show_rows(found.table()[1:], self._theme.series_colour)
        self.table.select([chosen])
        self.spectra.clear()
        for number, db in enumerate(10 * np.log10(spectra.power(parts.filters)[:, shown] + 1e-12)):
            if number < 3 or number == chosen:
                pen = pg.mkPen(self._theme.series_colour(number), width=2 if number == chosen else 1)
                self.spectra.plot(spectra.hz[shown], db, pen=pen)
        self.maps.show_maps(parts.sensors, list(map(ScalpMap, parts.labels, parts.patterns)))


class MixingView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.pies, self.complexity = PieView(theme), MapView(theme, 170)
        self.shares, self.ratio = (
            Plot(theme, "", "Shares over time: %"),
            Plot(theme, "Seconds from the start", "Power ratio: dB"),
        )
        self.ratio.setXLink(self.shares)
        for plot in (self.shares, self.ratio):
            plot.getAxis("left").setWidth(48)
        top, below = row(self.pies, self.complexity, stretch=[self.pies]), column(self.shares, self.ratio)
        self.parts = (self.pies, self.complexity, self.shares, self.ratio)
        self.setLayout(column(top, below, stretch=[top, below]))

    def show_rhythms(self, found: Rhythms, over_time: tuple[Array, Array], electrode: int) -> None:
        parts, sensors, (times_s, amplitudes) = found.components, found.components.sensors, over_time
        self.pies.show_shares(sensors.directions, shares(parts.patterns), electrode)
        entropy = sensor_complexity(parts.patterns)
        self.complexity.show_maps(sensors, [ScalpMap("Sensor complexity", entropy, "", low=float(entropy.min()))])
        here = amplitudes * np.abs(parts.patterns[:, [electrode]]) / np.abs(parts.patterns).max(axis=1, keepdims=True)
        self.shares.clear()
        for number, (share, top) in enumerate(zip(shares(here), np.cumsum(shares(here), axis=0), strict=True)):
            brush = self._theme.series_colour(number)
            self.shares.addItem(
                pg.BarGraphItem(x=times_s, width=2, y1=100 * top, height=100 * share, brush=brush, pen=pg.mkPen(None))
            )
        self.shares.setYRange(0, 100, padding=0)
        self.shares.heading(f"Shares at {sensors.scalp[electrode]}: click a pie for another")
        first, second = np.resize(np.argsort(-np.abs(parts.patterns[:, electrode])), 2)
        self.ratio.clear()
        self.ratio.addLine(y=0, pen=self._theme.grid)
        db = 20 * np.log10((here[first] + 1e-12) / (here[second] + 1e-12))
        self.ratio.plot(times_s, db, pen=None, symbol="o", symbolSize=4, symbolBrush=self._theme.ink, symbolPen=None)
        self.ratio.heading(f"Power ratio: {parts.labels[first]} to {parts.labels[second]}")


class ShapeView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.periods, self.map = (
            Plot(theme, "Crest (orange) and trough (green) periods, ms", "Cycles"),
            MapView(theme, 170),
        )
        self.sizes, self.summary = (
            Plot(theme, "Component (bar) and its largest electrode (dot)", "|ΔCT|"),
            label(wrap=True),
        )
        self.table = Table("Segment, s", "Segments", "α/β, median", "α/β under 1", "Envelope r, median", "r under 0")
        self.table.setFixedHeight(130)
        middle = row(self.sizes, self.map, stretch=[self.sizes])
        self.scatter = Plot(theme, "Crest, ms", "Trough, ms")
        self.scatter.setFixedWidth(220)
        top = row(self.periods, self.scatter, stretch=[self.periods])
        self.parts = (self.periods, self.scatter, self.sizes, self.map, self.table)
        self.setLayout(column(top, self.table, middle, self.summary, stretch=[top, middle]))

    def show_rhythms(self, found: Rhythms, name: str, cycles: Cycles, harmonics: list[Harmonic]) -> None:
        parts = found.components
        self.periods.clear()
        for number, periods in enumerate((cycles.crests_s, cycles.troughs_s)):
            counts, edges = np.histogram(1000 * periods, 40, (0, 1100 / found.peak.hz))
            self.periods.plot(
                edges, counts, stepMode="center", pen=pg.mkPen(self._theme.series_colour(number), width=2)
            )
        self.scatter.clear()
        limits, some = (0, 1100 / found.peak.hz), slice(None, None, 1 + len(cycles.crests_s) // _MOST_DOTS)
        self.scatter.plot(limits, limits, pen=self._theme.grid)
        dots = 1000 * cycles.crests_s[some], 1000 * cycles.troughs_s[some]
        self.scatter.plot(*dots, pen=None, symbol="o", symbolSize=3, symbolBrush=self._theme.ink, symbolPen=None)
        self.scatter.setRange(xRange=limits, yRange=limits, padding=0)
        means = (1000 * values.mean() if values.size else 0 for values in (cycles.crests_s, cycles.troughs_s))
        self.periods.heading("Periods: {} {:.1f} and {:.1f} ms, ΔCT {:.3f}".format(name[:10], *means, cycles.delta_ct))
        self.table.show_rows([
            (f"{h.length_s:g}", str(len(h.ratios)), f"{np.median(h.ratios):.3g}", f"{(h.ratios < 1).mean():.0%}",
             f"{np.median(h.correlations):.2f}", f"{(h.correlations < 0).mean():.0%}")
            for h in harmonics
        ])  # fmt: skip
        numbers = np.arange(1, len(parts.labels) + 1)
        self.sizes.clear()
        brushes = list(map(self._theme.series_colour, range(len(numbers))))
        self.sizes.addItem(
            pg.BarGraphItem(x=numbers, width=0.7, height=np.abs(found.delta_ct), brushes=brushes, pen=pg.mkPen(None))
        )
        at_sensors = np.abs(found.sensor_delta_ct)
        self.sizes.plot(
            numbers, at_sensors[parts.peak_rows], pen=None, symbol="o", symbolSize=7, symbolBrush=self._theme.ink
        )
        self.sizes.getAxis("bottom").setTickSpacing(1, 1)
        self.map.show_maps(parts.sensors, [ScalpMap("|ΔCT| at the electrodes", at_sensors, "", low=0.0)])
        self.summary.setText(
            "Mean |ΔCT| is {:.3f} in the first three components and {:.3f} at their electrodes. ".format(
                *found.mean_sizes
            )
            + "It is 0 for a sine; mixing makes waves look more like one."
        )
