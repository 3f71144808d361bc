"""Commands that take montages, traces, pages and reports in and out."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QPageLayout, QPainter

from eegreview.common.errors import InputError
from eegreview.common.files import write_text
from eegreview.drawing import export
from eegreview.gui.checking import after_check
from eegreview.gui.desk import Desk
from eegreview.gui.dialogs.dialog import Dialog
from eegreview.gui.widgets import Choice, check, column, label
from eegreview.montage import matrix_files
from eegreview.quality.words import validity_text
from eegreview.review import trace_files
from eegreview.review.viewport import Display
from eegreview.review.workspace import Workspace


def export_matrix(desk: Desk) -> None:
    """The one in force in the middle of the page."""
    workspace, viewport = desk.workspace, desk.workspace.viewport
    name, time_s = viewport.display.montage, min(viewport.start_s + viewport.width_s / 2, viewport.duration_s)

    def write(path: Path) -> None:
        eeg = workspace.review.eeg
        sensors, validity = eeg.sensors_at(time_s), validity_text(eeg, time_s)
        warnings = matrix_files.write_matrix(
            path, workspace.montages.build(name, sensors), eeg.recording, sensors, validity
        )
        if path.suffix.lower() == ".csv":  # from the window it goes to a spreadsheet, which needs the mark for µ
            write_text(path, "\ufeff" + path.read_text("utf-8"))
        desk.saved(path, warnings + [f"The matrix is that of this page. {validity}"] * (len(eeg.stretches) > 1))

    if target := desk.ask_target("Export the montage's matrix", Path(name).stem, matrix_files.WRITERS):
        after_check(desk, partial(write, target))


def import_matrix(desk: Desk) -> None:
    if path := desk.ask_file("Import a montage", matrix_files.READERS):
        montages, definition = desk.workspace.montages, matrix_files.read_matrix(path, desk.workspace.review.recording)
        definition = replace(definition, title=montages.free_title(definition.title))
        montages.keep(definition)
        desk.workspace.viewport.restyle(montage=definition.title)


def export_traces(desk: Desk) -> None:
    viewport, review, montages = desk.workspace.viewport, desk.workspace.review, desk.workspace.montages
    name, filters = viewport.display.montage, viewport.display.filters
    stretch = Choice(
        lambda _: None,
        [("The whole recording", (0.0, viewport.duration_s)), ("This page", (viewport.start_s, viewport.stop_s))],
    )
    identified = check("In EDF+, keep the patient, the date and the file's own annotations", lambda: None)
    prompt = label(f"{montages[name].title}, {filters}")
    if not Dialog(desk.window, "Export traces", column(prompt, stretch, identified)).exec():
        return
    (start_s, stop_s), is_identified = stretch.value, identified.isChecked()

    def write(path: Path) -> None:
        excerpt = trace_files.Excerpt(montages.shown(name), filters, start_s, stop_s, is_identified)
        work = partial(trace_files.write_traces, path, review, excerpt)
        desk.worker.run(f"Writing {path.name}", work, partial(desk.saved, path))

    if target := desk.ask_target("Export traces", "traces", trace_files.WRITERS):
        after_check(desk, partial(write, target))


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
    own.montages.recipes = desk.workspace.montages.recipes | own.montages.recipes
    own.viewport.restyle(**vars(display))

    def done(warnings: list[str]) -> None:
        desk.warn(
            " ".join([f"The report is saved as {path}.", *warnings]),
            ("Open it", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))),
        )

    work = partial(write_report, path, own, identified=identified.isChecked())
    desk.worker.run("Writing the report", lambda progress: work(progress).warnings, done)
