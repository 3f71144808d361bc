"""Commands on marks that need to ask or tell the reader something."""

from eegreview.common.errors import InputError, counted
from eegreview.gui.kit.context import Context
from eegreview.gui.page import import_dialog
from eegreview.marks import files
from eegreview.marks.mark import Mark


def mark_span(context: Context, from_s: float, to_s: float) -> None:
    kind = context.workspace.span_kind
    if label := context.ask_text("Comment", "Text:") if kind == "comment" else kind:
        context.workspace.mark_span(from_s, to_s, kind, label)


def comment(context: Context, time_s: float) -> None:
    if text := context.ask_text("Comment", "Text:"):
        context.workspace.mark_span(time_s, time_s, "comment", text)


def _selection(context: Context) -> list[Mark]:
    if not (marks := context.workspace.selection):
        raise InputError("Select a mark first: click it on the page or in the list")
    return marks


def rename(context: Context) -> None:
    marks = _selection(context)
    if text := context.ask_text(f"Rename {counted(len(marks), 'mark')}", "Spike type or text:", marks[0].label):
        context.workspace.review.rename_marks(marks, text)


def delete(context: Context) -> None:
    marks = _selection(context)
    context.workspace.review.delete_marks(marks)
    context.say(f"Deleted {counted(len(marks), 'mark')}. Ctrl+Z undoes.")


def nudge(context: Context, samples: int) -> None:
    mark = _selection(context)[0]
    context.workspace.move_mark(
        mark, mark.onset_s + samples / context.workspace.review.recording.rate_hz, mark.duration_s
    )


def jump(context: Context, *, forward: bool) -> None:
    if not context.workspace.jump(forward=forward):
        context.say(f"There is no {'later' if forward else 'earlier'} mark.")


def new_type(context: Context) -> None:
    context.workspace.choose_tools(spike_type=context.ask_text("New spike type", "Name, such as “left temporal”:"))


def step_history(context: Context, *, back: bool) -> None:
    review = context.workspace.review
    edits, verb = (review.undos, "undo") if back else (review.redos, "redo")
    context.say(f"{verb.capitalize()}: {edits[-1].what}." if edits else f"There is nothing to {verb}.")
    (review.undo if back else review.redo)()


def import_marks(context: Context) -> None:
    if path := context.ask_file("Import marks", files.READERS):
        review = context.workspace.review
        imported = files.read_marks(path, review.recording, review.spike_types())
        if (marks := import_dialog.ask(context, imported)) is not None:
            retaken = {label for label, _ in {(mark.label, mark.kind) for mark in marks} - imported.takings.keys()}
            context.say(f"Imported {counted(review.import_marks(marks, retaken), 'new mark')}.")


def export_marks(context: Context) -> None:
    review = context.workspace.review
    marks = review.marks
    context.save_as(
        "Export marks", "events", files.WRITERS, lambda path: files.write_marks(path, marks, review.recording)
    )
