"""Changes the lab's preferences, and passes them on as a file."""

from dataclasses import replace
from typing import Any

from PyQt6.QtWidgets import QFormLayout, QPlainTextEdit

from eegreview.common.errors import counted
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice
from eegreview.review import lab_file
from eegreview.review.preferences import COLOURS, MOST_NOTES, Preferences
from eegreview.workspace.catalogue import CATALOGUE

_CHOICES: dict[str, tuple[str, list[tuple[str, Any]]]] = {
    "old_names": ("Temporal electrodes", [("T7, T8, P7, P8", False), ("T3, T4, T5, T6", True)]),
    "right_first": ("Chains", [("Left above right", False), ("Right above left", True)]),
    "time_constant": ("High-pass filter", [("In Hz", False), ("As a time constant", True)]),
    "colours": ("Traces", [(title, name) for name, title in COLOURS.items()]),
    "mains_hz": ("Mains", [("50 Hz", 50), ("60 Hz", 60)]),
}


def _use(context: Context, preferences: Preferences) -> None:
    filters = context.viewport.display.filters
    context.settings.preferences = preferences
    context.viewport.restyle(filters=replace(filters, notch_hz=preferences.mains_hz) if filters.notch_hz else filters)
    context.rebuild()
    context.settings.save()


def _text_box(text: str, lines: int) -> QPlainTextEdit:
    box = QPlainTextEdit(text)
    box.setTabChangesFocus(True)
    box.setFixedHeight(lines * box.fontMetrics().lineSpacing() + 14)
    return box


def ask(context: Context) -> None:
    now, montages, form = context.settings.preferences, context.workspace.montages, QFormLayout()
    lasting = {name: recipe.title for name, recipe in CATALOGUE.items()} | {title: title for title in montages.own}
    opening = [("The one last used", ""), *((title, name) for name, title in lasting.items())]
    choices = {}
    for name, (title, options) in (_CHOICES | {"first_montage": ("A recording opens in", opening)}).items():
        choices[name] = Choice(lambda _: None, options)
        choices[name].show_value(getattr(now, name))
        form.addRow(title, choices[name])
    notes, heading = _text_box("\n".join(now.notes), MOST_NOTES), _text_box(now.heading, 3)
    form.addRow(f"Usual notes, one a line\n(Alt+1 to Alt+{MOST_NOTES})", notes)
    form.addRow("Heading of reports", heading)

    def chosen() -> Preferences:
        lines = tuple(filter(None, map(str.strip, notes.toPlainText().splitlines())))
        return Preferences(
            **{name: choice.value for name, choice in choices.items()}, notes=lines, heading=heading.toPlainText()
        )

    dialog = Dialog(context.window, "Preferences", form, chosen)
    dialog.resize(560, 0)
    if dialog.exec():
        _use(context, chosen())


def share(context: Context) -> None:
    if path := context.ask_target("Save the lab's preferences and montages", "lab", [lab_file.ENDING], own_name=True):
        lab_file.write_lab(path, context.settings.preferences)
        context.saved(path, None)


def adopt(context: Context) -> None:
    if path := context.ask_file("Use a lab's preferences and montages", [lab_file.ENDING]):
        montages = context.workspace.montages
        preferences, added = lab_file.adopt_lab(path, {*montages.recipes, "", "model", "probes"})
        montages.read_own()
        _use(context, preferences)
        context.say(f"The preferences of {path.name} are in use, with {counted(len(added), 'new montage')}.")
