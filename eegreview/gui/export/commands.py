"""Commands that export montages, traces, pages and reports."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QPageLayout, QPainter
from PyQt6.QtWidgets import QDoubleSpinBox

from eegreview.common.errors import InputError, counted
from eegreview.common.files import write_text
from eegreview.drawing import export
from eegreview.gui.kit.checking import after_check
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice, check, column, label
from eegreview.marks.mark import Mark
from eegreview.montage import matrix_files
from eegreview.quality.words import validity_text
from eegreview.workspace import clips, trace_files


def export_matrix(context: Context) -> None:
    """The one in force in the middle of the page."""
    workspace, viewport = context.workspace, context.workspace.viewport
    name, time_s = viewport.display.montage, min(viewport.start_s + viewport.width_s / 2, viewport.duration_s)

    def write(path: Path) -> None:
        eeg = workspace.review.eeg
        sensors, validity = eeg.sensors_at(time_s), validity_text(eeg, time_s)
        warnings = matrix_files.write_matrix(
            path, workspace.montages.build(name, sensors), eeg.recording, sensors, validity
        )
        if path.suffix.lower() == ".csv":  # from the window it goes to a spreadsheet, which needs the mark for µ
            write_text(path, "\ufeff" + path.read_text("utf-8"))
        context.saved(path, warnings + [f"The matrix is that of this page. {validity}"] * (len(eeg.stretches) > 1))

    if target := context.ask_target("Export the montage's matrix", Path(name).stem, matrix_files.WRITERS):
        after_check(context, partial(write, target))


def export_traces(context: Context) -> None:
    viewport, review, montages = context.workspace.viewport, context.workspace.review, context.workspace.montages
    name, filters = viewport.display.montage, viewport.display.filters
    stretch = Choice(
        lambda _: None,
        [("The whole recording", (0.0, viewport.duration_s)), ("This page", (viewport.start_s, viewport.stop_s))],
    )
    identified = check("In EDF+, keep the patient, the date and the file's own annotations", lambda: None)
    prompt = label(f"{montages[name].title}, {filters}")
    if not Dialog(context.window, "Export traces", column(prompt, stretch, identified)).exec():
        return
    (start_s, stop_s), is_identified = stretch.value, identified.isChecked()

    def write(path: Path) -> None:
        excerpt = trace_files.Excerpt(montages.shown(name), filters, start_s, stop_s, is_identified)
        work = partial(trace_files.write_traces, path, review, excerpt)
        context.worker.run(f"Writing {path.name}", work, partial(context.saved, path))

    if target := context.ask_target("Export traces", "traces", trace_files.WRITERS):
        after_check(context, partial(write, target))


def export_clip(context: Context) -> None:
    workspace, viewport = context.workspace, context.viewport
    entries = workspace.mark_list
    groups = {
        "selected": list(workspace.selection),
        f"listed ({entries.described})": [entry for entry in entries.entries if isinstance(entry, Mark)],
    }
    around = [(f"Around the {counted(len(marks), 'mark')} {name}", marks) for name, marks in groups.items() if marks]
    stretches = [("The selected stretch", viewport.stretch), ("This page", (viewport.start_s, viewport.stop_s))]
    minutes = QDoubleSpinBox()
    minutes.setRange(0.1, 120)
    minutes.setDecimals(1)
    minutes.setValue(2)
    minutes.setSuffix(" min before and after each")
    what = Choice(lambda value: minutes.setEnabled(isinstance(value, list)))
    what.offer(
        option
        for option in (stretches[0], *around[: bool(groups["selected"])], stretches[1], *around[-1:])
        if option[1]
    )
    minutes.setEnabled(isinstance(what.value, list))
    prompt = label(
        "One EDF+ file of every channel, unfiltered, with your marks.\nIt has no patient, date, file notes or video."
    )
    if not Dialog(context.window, "Export a clip", column(prompt, what, minutes)).exec():
        return
    spans = clips.spans_around(what.value, minutes.value()) if isinstance(what.value, list) else [what.value]
    if path := context.ask_target("Save the clip", "clip", clips.ENDINGS, own_name=True):
        work = partial(clips.write_clip, path, context.review, spans)
        context.worker.run(f"Writing {path.name}", work, partial(context.saved, path))


def export_page(context: Context) -> None:
    viewport = context.workspace.viewport

    def write(path: Path) -> None:
        # A picture holds the seconds on screen; paper keeps the speed, so that a ruler can be laid on it.
        is_picture = path.suffix.lower() == ".png"
        display = replace(viewport.display, page_s=viewport.width_s) if is_picture else viewport.display
        export.write_page(path, context.workspace, display, viewport.start_s)

    context.save_as("Export the page", "page", export.WRITERS, write)


def print_page(context: Context) -> None:
    from PyQt6.QtPrintSupport import QPrintDialog, QPrinter

    printer, viewport = QPrinter(QPrinter.PrinterMode.HighResolution), context.workspace.viewport
    printer.setPageOrientation(QPageLayout.Orientation.Landscape)
    if QPrintDialog(printer, context.window).exec():
        painter = QPainter(printer)
        if not painter.isActive():
            raise InputError("The printer did not take the page")
        with painter:
            export.paint_on_paper(painter, printer, context.workspace, viewport.display, viewport.start_s)
        context.say("The page has gone to the printer.")
