"""Commands on the traces whose names the reader has clicked."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action
from eegreview.gui.kit.filter_dialog import ask_filters
from eegreview.montage.custom import definition_of
from eegreview.montage.montage import Trace
from eegreview.workspace.arrangement import Arrangement


def _chosen(context: Context) -> list[Trace]:
    traces = context.workspace.on_page(context.workspace.chosen_montage).layout.traces
    if not (chosen := [trace for trace in traces if trace.label in context.workspace.chosen_traces]):
        raise InputError("Choose a trace first: click its name, or press ] or [")
    return chosen


def _rearrange(context: Context, change: Callable[[Arrangement, list[str], list[str]], Arrangement]) -> None:
    """`change` is given the labels of the chosen traces, and of all that are shown."""
    montage, chosen = context.workspace.chosen_montage, [trace.label for trace in _chosen(context)]
    shown = context.workspace.on_page(montage).layout.labels
    context.viewport.arrange(montage, change(context.viewport.display.arrangement(montage), chosen, shown))


def _scale(context: Context, factor: float) -> None:
    """ECG and the like keep their gain from one montage to the next."""
    eeg = [trace.label for trace in _chosen(context) if not trace.own_gain]
    for trace in (trace for trace in _chosen(context) if trace.own_gain):
        context.viewport.scale_own(trace.label, factor)
    _rearrange(context, lambda arrangement, *_: arrangement.scaled(eeg, factor))


def _filter(context: Context) -> None:
    page = context.viewport.display.filters
    if filters := ask_filters(context, "Filters of the chosen traces", _chosen(context)[0].filters or page):
        own = None if filters == page.possible_at(context.review.recording.rate_hz) else filters
        _rearrange(context, lambda arrangement, chosen, _: arrangement.filtered(chosen, own))


def _move(context: Context, step: int) -> None:
    _rearrange(context, lambda arrangement, chosen, shown: arrangement.moved(chosen, step, shown))


def _hide(context: Context) -> None:
    _rearrange(context, Arrangement.without)
    context.workspace.choose_traces()


def _reset(context: Context) -> None:
    context.viewport.restyle(own_gains={}, arrangements={})


def toggle_bad(context: Context, name: str) -> None:
    review = context.review
    review.toggle_bad(name)
    context.say(
        f"{context.theme.named(name)} is marked {'bad' if name in review.document.bad else 'good'}. Ctrl+Z undoes."
    )


def _toggle_first_bad(context: Context) -> None:
    if not (names := [name for name in _chosen(context)[0].electrodes if context.review.sensors.find(name)]):
        raise InputError("That trace names no electrode")
    toggle_bad(context, names[0])


def _keep(context: Context) -> None:
    workspace, name = context.workspace, context.workspace.chosen_montage
    montage, montages = workspace.on_page(name).layout.brain_traces(), workspace.montages
    if title := context.ask_text("Keep as a montage", "Name:", montages.free_title(f"My {montage.title.lower()}")):
        if title in montages.own and title != name:
            raise InputError(f"You already have a montage named {title}")
        montages.keep(replace(definition_of(montage, context.review.eeg.own_sensors), title=title))
        context.viewport.arrange(name, Arrangement())
        workspace.show_montage(title, second=name != context.viewport.display.montage)


ON_CHOSEN = [
    Action("Make the chosen traces larger", "Ctrl+Up", partial(_scale, factor=2.0)),
    Action("Make them smaller", "Ctrl+Down", partial(_scale, factor=0.5)),
    Action("Turn them upside down", "", partial(_scale, factor=-1.0)),
    Action("Give them their own filters…", "Alt+Shift+F", _filter),
    Action("Move them up", "Alt+Up", partial(_move, step=-1)),
    Action("Move them down", "Alt+Down", partial(_move, step=1)),
    Action("Hide them", "H", _hide),
]
ON_ALL = [
    Action("Show all traces as they were", "Shift+H", _reset),
    Action("Keep these traces as a montage…", "", _keep),
]
MARK_BAD = Action("Mark the chosen trace's first electrode bad, or good", "Shift+B", _toggle_first_bad)
