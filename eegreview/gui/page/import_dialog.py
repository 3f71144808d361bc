"""Shows how each label of a file will be taken, and lets the reader change that before anything is stored."""

from dataclasses import replace

from PyQt6.QtWidgets import QGridLayout, QScrollArea

from eegreview.common.errors import counted
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice, boxed, column, label
from eegreview.marks.imported import Imported
from eegreview.marks.mark import KINDS, Mark

_PROMPT = "Spikes and seizures are counted in the report, and artifact is left out of every analysis."
_MOST_ROWS = 300


def ask(context: Context, imported: Imported) -> list[Mark] | None:
    """None if the reader cancels."""
    grid, choices, takings = QGridLayout(), {}, imported.takings
    for place, title in enumerate(("Label", "Marks", "Take as")):
        grid.addWidget(label(title), 0, place)
    # Comments come last, so that only they can be among those too many to list.
    listed = sorted(takings, key=lambda taking: (taking[1] == "comment", -takings[taking]))[:_MOST_ROWS]
    for line, (text, kind) in enumerate(listed, 1):
        choice = choices[text, kind] = Choice(lambda _: None, [*((k, k) for k in KINDS), ("leave out", None)])
        choice.show_value(kind)
        for place, widget in enumerate((label(text[:200], wrap=True), label(str(takings[text, kind])), choice)):
            grid.addWidget(widget, line, place)
    grid.setColumnStretch(0, 1)
    grid.setRowStretch(len(listed) + 1, 1)
    area = QScrollArea()
    area.setWidget(boxed(grid, 6))
    area.setWidgetResizable(True)
    area.setMinimumSize(520, 300)
    rest = f"{counted(len(takings) - len(listed), 'rarer label')} cannot be listed." * (len(takings) > len(listed))
    notes = label("\n".join(filter(None, (_PROMPT, *imported.warnings, rest))), wrap=True)
    if not Dialog(
        context.window, f"Import {counted(len(imported.marks), 'mark')}", column(notes, area, stretch=[area])
    ).exec():
        return None
    kinds = {taking: choice.value for taking, choice in choices.items()}
    return [
        replace(mark, kind=kind) for mark in imported.marks if (kind := kinds.get((mark.label, mark.kind), mark.kind))
    ]
