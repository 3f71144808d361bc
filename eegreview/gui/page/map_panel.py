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
        workspace, time_s = self.workspace, self.workspace.viewport.cursor_s
        sensors = workspace.checked.sensors_at(workspace.viewport.start_s if time_s is None else time_s)
        sensors.require(FEWEST_FOR_SPLINES, "A map")
        if time_s is None:
            raise InputError("Point at the traces, or click, to see the map at that moment.")
        modalities = dict.fromkeys(map(workspace.montages.modality_of, workspace.montages_shown))
        if not (maps := [found for modality in modalities if (found := workspace.map_at(time_s, modality))]):
            raise InputError("Nothing was recorded here.")
        self.view.show_maps(sensors, [])
        for sensors, values, limit in maps:
            lowest = self.theme.named(f"most negative {sensors.scalp[values.argmin()]}")
            what = "MEG, red out" if sensors.modality == "meg" else lowest
            caption = f"{workspace.review.recording.clock.text(time_s, 3)}, {what}" if len(maps) == 1 else what
            self.view.add_maps(sensors, [ScalpMap(caption, values, limit=limit)])
