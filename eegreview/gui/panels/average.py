"""The average of a spike type, in the page's montage, beside its map."""

import numpy as np

from eegreview.common.errors import InputError, counted
from eegreview.gui.desk import Desk
from eegreview.gui.map_view import MapView, ScalpMap
from eegreview.gui.panels.panel import Panel
from eegreview.gui.plots import TimePlot
from eegreview.gui.widgets import Choice, row
from eegreview.montage.sensors import FEWEST_FOR_SPLINES


class AveragePanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        averages = self.workspace.averages
        self.type = Choice(averages.choose)
        self.plot, self.maps = TimePlot(self.theme, averages.point_at), MapView(self.theme, 170)
        self.lay_out(row(self.plot, self.maps, stretch=[self.plot]), row(self.type, None))
        self.follow(averages.outdated, averages.changed, averages.cursor_moved, self.workspace.viewport.restyled)

    def refresh(self) -> None:
        averages = self.workspace.averages
        if work := averages.work():
            self.desk.worker.run("Averaging", work, averages.take)
        self.type.offer((f"{name}, {counted(a.count, 'spike')}", name) for name, a in averages.all.items())
        if (average := averages.chosen) is None:
            raise InputError(" ".join(averages.problems) or "Click spikes on the page to see their average here.")
        montage = self.workspace.montages[self.workspace.viewport.display.montage].brain_traces()
        traces = average.signals.through(montage.matrix)
        self.plot.stack(montage, traces, float(np.abs(traces.data).max()))
        self.plot.show_cursor(averages.cursor_s)
        if len(average.sensors.scalp) >= FEWEST_FOR_SPLINES:
            scalp_map = ScalpMap(f"{averages.cursor_s * 1000:.0f} ms", average.scalp.at(averages.cursor_s))
            self.maps.show_maps(average.sensors.directions, [scalp_map])
