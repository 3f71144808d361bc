"""Commands on marks that need to ask or tell the reader something."""

from eegreview.common.errors import InputError, counted
from eegreview.gui.desk import Desk
from eegreview.gui.dialogs import import_marks as import_dialog
from eegreview.marks import files
from eegreview.marks.mark import Mark


def mark_span(desk: Desk, from_s: float, to_s: float) -> None:
    kind = desk.workspace.span_kind
    if label := desk.ask_text("Comment", "Text:") if kind == "comment" else kind:
        desk.workspace.mark_span(from_s, to_s, kind, label)


def comment(desk: Desk, time_s: float) -> None:
    if text := desk.ask_text("Comment", "Text:"):
        desk.workspace.mark_span(time_s, time_s, "comment", text)


def _selection(desk: Desk) -> list[Mark]:
    if not (marks := desk.workspace.selection):
        raise InputError("Select a mark first: click it on the page or in the list")
    return marks


def rename(desk: Desk) -> None:
    marks = _selection(desk)
    if text := desk.ask_text(f"Rename {counted(len(marks), 'mark')}", "Spike type or text:", marks[0].label):
        desk.workspace.review.rename_marks(marks, text)


def delete(desk: Desk) -> None:
    marks = _selection(desk)
    desk.workspace.review.delete_marks(marks)
    desk.say(f"Deleted {counted(len(marks), 'mark')}. Ctrl+Z undoes.")


def nudge(desk: Desk, samples: int) -> None:
    mark = _selection(desk)[0]
    desk.workspace.move_mark(mark, mark.onset_s + samples / desk.workspace.review.recording.rate_hz, mark.duration_s)


def jump(desk: Desk, *, forward: bool) -> None:
    if not desk.workspace.jump(forward=forward):
        desk.say(f"There is no {'later' if forward else 'earlier'} mark.")


def new_type(desk: Desk) -> None:
    desk.workspace.choose_tools(spike_type=desk.ask_text("New spike type", "Name, such as “left temporal”:"))


def step_history(desk: Desk, *, back: bool) -> None:
    review = desk.workspace.review
    edits, verb = (review.undos, "undo") if back else (review.redos, "redo")
    desk.say(f"{verb.capitalize()}: {edits[-1].what}." if edits else f"There is nothing to {verb}.")
    (review.undo if back else review.redo)()


def import_marks(desk: Desk) -> None:
    if path := desk.ask_file("Import marks", files.READERS):
        review = desk.workspace.review
        imported = files.read_marks(path, review.recording, review.spike_types())
        if (marks := import_dialog.ask(desk, imported)) is not None:
            retaken = {label for label, _ in {(mark.label, mark.kind) for mark in marks} - imported.takings.keys()}
            desk.say(f"Imported {counted(review.import_marks(marks, retaken), 'new mark')}.")


def export_marks(desk: Desk) -> None:
    review = desk.workspace.review
    marks = review.marks
    desk.save_as("Export marks", "events", files.WRITERS, lambda path: files.write_marks(path, marks, review.recording))
