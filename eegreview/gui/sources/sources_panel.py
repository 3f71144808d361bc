"""Builds a source model for the chosen average."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QPushButton, QStackedWidget

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.drawing.markers import TAIL_MM, markers_of
from eegreview.drawing.slices import Slices
from eegreview.drawing.theme import translucent
from eegreview.gui.kit.average_based import AverageBasedPanel, onset_choice
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.map_view import MapView, ScalpMap
from eegreview.gui.kit.plots import TimePlot
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import Choice, button, caution_label, check, column, label, menu_button, row
from eegreview.gui.sources import commands, head_commands
from eegreview.gui.sources.head_view import HeadView
from eegreview.gui.sources.slice_view import SliceView
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.sources import editing
from eegreview.sources.montages import traces_of
from eegreview.sources.solution import Solution
from eegreview.sources.stdm import Propagation, fit_propagation
from eegreview.sources.summary import describe_delays, describe_fit, describe_places, summary_header, summary_rows

_HEADS = (
    ("Template head", "template"),
    ("Patient's head…", "patient"),
    ("Sphere…", "sphere"),
    ("Forward file…", "forward"),
)
_ZOOM_MS = (-80, 120)
_FIRST_STEP = "Press First model, or drag the shaded interval first."


class SourcesPanel(AverageBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.sources = self.workspace.sources
        self.head = Choice(self._choose_head, _HEADS)
        self.onset_filter = onset_choice(self._choose_filter, "Fit to the average after a forward high-pass")
        self.shared = check("Same places in EEG and MEG", self._toggle_sharing, "Each keeps its own orientations")
        self.table, self.status = Table(*summary_header(), several=True), label(wrap=True)
        self.table.setFixedHeight(92)
        self.caution = caution_label()
        self.table.picked.connect(
            lambda rows: self.sources.select(*(self.sources.solution.model.names[n] for n in rows))
        )
        self.waveforms, self.misfit = (TimePlot(self.theme, self.averages.point_at, _ZOOM_MS) for _ in range(2))
        self.interval = pg.LinearRegionItem(
            brush=translucent(self.theme.accent, 28), pen=pg.mkPen(self.theme.accent, width=2)
        )
        self.interval.sigRegionChangeFinished.connect(self._set_interval)
        self.slices, self.maps = SliceView(draggable=True), MapView(self.theme, 80)
        self.slices.picked.connect(self.sources.select)
        self.slices.dragged.connect(self._drag)
        self.solid: HeadView | None = None
        self._propagation: Propagation | None = None
        self._without_3d = ""
        self._build()
        self.follow(self.sources.changed)
        self.averages.cursor_moved.subscribe(self._show_moment)

    def _menu(self, text: str, entries: Mapping[str, commands.Command]) -> QPushButton:
        return menu_button(text, {title: partial(command, self.context) for title, command in entries.items()})

    def _build(self) -> None:
        self.in_3d = check("3D", self._toggle_3d, "Turn the head with the mouse. Sources are dragged on the slices.")
        self._views = QStackedWidget()
        self._views.addWidget(self.slices)
        self.waveforms.setAccessibleName("Source waveforms")
        self.misfit.setAccessibleName("Residual variance")
        self.misfit.setXLink(self.waveforms)
        self.misfit.setFixedHeight(130)
        self.maps.setFixedHeight(130)
        for plot in (self.waveforms, self.misfit):
            plot.getAxis("left").setWidth(52)
        fits = commands.FIT | {"Propagation: places and delays together": lambda _: self._fit_propagation()}
        tools = row(
            button(
                "First model",
                partial(commands.from_nothing, self.context),
                "Dipoles for the shaded interval, from nothing",
            ),
            *map(
                self._menu, ("Add", "Fit", "Selected", "Model"), (commands.ADD, fits, commands.SELECTED, commands.USE)
            ),
            None,
            self.shared,
            self.in_3d,
        )
        left, right = column(self.waveforms, self.misfit), column(self._views, self.maps, stretch=[self._views])
        middle = row(left, right, stretch=[left, right])
        self._views.setAccessibleName("Head")
        export = self.export_button(self.table, self.waveforms, self.misfit, self._views, self.maps)
        header = row(self.which, self.head, self.onset_filter, None, export)
        self.lay_out(column(self.caution, tools, self.table, middle, self.status, stretch=[middle]), header)

    def refresh(self) -> None:
        average = self.average()
        stored = self.context.review.document.models.get(average.label)
        self.head.show_value((stored.head if stored else self.sources.head).kind)
        solution = self.sources.solution_for(average)
        model, selected = solution.model, self.sources.selected
        self.onset_filter.show_value(model.onset_hz * model.onset_filter)
        self.shared.setChecked(model.shares_places)
        self.shared.setVisible(self.averages.twin_of(average) is not None)
        if self._propagation and self._propagation.model != model:
            self._propagation = None
        self._plot(solution)
        self.table.set_header(summary_header(solution.head.frame))
        self.table.show_rows(summary_rows(solution), self.theme.series_colour)
        self.table.select([model.names.index(name) for name in selected])
        slices = Slices(
            solution.head.scan, radiological=self.sources.radiological, markers=markers_of(solution, selected)
        )
        self.slices.frame = solution.head.frame
        self.slices.show_slices(slices, self.sources.shown_mm)
        delays = [str(self._propagation)] if self._propagation else describe_delays(solution)
        lines = [*delays, *describe_places(solution), describe_fit(solution)] if model.sources else [_FIRST_STEP]
        self.status.setText(" ".join([*lines, self._without_3d]))
        self.caution.setText(solution.warning)
        self.caution.setVisible(bool(solution.warning))
        self._show_moment()

    def _plot(self, solution: Solution) -> None:
        model, data = solution.model, solution.data
        if model.sources:
            montage = Montage("", traces_of(model), np.empty(0), "")
            colours = [self.theme.series_colour(model.sources.index(owner)) for owner in model.owners]
            to_y = self.waveforms.stack(
                montage, solution.waveforms, 0.75 * float(np.abs(solution.waveforms.data).max()), colours
            )
            if fitted := self._propagation:
                self.waveforms.curves(
                    replace(fitted.waveforms, data=to_y(fitted.waveforms.data)), self.theme.ink, dashed=True
                )
        else:
            self.waveforms.butterfly(data)
            self.waveforms.value_axis(
                f"{solution.average.sensors.units}, negative up", float(np.abs(data.data).max()), -1
            )
        self.interval.blockSignals(True)
        self.interval.setRegion(1000 * np.array(model.window_s or (0, 0)))
        self.interval.blockSignals(False)
        self.waveforms.addItem(self.interval, ignoreBounds=True)
        x, power = self.misfit.begin(data), data.data.std(axis=0)
        self.misfit.band(x, 0 * power, 100 * power / (power.max() or 1), self.theme.faint)
        self.misfit.lines(x, 100 * solution.residual_variance_by_time, self.theme.right)
        self.misfit.name_axis("left", "RV, %")
        self.misfit.setYRange(0, 100)

    def _show_moment(self) -> None:
        if (
            self._is_stale
            or self.averages.chosen is None
            or len(self.averages.chosen.sensors.scalp) < FEWEST_FOR_SPLINES
        ):
            return
        solution, time_s = self.sources.solution, self.averages.cursor_s
        for plot in (self.waveforms, self.misfit):
            plot.show_cursor(time_s)
        measured = (sensors := solution.average.sensors).mapped(solution.data.at(time_s))[1]
        parts = {
            f"Measured, {1000 * time_s:z.0f} ms": solution.data,
            "Modelled": solution.modelled,
            "Residual": solution.residual,
        }
        limit = float(np.abs(measured).max())
        self.maps.show_maps(sensors, [ScalpMap(name, part.at(time_s), limit=limit) for name, part in parts.items()])
        if self.solid and self.in_3d.isChecked():
            largest = float(np.abs(sensors.mapped(solution.data.data)[1]).max())
            pairs = zip(solution.model.sources, solution.relative_moments(time_s), strict=True)
            tails = {source.name: 1.5 * TAIL_MM * moment[None] for source, moment in pairs}
            markers = [replace(m, tails_mm=tails[m.name]) for m in markers_of(solution, theme=self.theme)]
            self.solid.show_state(solution.head, measured, largest, markers)

    def _toggle_3d(self) -> None:
        if self.in_3d.isChecked() and self.solid is None:
            try:
                self.solid = HeadView(
                    self.theme, from_right=sum(s.place[0] for s in self.sources.solution.model.sources) > 0
                )
                self._views.addWidget(self.solid)
            except InputError as error:
                self.in_3d.setChecked(False)
                self._without_3d = str(error)
                self.invalidate()
                return
        self._views.setCurrentIndex(int(self.in_3d.isChecked()))
        self.maps.setVisible(not self.in_3d.isChecked())
        self._show_moment()

    def _choose_head(self, kind: str) -> None:
        self.invalidate()
        head_commands.BY_KIND[kind](self.context)

    def _choose_filter(self, corner_hz: float) -> None:
        model = self.sources.solution.model
        changed = replace(model, onset_filter=bool(corner_hz), onset_hz=corner_hz or model.onset_hz)
        self.sources.commit("change the onset filter", changed)

    def _toggle_sharing(self) -> None:
        """A model with no sources takes the other's places; one with sources gives its own."""
        solution, is_shared = self.sources.solution, self.shared.isChecked()
        twin = self.averages.twin_of(solution.average)
        other = self.context.review.document.models.get(twin.label) if twin else None
        model = (
            editing.with_places_of(other, solution)
            if is_shared and other and not solution.model.sources
            else solution.model
        )
        self.sources.commit(
            "share the places" if is_shared else "part the models", replace(model, shares_places=is_shared)
        )

    def _set_interval(self) -> None:
        start_s, stop_s = (round(edge / 1000, 4) for edge in self.interval.getRegion())
        model = replace(self.sources.solution.model, window_s=(start_s, stop_s), automatic_window=False)
        self.sources.commit("move the interval", model)

    def _drag(self, name: str, position_mm: Array, is_dropped: bool) -> None:
        solution = self.sources.solution
        model = editing.moved(solution.model, solution.head, name, solution.head.inside(position_mm[None])[0].round(1))
        if is_dropped:
            self.sources.commit("move a source", model)
        else:
            self.sources.preview(model)

    def _fit_propagation(self) -> None:
        solution = self.sources.solution

        def take(result: Propagation) -> None:
            self._propagation = result
            self.sources.commit("fit propagation", result.model, solution.average)

        self.context.worker.run("Fitting", partial(fit_propagation, solution), take)
