"""What a right click on the page offers."""

from collections.abc import Iterable
from functools import partial

from PyQt6.QtWidgets import QMenu

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action
from eegreview.gui.kit.widgets import menu_text
from eegreview.gui.page import mark_commands, trace_commands
from eegreview.marks.mark import Mark
from eegreview.montage.montage import Trace


def _add(menu: QMenu, context: Context, actions: Iterable[Action[Context]]) -> None:
    for action in actions:
        text = action.title(context) if action.title else action.text
        if text:
            menu.addAction(f"{menu_text(text)}\t{action.keys}", partial(action.run, context))
    menu.addSeparator()


def for_trace(context: Context, trace: Trace) -> QMenu:
    menu, review = QMenu(), context.review
    _add(menu, context, trace_commands.ON_CHOSEN)
    _add(menu, context, trace_commands.ON_ALL)
    for name in (name for name in trace.electrodes if review.sensors.find(name)):
        text = f"Mark {context.theme.named(name)} {'good' if name in review.document.bad else 'bad'}"
        menu.addAction(menu_text(text), partial(trace_commands.toggle_bad, context, name))
    if not trace.own_gain:
        menu.addAction("What this trace hears", partial(context.enter_stage, "Rhythms"))
    return menu


def notes(context: Context, menu: QMenu) -> None:
    _add(menu, context, mark_commands.NOTES)


def for_page(context: Context, mark: Mark | None) -> QMenu:
    menu = QMenu()
    if mark:
        menu.addAction(menu_text(f"Rename “{mark.label[:30]}”…"), partial(mark_commands.rename, context))
        menu.addAction("Delete", partial(mark_commands.delete, context))
        menu.addSeparator()
    _add(menu, context, mark_commands.ON_STRETCH if context.viewport.stretch else [mark_commands.SPIKE])
    _add(menu, context, [mark_commands.COMMENT])
    notes(context, menu)
    return menu
