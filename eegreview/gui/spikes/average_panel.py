"""The averages side by side, and the chosen one's maps, measures and criteria."""

from contextlib import suppress
from functools import partial

import numpy as np

from eegreview.common.errors import InputError, counted
from eegreview.gui.kit.average_based import AverageBasedPanel, onset_choice, title_of
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.map_view import MapView, ScalpMap
from eegreview.gui.kit.plots import TimePlot
from eegreview.gui.kit.widgets import Choice, button, caution_label, column, label, row
from eegreview.gui.spikes import average_plots, commands
from eegreview.gui.spikes.average_plots import VIEWS, Shown
from eegreview.gui.spikes.criteria_form import CriteriaForm
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.spikes.average import Average, onset_preserving
from eegreview.spikes.morphology import Shape, describe_shape, shape_of
from eegreview.workspace.averages import GAIN_STEP

_SERIES = "Map series"
_SERIES_S = np.arange(-8, 12) * 0.005
_SIDE_BY_SIDE = 4
_GAINS = (("−", 1 / GAIN_STEP, "Smaller (Shift+Down)"), ("+", GAIN_STEP, "Larger (Shift+Up)"))


class AveragePanel(AverageBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.view = Choice(self.invalidate, ((name, name) for name in (*VIEWS, _SERIES)), "The montage is the page's")
        self.onset_filter = onset_choice(
            self.invalidate,
            "A forward high-pass. It shows the onset clearly, but shifts peaks and adds an opposite lobe, so the "
            "measures below never use it.",
        )
        self.plots = [TimePlot(self.theme, self.averages.point_at) for _ in range(_SIDE_BY_SIDE)]
        self._shown: list[Shown] = []
        for number, plot in enumerate(self.plots):
            plot.on_click(partial(self._click, number))
        self.maps, self.series = MapView(self.theme, 125), MapView(self.theme)
        self.measures, self.findings = label(wrap=True), CriteriaForm(self.workspace.review)
        self.caution = caution_label()
        self.leave_out = button("", self._leave_out_outliers, "They stay marked. See them under Single spikes.")
        self.take_back = button("", lambda: self.averages.set_averaged(self.averages.left_out(self.which.value), True))
        middle = row(*self.plots, self.series, self.maps, stretch=[*self.plots, self.series])
        counts = row(self.measures, column(self.leave_out, self.take_back), stretch=[self.measures])
        save = button("Save…", lambda: commands.save_average(context), "As evoked FIF, BESA .avr or CSV")
        turns = [button(text, partial(self.averages.turn_gain, factor), help) for text, factor, help in _GAINS]
        for turn in turns:
            turn.setFixedWidth(30)
        header = row(self.which.narrow(18), self.view, self.onset_filter, None, "Gain", *turns, save)
        self.lay_out(column(self.caution, middle, counts, self.findings, stretch=[middle]), header)
        self.follow(self.workspace.viewport.restyled, self.workspace.montages.changed, self.averages.gain_changed)
        self.averages.cursor_moved.subscribe(self._show_maps)

    def _in_montage(self, average: Average) -> Shown:
        montage = self.workspace.montages.for_average(average, *self.workspace.montages_shown)
        return Shown(average, montage, self.onset_filter.value, self.averages.gain)

    def refresh(self) -> None:
        chosen, everything = self.average(), list(self.averages.all.values())
        self._shape: Shape | None = None
        self._show_measures(chosen)
        room = int(np.clip((self.width() - 130) // 230, 1, _SIDE_BY_SIDE)) if self.view.value in VIEWS else 0
        first = max(0, everything.index(chosen) + 1 - room)
        beside = [
            a
            for a in everything[first : first + room]
            if a is chosen or a.singles or self.view.value in ("Traces", "Butterfly")
        ]
        self._shown = [self._in_montage(average) for average in beside]
        sizes = [float(np.abs(shown.traces.data).max()) for shown in self._shown]
        for number, plot in enumerate(self.plots):
            plot.setVisible(number < len(self._shown))
        for plot, shown, size in zip(self.plots, self._shown, sizes, strict=False):
            VIEWS[self.view.value](plot, shown, size or 1.0)
            plot.heading(title_of(shown.average), is_chosen=shown.average is chosen and len(self._shown) > 1)
        self._show_maps()

    def _show_measures(self, average: Average) -> None:
        lines = []
        with suppress(InputError):
            name, self._shape = shape_of(average)
            lines.append(describe_shape(name, self._shape, average.sensors))
        self.measures.setText(" ".join([*map(self.theme.named, lines + average.remarks), *self.averages.problems]))
        self.caution.setText(average.caution)
        self.caution.setVisible(bool(average.caution))
        outliers = average.outliers if self.averages.marks_of(average) else []
        excluded = self.averages.left_out(average.label)
        self.leave_out.setText(f"Leave out {counted(len(outliers), 'outlier')}")
        self.leave_out.setVisible(bool(outliers))
        self.take_back.setText(f"Take back {len(excluded)} left out")
        self.take_back.setVisible(bool(excluded))
        self.findings.setVisible(average.label in self.workspace.review.spike_types())
        self.findings.show_type(average.label)

    def _show_maps(self) -> None:
        average, cursor_s, is_series = self.averages.chosen, self.averages.cursor_s, self.view.value == _SERIES
        if average is None or self._is_stale:
            return
        for plot in self.plots:
            plot.show_cursor(cursor_s)
        has_maps = len(average.sensors.scalp) >= FEWEST_FOR_SPLINES
        self.series.setVisible(is_series)
        self.maps.setVisible(has_maps and not is_series)
        if not has_maps:
            self.series.show_maps(average.sensors, [])
            return
        scalp = onset_preserving(average.scalp, corner_hz) if (corner_hz := self.onset_filter.value) else average.scalp
        if is_series:
            times_s = np.unique([scalp.times_s[scalp.index_of(time_s)] for time_s in cursor_s + _SERIES_S])
            limit = max(float(np.abs(average.sensors.mapped(scalp.at(time_s))[1]).max()) for time_s in times_s)
            maps = [ScalpMap(f"{1000 * time_s:z.0f} ms", scalp.at(time_s), limit=limit) for time_s in times_s]
        else:
            moments = {"Onset": self._shape.onset_s, "Half rise": self._shape.half_rise_s} if self._shape else {}
            moments |= {"Peak": average.peak_s} | ({"Cursor": cursor_s} if cursor_s != average.peak_s else {})
            maps = [
                ScalpMap(f"{name}, {1000 * time_s:z.0f} ms", scalp.interpolated(time_s))
                for name, time_s in moments.items()
            ]
        (self.series if is_series else self.maps).show_maps(average.sensors, maps)

    def _click(self, number: int, x: float, y: float) -> None:
        """On a single spike, go to it in the EEG; on another average, choose that."""
        shown = self._shown[number]
        if self.view.value in ("Single spikes", "Spikes as an image"):
            singles, rows = shown.singles(), average_plots.overlaid(shown)
            nearest = rows[np.abs(singles.at(x / 1000)[rows] - y).argmin()]
            place = nearest if self.view.value == "Single spikes" else int(np.clip(y, 0, len(singles.data) - 1))
            single = list(shown.average.singles)[place]
            self.workspace.select(*self.averages.marks_of(shown.average)[single : single + 1])
            self.workspace.viewport.centre_on(float(shown.average.times_s[single]))
        if shown.average is not self.averages.chosen:
            self.averages.choose(shown.average.label)

    def _leave_out_outliers(self) -> None:
        average = self.average()
        marks = self.averages.marks_of(average)
        self.averages.set_averaged([marks[number] for number in average.outliers], False)
