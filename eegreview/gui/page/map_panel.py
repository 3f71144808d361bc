"""The voltage map at the cursor."""

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.map_view import MapView, ScalpMap
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.widgets import column
from eegreview.montage.sensors import FEWEST_FOR_SPLINES


class MapPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.view = MapView(self.theme, 150)
        self.lay_out(column(self.view))
        viewport = self.workspace.viewport
        self.follow(viewport.cursor_moved, viewport.restyled, self.workspace.montages.changed)

    def refresh(self) -> None:
        review, viewport = self.workspace.review, self.workspace.viewport
        time_s = viewport.cursor_s
        sensors = review.eeg.sensors_at(viewport.start_s if time_s is None else time_s)
        sensors.require(FEWEST_FOR_SPLINES, "A map")
        if time_s is None:
            raise InputError("Point at the traces, or click, to see the voltage map at that moment.")
        if not (found := self.workspace.map_at(time_s)):
            raise InputError("Nothing was recorded here.")
        _, values, limit = found
        lowest = self.theme.named(sensors.scalp[values.argmin()])
        caption = f"{review.recording.clock.text(time_s, 3)}, most negative {lowest}"
        self.view.show_maps(sensors.directions, [ScalpMap(caption, values, limit=limit)])
