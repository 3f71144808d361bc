"""Turns the table of actions into the window's menus and keys."""

from functools import partial

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMenu, QMenuBar

from eegreview.gui.kit.feature import Action, MenuTitle
from eegreview.gui.kit.widgets import menu_text, sure, tip
from eegreview.gui.shell.actions import MENUS, Host, changing_actions


class Menus:
    def __init__(self, window: Host, bar: QMenuBar) -> None:
        self._window = window
        self.items: dict[QAction, Action[Host]] = {}
        self._passing: list[QAction] = []
        for title, sections in MENUS.items():
            menu = sure(bar.addMenu(title))
            menu.setToolTipsVisible(True)
            for section in sections:
                for action in section:
                    self._add(menu, action)
                menu.addSeparator()  # Qt shows the last one only if something comes to follow it
            menu.aboutToShow.connect(partial(self._refresh, title, menu))
            menu.aboutToHide.connect(self._enable_all)

    def _add(self, menu: QMenu, action: Action[Host]) -> QAction:
        item = sure(menu.addAction(menu_text(action.text)))
        item.setShortcuts([QKeySequence(keys) for keys in action.keys.split("; ") if keys])
        item.setCheckable(action.checked is not None)
        item.triggered.connect(lambda: self._run(action))
        self.items[item] = action
        return item

    def _run(self, action: Action[Host]) -> None:
        if self._window.has_recording or not action.needs_recording:
            action.run(self._window)

    def _refresh(self, title: MenuTitle, menu: QMenu) -> None:
        window = self._window
        for item in self._passing:
            del self.items[item]
            item.deleteLater()
        self._passing = [self._add(menu, action) for action in changing_actions(title, window)]
        for item in menu.actions():
            if action := self.items.get(item):
                usable = window.has_recording or not action.needs_recording
                obstacle = action.obstacle(window) if usable and action.obstacle else ""
                item.setEnabled(usable and not obstacle)
                item.setToolTip(tip(obstacle))
                if action.title and usable:
                    item.setText(menu_text(action.title(window) or "—"))
                item.setChecked(bool(usable and action.checked and action.checked(window)))

    def _enable_all(self) -> None:
        """A key stays alive while its menu entry is grey, so that pressing it can say why nothing happens."""
        for item in self.items:
            item.setEnabled(True)
