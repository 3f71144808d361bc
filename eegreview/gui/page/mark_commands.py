"""Commands on marks that need to ask or tell the reader something."""

from functools import partial

from eegreview.common.errors import InputError, counted
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action
from eegreview.gui.page import import_dialog
from eegreview.marks import files
from eegreview.marks.mark import Mark, MarkKind
from eegreview.review.preferences import MOST_NOTES


def mark_span(context: Context, from_s: float, to_s: float) -> None:
    kind = context.workspace.span_kind
    if label := context.ask_text("Comment", "Text:") if kind == "comment" else kind:
        context.workspace.mark_span(from_s, to_s, kind, label)


def _place(context: Context) -> tuple[float, float]:
    """The selected stretch, or else the moment that is pointed at."""
    return context.viewport.stretch or (time_s := context.workspace.pointed_at()[0], time_s)


def _comment(context: Context) -> None:
    from_s, to_s = _place(context)
    if text := context.ask_text("Comment", "Text:"):
        context.workspace.mark_span(from_s, to_s, "comment", text)


def _note_text(context: Context, number: int) -> str:
    return "".join(context.settings.preferences.notes[number : number + 1])


def _note(context: Context, number: int) -> None:
    if not (text := _note_text(context, number)):
        raise InputError(f"There is no usual note {number + 1}: add it under File > Preferences")
    context.workspace.mark_span(*_place(context), "comment", text)


def _mark_stretch(context: Context, kind: MarkKind) -> None:
    if not (stretch := context.viewport.stretch):
        raise InputError("Select the stretch first: drag over it, or press Shift+Right")
    context.workspace.mark_span(*stretch, kind)


def next_kind(context: Context) -> None:
    entries = context.workspace.mark_list
    entries.narrow(kind=entries.kinds[(entries.kinds.index(entries.kind) + 1) % len(entries.kinds)])
    context.say(f"N and P go through {entries.described}: {len(entries.entries)}.")


def search(context: Context) -> None:
    context.reveal("Marks").setFocus()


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
        context.say(
            f"There is nothing {'later' if forward else 'earlier'} among {context.workspace.mark_list.described}."
        )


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


SPIKE = Action[Context](
    "Mark the spike at the cursor", "S", lambda c: c.workspace.mark_spike(*c.workspace.pointed_at())
)
COMMENT = Action("Comment…", "C", _comment)
ON_STRETCH = [
    Action("Mark the stretch as artifact", "X", partial(_mark_stretch, kind="artifact")),
    Action("Mark the stretch as a seizure", "Z", partial(_mark_stretch, kind="seizure")),
]
NOTES = [
    Action(f"Usual note {n + 1}", f"Alt+{n + 1}", partial(_note, number=n), title=partial(_note_text, number=n))
    for n in range(MOST_NOTES)
]
