"""Commands that take montages, traces and pages in and out."""

from dataclasses import replace
from pathlib import Path

from eegreview.common.progress import Progress
from eegreview.drawing import export
from eegreview.gui.desk import Desk
from eegreview.montage import matrix_files
from eegreview.montage.trace_files import write_traces_csv
from eegreview.recording.filtered import Filtered


def export_matrix(desk: Desk) -> None:
    workspace = desk.workspace
    name = workspace.viewport.display.montage
    montage, sensors = workspace.montages[name], workspace.review.sensors
    desk.save_as(
        "Export the montage's matrix",
        Path(name).stem,
        matrix_files.WRITERS,
        lambda path: matrix_files.write_matrix(path, montage, sensors),
    )


def import_matrix(desk: Desk) -> None:
    if path := desk.ask_file("Import a montage", matrix_files.READERS):
        montages, definition = desk.workspace.montages, matrix_files.read_matrix(path)
        definition = replace(definition, title=montages.free_title(definition.title))
        montages.keep(definition)
        desk.workspace.viewport.restyle(montage=definition.title)


def export_traces(desk: Desk, *, whole: bool) -> None:
    viewport = desk.workspace.viewport
    montage = desk.workspace.montages[viewport.display.montage]
    filtered = Filtered(desk.workspace.review.recording, viewport.display.filters)
    start_s, stop_s = (0.0, viewport.duration_s) if whole else (viewport.start_s, viewport.stop_s)

    def write(path: Path, progress: Progress) -> None:
        write_traces_csv(path, montage, filtered.stream(start_s, stop_s, progress))

    desk.save_slowly("Export traces", "traces", [".csv"], write)


def export_page(desk: Desk) -> None:
    viewport = desk.workspace.viewport

    def write(path: Path) -> None:
        # A picture holds the seconds on screen; paper keeps the speed, so that a ruler can be laid on it.
        is_picture = path.suffix.lower() == ".png"
        display = replace(viewport.display, page_s=viewport.width_s) if is_picture else viewport.display
        export.write_page(path, desk.workspace, display, viewport.start_s)

    desk.save_as("Export the page", "page", export.WRITERS, write)
