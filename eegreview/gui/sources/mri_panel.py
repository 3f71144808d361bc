"""The sources, and images of the brain's volume, on large slices."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from eegreview.common.errors import InputError
from eegreview.drawing.markers import markers_of
from eegreview.drawing.slices import Slices
from eegreview.gui.kit.average_based import AverageBasedPanel
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.plots import TimePlot
from eegreview.gui.kit.widgets import Choice, caution_label, check, column, label, menu_button, row
from eegreview.gui.sources import head_commands
from eegreview.gui.sources.slice_view import SliceView
from eegreview.head.atlas import brain_region
from eegreview.head.volume import Volume
from eegreview.mri import nifti
from eegreview.sources import exports
from eegreview.sources.solution import Solution, in_window
from eegreview.sources.summary import RADIUS_NOTE, place_texts
from eegreview.sources.volume_images import VOLUME_IMAGES, largest_at, volume_image


class MriPanel(AverageBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.sources = self.workspace.sources
        methods = [("No image", ""), *((title, name) for name, (title, _) in VOLUME_IMAGES.items())]
        self.method = Choice(self.invalidate, methods)
        self.when = Choice(self.invalidate, (("At the cursor", False), ("Over the fit interval", True)))
        self.view = Choice(
            partial(head_commands.set_radiological, context), (("Radiological", True), ("Neurological", False))
        )
        self.outlines = check("Outlines", self.invalidate, "The skull, scalp and electrodes that the fit uses")
        self.slices, self.caption, self.caution = SliceView(), label(wrap=True), caution_label()
        self.slices.picked.connect(self.sources.select)
        self.plot = TimePlot(self.theme, self.averages.point_at, (-80, 120))
        self.plot.setFixedHeight(100)
        self._image: Volume | None = None
        saving = {"The sources…": self._save_sources, "The image…": self._save_image}
        heads = {title: partial(command, context) for title, command in head_commands.MENU.items()}
        tools = row(self.method, self.when, self.view, self.outlines, None, menu_button("NIfTI", saving))
        body = column(self.caution, tools, self.slices, self.caption, self.plot, stretch=[self.slices])
        self.lay_out(body, row(self.which, menu_button("Head", heads), None, self.export_button(self.slices)))
        self.follow(self.sources.changed, self.averages.cursor_moved)

    def refresh(self) -> None:
        solution = self.sources.solution_for(self.average())
        head, method, has_image = solution.head, self.method.value, bool(self.method.value)
        self.view.show_value(self.sources.radiological)
        self.caution.setText(solution.warning)
        self.caution.setVisible(bool(solution.warning))
        self.when.setEnabled(has_image)
        self.plot.setVisible(has_image)
        slices = Slices(
            head.scan, radiological=self.sources.radiological, markers=markers_of(solution, self.sources.selected)
        )
        if self.outlines.isChecked():
            has_shells = head.choice.kind in ("template", "patient")
            slices = replace(slices, shells=head.anatomy if has_shells else None, electrodes_mm=head.electrode_places)
        self.slices.frame, self._image = head.frame, None
        self.context.worker.cancel("Imaging the volume")
        if method:
            self._show_image(solution, slices, method)
        else:
            self.slices.show_slices(slices, self.sources.shown_mm)
            texts = place_texts(solution)
            self.caption.setText(
                " ".join([*texts, RADIUS_NOTE]) if texts else "Fit a model in Sources, or choose an image."
            )

    def _show_image(self, solution: Solution, slices: Slices, method: str) -> None:
        data, time_s = solution.data, self.averages.cursor_s
        window = in_window(data, solution.window_s if self.when.value else (time_s, time_s))
        self.plot.butterfly(data)
        self.plot.value_axis(solution.average.sensors.units, float(abs(data.data).max()), -1)
        self.plot.show_cursor(time_s)
        when = f"{1000 * window.start_s:z.0f}" + f" to {1000 * window.last_s:z.0f}" * (window.data.shape[1] > 1)

        def show(image: Volume) -> None:
            self._image, place = image, largest_at(image)
            region = brain_region(place, solution.head.atlas).lower()
            self.slices.show_slices(replace(slices, image=image), place)
            self.caption.setText(
                f"{VOLUME_IMAGES[method][0]} is largest at {when} ms: {region}. "
                "The width of the blur is the method's, and says nothing about the extent of the source."
            )

        span_s = window.start_s, window.last_s
        self.context.worker.run(
            "Imaging the volume", lambda _: volume_image(method, solution, span_s), show, self.show_failure
        )

    def _save(self, what: str, write: Callable[[Path], list[str]]) -> None:
        context = self.context
        if target := context.ask_target(
            "Save as NIfTI", f"{self.sources.solution.average.label}_{what}", nifti.ENDINGS
        ):
            context.worker.run("Writing NIfTI", lambda _: write(target), partial(context.saved, target))

    def _save_sources(self) -> None:
        if not (solution := self.sources.solution).model.sources:
            raise InputError("There are no sources to save yet")
        self._save("sources", lambda path: exports.write_solution(path, solution))

    def _save_image(self) -> None:
        if (image := self._image) is None:
            raise InputError("Choose LORETA, CLARA or the beamformer first")
        head = self.sources.solution.head
        self._save(self.method.value, lambda path: exports.write_image(path, head, image))
