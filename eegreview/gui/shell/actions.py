"""The table of actions: the shell's own and the features'. Menus, keys and the help sheet are made from it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar, get_args

from PyQt6.QtWidgets import QWidget

from eegreview.common.errors import listed
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action, MenuTitle
from eegreview.gui.kit.widgets import sure
from eegreview.gui.shell import help_sheet
from eegreview.gui.shell.features import FEATURES, STAGES
from eegreview.gui.shell.stages import Stages
from eegreview.recording.study.opening import Paths
from eegreview.review.settings import Settings

T = TypeVar("T")


class Host(Protocol):
    """What the actions need of the window."""

    context: Context
    has_recording: bool
    settings: Settings
    stages: Stages

    def window(self) -> QWidget | None: ...
    def ask_open(self) -> None: ...
    def ask_open_folder(self) -> None: ...
    def open(self, paths: Paths) -> None: ...
    def open_demo(self) -> None: ...
    def toggle_theme(self) -> None: ...
    def close(self) -> bool: ...


def _on_host(action: Action[Context]) -> Action[Host]:
    def through_context(function: Callable[[Context], T]) -> Callable[[Host], T]:
        return lambda host: function(host.context)

    checked, obstacle, title = action.checked, action.obstacle, action.title
    return Action(
        action.text,
        action.keys,
        through_context(action.run),
        checked and through_context(checked),
        obstacle and through_context(obstacle),
        title=title and through_context(title),
    )


def _stage_action(number: int, name: str) -> Action[Host]:
    return Action(
        f"{name} panels", f"Ctrl+{number}", lambda w: w.stages.choose(name), lambda w: w.stages.current == name
    )


def _recent_action(paths: list[Path]) -> Action[Host]:
    text = f"{listed((path.name for path in paths), 1)}  ({paths[0].parent})"
    return Action(text, "", lambda w: w.open(paths), needs_recording=False)


_always = partial(Action[Host], needs_recording=False)
_Sections = dict[MenuTitle, list[list[Action[Host]]]]
_FIRST: _Sections = {
    "&File": [
        [
            _always("Open…", "Ctrl+O", lambda w: w.ask_open()),
            _always("Open a folder as one study…", "Ctrl+Shift+O", lambda w: w.ask_open_folder()),
            _always("Open the simulated demo", "", lambda w: w.open_demo()),
        ]
    ]
}
_LAST: _Sections = {
    "&File": [[_always("Quit", "Ctrl+Q", lambda w: w.close())]],
    "&View": [
        [
            *(_stage_action(number, name) for number, name in enumerate(STAGES, 1)),
            Action("Next panel", "Ctrl+Tab", lambda w: w.stages.next_panel()),
            Action("Put the panel in a window of its own", "", lambda w: w.stages.float_panel()),
            Action("Reset the panels", "", lambda w: w.stages.reset()),
            Action("Traces only", "Ctrl+0", lambda w: w.stages.choose(""), lambda w: not w.stages.current),
        ],
        [
            Action("Do what the top notice offers", "F3", lambda w: w.context.notices.answer(remedy=True)),
            Action("Close the top notice", "F4", lambda w: w.context.notices.answer(remedy=False)),
        ],
        [_always("Dark theme", "", lambda w: w.toggle_theme(), lambda w: w.settings.theme == "dark")],
    ],
    "&Help": [
        [
            _always("Keys and mouse", "F1", lambda w: help_sheet.show_keys(sure(w.window()), key_rows())),
            _always("About", "", lambda w: help_sheet.show_about(sure(w.window()))),
        ]
    ],
}
MENUS: _Sections = {
    title: [
        *_FIRST.get(title, ()),
        *([*map(_on_host, section)] for feature in FEATURES for section in feature.menus.get(title, ())),
        *_LAST.get(title, ()),
    ]
    for title in get_args(MenuTitle)
}


def changing_actions(title: MenuTitle, host: Host) -> list[Action[Host]]:
    makers = [feature.changing[title] for feature in FEATURES if title in feature.changing and host.has_recording]
    recent = [_recent_action(paths) for paths in host.settings.recent_paths if title == "&File"]
    return recent + [_on_host(action) for make in makers for action in make(host.context)]


def key_rows() -> dict[str, dict[str, str]]:
    """For each menu, and the mouse: what is done, and how."""
    menus = {
        title.replace("&", ""): {a.text.rstrip("…"): a.keys for section in sections for a in section if a.keys}
        for title, sections in MENUS.items()
    }
    return {"Mouse": {what: how for feature in FEATURES for what, how in feature.mouse.items()}} | menus
