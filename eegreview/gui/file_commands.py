"""Commands that take montages, traces and pages in and out."""

from dataclasses import replace
from pathlib import Path

from eegreview.common.progress import Progress
from eegreview.drawing import export
from eegreview.gui.desk import Desk
from eegreview.gui.dialogs.dialog import Dialog
from eegreview.gui.widgets import Choice, check, column, label
from eegreview.montage import matrix_files
from eegreview.review import trace_files


def export_matrix(desk: Desk) -> None:
    workspace = desk.workspace
    name = workspace.viewport.display.montage
    montage, sensors = workspace.montages[name], workspace.review.sensors
    desk.save_as(
        "Export the montage's matrix",
        Path(name).stem,
        matrix_files.WRITERS,
        lambda path: matrix_files.write_matrix(path, montage, workspace.review.recording, sensors),
    )


def import_matrix(desk: Desk) -> None:
    if path := desk.ask_file("Import a montage", matrix_files.READERS):
        montages, definition = desk.workspace.montages, matrix_files.read_matrix(path, desk.workspace.review.recording)
        definition = replace(definition, title=montages.free_title(definition.title))
        montages.keep(definition)
        desk.workspace.viewport.restyle(montage=definition.title)


def export_traces(desk: Desk) -> None:
    viewport, review = desk.workspace.viewport, desk.workspace.review
    montage, filters = desk.workspace.montages.shown(viewport.display.montage), viewport.display.filters
    stretch = Choice(
        lambda _: None,
        [("The whole recording", (0.0, viewport.duration_s)), ("This page", (viewport.start_s, viewport.stop_s))],
    )
    identified = check("In EDF+, keep the patient, the date and the file's own annotations", lambda: None)
    if Dialog(desk.window, "Export traces", column(label(f"{montage.title}, {filters}"), stretch, identified)).exec():
        start_s, stop_s = stretch.value
        excerpt = trace_files.Excerpt(montage, filters, start_s, stop_s, identified.isChecked())

        def write(path: Path, progress: Progress) -> None:
            trace_files.write_traces(path, review, excerpt, progress)

        desk.save_slowly("Export traces", "traces", trace_files.WRITERS, write)


def export_page(desk: Desk) -> None:
    viewport = desk.workspace.viewport

    def write(path: Path) -> None:
        # A picture holds the seconds on screen; paper keeps the speed, so that a ruler can be laid on it.
        is_picture = path.suffix.lower() == ".png"
        display = replace(viewport.display, page_s=viewport.width_s) if is_picture else viewport.display
        export.write_page(path, desk.workspace, display, viewport.start_s)

    desk.save_as("Export the page", "page", export.WRITERS, write)
