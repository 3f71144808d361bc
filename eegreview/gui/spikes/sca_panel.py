"""The chosen average taken apart into components, and rebuilt from those that the reader ticks."""

from dataclasses import replace
from functools import partial

import numpy as np
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QMenu

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, counted
from eegreview.drawing.theme import translucent
from eegreview.gui.kit.average_based import AverageBasedPanel
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.map_view import MapView, ScalpMap
from eegreview.gui.kit.plots import Plot, TimePlot
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import Choice, boxed, button, check, column, menu_text, row, sure
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors
from eegreview.recording.signals import Signals
from eegreview.spikes.average import Average
from eegreview.spikes.sca.components import Decomposition, explained_variance
from eegreview.spikes.sca.decompose import METHODS, decompose, match_template, rebuilt

_MOST_MAPS = 6


class ScaPanel(AverageBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.method = Choice(self.invalidate, ((title, name) for name, title in METHODS.items())).narrow(20)
        self.to_the_end = check(
            "Below the noise", self.invalidate, "Go on after what is left is no larger than the noise"
        )
        self.table = Table("Use", "Latency, ms", "Sigma, ms", "Size", "Largest at", "Share")
        self.table.clicked.connect(lambda index: self._tick(self.ticked ^ {index.row()}))
        self.cumulative = Plot(self.theme, "Components", "Explained, %")
        self.fit, self.residual, self.waveforms = (TimePlot(self.theme, self.averages.point_at) for _ in range(3))
        self.maps = MapView(self.theme, 70)
        self.parts: Decomposition | None = None
        self.ticked: set[int] = set()
        self._build()

    def _build(self) -> None:
        top = boxed(row(self.table, self.cumulative, stretch=[self.table]))
        top.setFixedHeight(140)
        self.cumulative.setFixedWidth(190)
        self.maps.setFixedHeight(122)
        right = column(self.waveforms, self.residual)
        middle = row(self.fit, right, stretch=[self.fit, right])
        self._by_template = button("Tick by template", self._offer_templates, "Those that match another average")
        tools = row(
            button("All", lambda: self._tick(self._fitted())),
            button("None", lambda: self._tick(set())),
            self._by_template,
            None,
            button("Use as an average", self._use, "The ticked components, for maps, focality, sources and saving"),
        )
        export = self.export_button(self.table, self.fit, self.waveforms, self.residual, self.cumulative, self.maps)
        header = row(self.which, self.method, self.to_the_end, None, export)
        self.lay_out(column(top, middle, self.maps, tools, stretch=[middle]), header)

    def refresh(self) -> None:
        average, method, to_the_end = asked = self.average(), self.method.value, self.to_the_end.isChecked()
        parts = self.computed(
            "Decomposing", asked, lambda p: decompose(average, method, to_the_end=to_the_end, progress=p)
        )
        if parts is not self.parts:
            self.parts = parts
            self.ticked = self._fitted()
        if not parts.components:
            raise InputError("Nothing in this average stands out from its noise.")
        self._show(parts, average)

    def _fitted(self) -> set[int]:
        return {number for number, component in enumerate(sure(self.parts).components) if not component.is_raw}

    def _tick(self, numbers: set[int]) -> None:
        self.ticked = numbers
        self.invalidate()

    def _colour(self, number: int) -> QColor:
        return self.theme.series_colour(number) if number in self.ticked else QColor(self.theme.faint)

    def _show(self, parts: Decomposition, average: Average) -> None:
        units = list(map(average.sensors.unit_of, parts.names))
        rows = [
            (f"{'☑' if n in self.ticked else '☐'} {n + 1}{' raw' * c.is_raw}", f"{1000 * c.latency_s:z.1f}",
             f"{1000 * c.sigma_s:z.1f}", f"{float(f'{c.amplitude_uv:.3g}'):g} {units[c.peak_row]}",
             parts.names[c.peak_row], f"{parts.shares[n]:.1%}")
            for n, c in enumerate(parts.components)
        ]  # fmt: skip
        self.table.show_rows(rows, self._colour)
        self.cumulative.clear()
        counts = np.arange(len(parts.components) + 1.0)
        self.cumulative.plot(counts, np.r_[0, 100 * parts.cumulative], pen=self.theme.accent)
        self.cumulative.setYRange(0, 100)
        self.cumulative.getAxis("bottom").setTickSpacing(step := max(1, len(counts) // 5), step)
        self._plot(parts, average.sensors)
        sensors, first = average.sensors, sorted(self.ticked)[:_MOST_MAPS]
        self.maps.setVisible(len(sensors.scalp) >= FEWEST_FOR_SPLINES)
        if len(sensors.scalp) >= FEWEST_FOR_SPLINES:
            to_scalp = sensors.referenced @ average.from_eeg
            maps = [ScalpMap(f"{n + 1}: {rows[n][1]} ms", to_scalp @ parts.components[n].map) for n in first]
            self.maps.show_maps(sensors, maps)

    def _plot(self, parts: Decomposition, sensors: Sensors) -> None:
        data, model = parts.data.data, parts.model(self.ticked).data

        def upright(values: Array) -> Signals:
            return replace(parts.data, data=-np.atleast_2d(values))

        for plot in (self.fit, self.residual, self.waveforms):
            plot.begin(parts.data)
            plot.value_axis(f"{sensors.units}, negative up", float(np.abs(data).max()), -1)
        self.fit.curves(upright(data), translucent(self.theme.faint, 150))
        self.fit.curves(upright(model), self.theme.accent)
        explained = explained_variance(parts.model(self.ticked & self._fitted()).data, data)
        self.fit.heading(f"Model over data: {explained:.1%} explained")
        self.residual.curves(upright(data - model), self.theme.faint)
        self.residual.heading("Residual")
        for number, component in enumerate(parts.components[:40]):
            wave = upright(component.waveform * component.amplitude_uv)
            self.waveforms.curves(wave, self._colour(number), dashed=number not in self.ticked)
        self.waveforms.heading("Components")

    def _offer_templates(self) -> None:
        menu, parts = QMenu(self), sure(self.parts)
        for name, template in self.averages.all.items():
            menu.addAction(menu_text(name), partial(lambda t: self._tick(set(match_template(parts, t))), template))
        menu.exec(self._by_template.mapToGlobal(self._by_template.rect().bottomLeft()))

    def _use(self) -> None:
        if not self.ticked:
            raise InputError("Tick the components to rebuild the discharge from")
        average = self.average()
        name = f"{average.label}, {counted(len(self.ticked), 'component')}"
        self.averages.add(rebuilt(average, sure(self.parts), sorted(self.ticked), name))
        self.context.reveal("Average")
