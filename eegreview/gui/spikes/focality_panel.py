"""How few traces hold the discharge: at the scalp, in source space 25 and in the page's montage."""

from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QSpinBox

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.gui.kit.average_based import AverageBasedPanel
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.plots import Plot, TimePlot
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import Choice, column, label, row
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import Sensors
from eegreview.recording.signals import Signals
from eegreview.spikes.average import Average
from eegreview.spikes.focality import compared_montages, cumulative_focality, single_focalities, wilcoxon_p

_SHOWN_MS = (-100, 200)
_SCOPES = (("The average", "average"), ("All single spikes", "singles"), ("The spike at the pointer", "cursor"))


@dataclass(frozen=True)
class _Curves:
    title: str
    values: Array  # (n_spikes, n_traces)
    p: float | None = None  # against the scalp

    def at(self, n: int) -> Array:
        return self.values[:, min(n, self.values.shape[1]) - 1]


class FocalityPanel(AverageBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.scope = Choice(self.invalidate, _SCOPES)
        self.n = QSpinBox()
        self.n.setRange(1, 25)
        self.n.setPrefix("n = ")
        self.n.valueChanged.connect(self.invalidate)
        self.plot = Plot(self.theme, "n, the number of traces", "F(n): share in n traces, %")
        self.stacks = [TimePlot(self.theme, self.averages.point_at, _SHOWN_MS) for _ in range(2)]
        self.table, self.verdict = Table("Montage", "F(n)", "Quartiles", "Wilcoxon against the scalp"), label(wrap=True)
        self.table.setFixedHeight(96)
        beside = column(self.plot, self.verdict, None)
        self.plot.setMaximumHeight(300)
        top = row(*self.stacks, beside, stretch=[*self.stacks, beside])
        body = column(top, self.table, stretch=[top])
        self.lay_out(
            body, row(self.which, self.scope, self.n, None, self.export_button(self.table, self.plot, *self.stacks))
        )
        self.follow(self.workspace.viewport.restyled, self.workspace.montages.changed)
        self.workspace.viewport.cursor_moved.subscribe(
            lambda: self.invalidate() if self.scope.value == "cursor" else None
        )

    def _montages(self, sensors: Sensors, average: Average | None = None) -> list[Montage]:
        montages, page = self.workspace.montages, self.workspace.viewport.display.montage
        names = ["meg29", "source29"] if sensors.modality == "meg" else ["average25", "source25"]
        compared = list(compared_montages(average)) if average else [montages.on(name, sensors) for name in names]
        is_other = page not in names and montages.modality_of(page) == sensors.modality
        return compared + ([montages.on(page, sensors)] if is_other else [])

    def refresh(self) -> None:
        n = self.n.value()
        if self.scope.value == "cursor":
            self._show_at_cursor()
            return
        average = self.average()
        montages = self._montages(average.sensors, average)
        traces = [average.signals.through(montage.matrix) for montage in montages]
        self._show_discharge(montages, traces, average.peak_s)
        if self.scope.value == "average":
            curves = [cumulative_focality(signals, average.peak_s)[None] for signals in traces]
            self._show([_Curves(m.title, f) for m, f in zip(montages, curves, strict=True)], "the wideband average")
            return

        def work(_progress: object) -> list[_Curves]:
            curves = [_Curves(montage.title, single_focalities(average, montage)) for montage in montages]
            return [_Curves(c.title, c.values, wilcoxon_p(c.at(n), curves[0].at(n))) for c in curves]

        basis = f"{len(average.singles)} single spikes, 2–35 Hz; lines are means"
        self._show(self.computed("Measuring focality", (average, n, *(m.title for m in montages)), work), basis)

    def _show_discharge(self, montages: list[Montage], traces: list[Signals], peak_s: float) -> None:
        """At the scalp and in source space, each with its largest trace at the same height."""
        for plot, montage, signals in zip(self.stacks, montages, traces, strict=False):
            near = signals.between(*(peak_s + ms / 1000 for ms in _SHOWN_MS))
            plot.stack(montage, near, float(np.abs(near.data).max()))
            plot.show_cursor(peak_s)
            plot.heading(montage.title)

    def _show_at_cursor(self) -> None:
        review, viewport = self.workspace.review, self.workspace.viewport
        time_s = viewport.cursor_s
        if time_s is None or (channels := self.workspace.channels_around(time_s, 0.3)) is None:
            raise InputError("Point at a spike on the page.")
        montages = self._montages(self.workspace.checked.sensors_at(time_s))
        around = replace(channels, start_s=channels.start_s - time_s)
        self._show_discharge(montages, [around.through(montage.matrix) for montage in montages], 0.0)
        curves = [_Curves(m.title, cumulative_focality(channels.through(m.matrix), time_s)[None]) for m in montages]
        self._show(curves, f"the EEG at {review.recording.clock.text(time_s, 2)}, {viewport.display.filters}")

    def _show(self, curves: list[_Curves], basis: str) -> None:
        n, colours = self.n.value(), [self.theme.series_colour(number) for number in (7, 0, 1)]
        self.plot.clear()
        rows = []
        for curve, colour in zip(curves, colours, strict=False):
            x = np.arange(1.0, curve.values.shape[1] + 1)
            if len(curve.values) > 1:
                low, high = 100 * np.percentile(curve.values, [25, 75], axis=0)
                self.plot.band(x, low, high, colour)
            line = 100 * curve.values.mean(axis=0)
            self.plot.plot(
                x, line, pen=pg.mkPen(colour, width=2), symbol="o", symbolSize=6, symbolBrush=colour, symbolPen=None
            )
            spread = "{:.0%} to {:.0%}".format(*np.percentile(curve.at(n), [25, 75])) if len(curve.values) > 1 else ""
            test = "" if curve.p is None else "p < 0.001" if curve.p < 0.001 else f"p = {curve.p:.3f}"
            title = curve.title + f" ({len(x)} traces: not comparable)" * (len(x) != curves[0].values.shape[1])
            rows.append((title, f"F({n}) = {curve.at(n).mean():.1%}", spread, test))
        self.plot.addLine(x=n, pen=self.theme.grid)
        self.plot.setRange(xRange=(0.7, max(8, n) + 0.3), yRange=(0, 103), padding=0)
        self.plot.getAxis("bottom").setTickSpacing(1, 1)
        self.table.show_rows(rows, colours.__getitem__)
        gain = curves[1].at(n).mean() - curves[0].at(n).mean()
        verdict = "as focal as" if abs(gain) < 0.005 else "more focal than" if gain > 0 else "less focal than"
        self.verdict.setText(
            f"At n = {n}, source space is {verdict} the scalp. From −50 to +150 ms of {basis}. "
            "Background too is more focal in source space, so this does not show that a wave is a discharge."
        )
