"""Turns the table of actions into the window's menus and keys."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMenu

from eegreview.gui.actions import MENUS, Action, montage_action, recent_action
from eegreview.gui.widgets import menu_text, sure, tip

if TYPE_CHECKING:
    from eegreview.gui.window import Window


class Menus:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self.items: dict[QAction, Action] = {}
        self._passing: list[QAction] = []
        for title, actions in MENUS.items():
            menu = sure(sure(window.menuBar()).addMenu(title))
            menu.setToolTipsVisible(True)
            for action in actions:
                if action:
                    self._add(menu, action)
                else:
                    menu.addSeparator()
            menu.aboutToShow.connect(partial(self._refresh, menu))
            menu.aboutToHide.connect(self._enable_all)

    def _add(self, menu: QMenu, action: Action) -> QAction:
        item = sure(menu.addAction(menu_text(action.text)))
        item.setShortcuts([QKeySequence(keys) for keys in action.keys.split("; ") if keys])
        item.setCheckable(action.checked is not None)
        item.triggered.connect(lambda: self._run(action))
        self.items[item] = action
        return item

    def _run(self, action: Action) -> None:
        if self._window.has_recording or not action.needs_recording:
            action.run(self._window)

    def _refresh(self, menu: QMenu) -> None:
        window = self._window
        for item in self._passing:
            del self.items[item]
            item.deleteLater()
        self._passing = []
        if menu.title() == "&Montage" and window.has_recording:
            others = {name: recipe for name, recipe in window.workspace.montages.recipes.items() if not recipe.key}
            self._passing = [self._add(menu, montage_action(name, r.title, "")) for name, r in others.items()]
        if menu.title() == "&File":
            self._passing = [self._add(menu, recent_action(Path(path))) for path in window.settings.recent]
        for item in menu.actions():
            if action := self.items.get(item):
                usable = window.has_recording or not action.needs_recording
                obstacle = action.obstacle(window) if usable and action.obstacle else ""
                item.setEnabled(usable and not obstacle)
                item.setToolTip(tip(obstacle))
                item.setChecked(bool(usable and action.checked and action.checked(window)))

    def _enable_all(self) -> None:
        """A key stays alive while its menu entry is grey, so that pressing it can say why nothing happens."""
        for item in self.items:
            item.setEnabled(True)
