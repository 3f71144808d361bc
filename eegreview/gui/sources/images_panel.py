"""The chosen average as an image on the cortex."""

from eegreview.common.arrays import Array
from eegreview.gui.kit.average_based import AverageBasedPanel
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.cortex_view import CortexView
from eegreview.gui.kit.plots import TimePlot
from eegreview.gui.kit.widgets import Choice, column, label, row
from eegreview.head.atlas import brain_region
from eegreview.head.template import anatomy
from eegreview.sources.images import IMAGES, image
from eegreview.sources.solution import in_window


class ImagesPanel(AverageBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.method = Choice(self.invalidate, ((title, name) for name, (title, _) in IMAGES.items()))
        self.when = Choice(self.invalidate, (("At the cursor", False), ("Over the fit interval", True)))
        self.cortex, self.caption = CortexView(self.theme), label(wrap=True)
        self.plot = TimePlot(self.theme, self.averages.point_at, (-80, 120))
        self.plot.setFixedHeight(120)
        body = column(self.cortex, self.caption, self.plot, stretch=[self.cortex])
        self.lay_out(body, row(self.which, self.method, self.when, None, self.export_button(self.cortex)))
        self.follow(self.workspace.sources.changed, self.averages.cursor_moved)

    def refresh(self) -> None:
        solution = self.workspace.sources.solution_for(self.average())
        method, time_s, data = self.method.value, self.averages.cursor_s, solution.data
        window = in_window(data, (self.when.value and solution.model.window_s) or (time_s, time_s))
        self.plot.butterfly(data)
        self.plot.value_axis(solution.average.sensors.units, float(abs(data.data).max()), -1)
        self.plot.show_cursor(time_s)
        when = f"{1000 * window.start_s:z.0f}" + f" to {1000 * window.last_s:z.0f}" * (window.data.shape[1] > 1)

        def show(values: Array) -> None:
            place = anatomy().cortex[values.argmax()]
            mni = ", ".join(str(round(mm)) for mm in place)
            self.cortex.show_values(values, "(relative)", marked=int(values.argmax()), limit=1)
            self.caption.setText(
                f"Largest at {when} ms: {brain_region(place).lower()}, {solution.head.frame} {mni}. "
                "The width of the blur is the method's, and says nothing about the extent of the source. "
                "This is the template's cortex, which misplaces a deep onset: see the MRI tab."
            )

        self.context.worker.run("Imaging", lambda _: image(method, solution.head, window.data), show, self.show_failure)
