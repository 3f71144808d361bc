"""Commands that take montages, traces, pages and reports in and out."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QPageLayout, QPainter

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress
from eegreview.drawing import export
from eegreview.gui.desk import Desk
from eegreview.gui.dialogs.dialog import Dialog
from eegreview.gui.widgets import Choice, check, column, label
from eegreview.montage import matrix_files
from eegreview.review import trace_files
from eegreview.review.viewport import Display
from eegreview.review.workspace import Workspace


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


def print_page(desk: Desk) -> None:
    from PyQt6.QtPrintSupport import QPrintDialog, QPrinter

    printer, viewport = QPrinter(QPrinter.PrinterMode.HighResolution), desk.workspace.viewport
    printer.setPageOrientation(QPageLayout.Orientation.Landscape)
    if QPrintDialog(printer, desk.window).exec():
        painter = QPainter(printer)
        if not painter.isActive():
            raise InputError("The printer did not take the page")
        with painter:
            export.paint_on_paper(painter, printer, desk.workspace, viewport.display, viewport.start_s)
        desk.say("The page has gone to the printer.")


def make_report(desk: Desk) -> None:
    from eegreview.report.document import write_report

    identified = check("Show the patient, the date and the file's own annotations", lambda: None, on=True)
    prompt = label("Example pages use the montage, filters and sensitivity now on screen.")
    if not Dialog(desk.window, "Report", column(prompt, identified)).exec():
        return
    if not (path := desk.ask_target("Save the report", "report", [".pdf"])):
        return
    own, display = Workspace(desk.workspace.review.copy(), Display()), desk.workspace.viewport.display
    own.montages.recipes |= desk.workspace.montages.recipes
    own.viewport.restyle(**vars(display))

    def done(warnings: list[str]) -> None:
        desk.warn(
            " ".join([f"The report is saved as {path}.", *warnings]),
            ("Open it", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))),
        )

    work = partial(write_report, path, own, identified=identified.isChecked())
    desk.worker.run("Writing the report", lambda progress: work(progress).warnings, done)
