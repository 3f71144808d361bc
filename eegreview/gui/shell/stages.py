"""The docks for the features' panels, shown a stage of the work at a time."""

import importlib
from collections.abc import Mapping
from functools import partial
from itertools import pairwise

from PyQt6.QtCore import QByteArray, Qt, QTimer
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from eegreview.common.errors import InputError
from eegreview.common.tables import parse_number
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.widgets import button, row
from eegreview.gui.shell.features import STAGES

_STAGE_STYLE = """
QPushButton { border: none; border-radius: 3px; padding: 4px 10px }
QPushButton:checked { background: palette(highlight); color: palette(highlighted-text) }
"""
_RIGHT = Qt.DockWidgetArea.RightDockWidgetArea


def _show_title(dock: QDockWidget, is_floating: bool) -> None:
    """In the window, its tab or its stage's button names it."""
    if old := dock.titleBarWidget():
        old.deleteLater()
    dock.setTitleBarWidget(None if is_floating else QWidget())


class Stages:
    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._context: Context | None = None
        self.current = ""
        self.docks: dict[str, QDockWidget] = {}
        self._classes = {
            title: f"{stage.package}.{name}" for stage in STAGES.values() for title, name in stage.panels.items()
        }
        self._buttons = {
            name: button(name, partial(self._toggle, name), f"Ctrl+{n}") for n, name in enumerate(STAGES, 1)
        }
        for item in self._buttons.values():
            item.setCheckable(True)
            item.setStyleSheet(_STAGE_STYLE)
        self.switch = row(*self._buttons.values())
        self.switch.setSpacing(0)
        self._shares: dict[str, float] = {}  # where the reader has dragged a stage's edge
        window.setTabPosition(_RIGHT, QTabWidget.TabPosition.North)
        for stage in STAGES.values():
            docks = [self._make_dock(title) for title in stage.panels]
            for dock in () if stage.stacked else docks:
                dock.topLevelChanged.connect(partial(_show_title, dock))
                _show_title(dock, False)
            for first, second in pairwise([] if stage.stacked else docks):
                window.tabifyDockWidget(first, second)
        self._as_made = window.saveState()

    def _note_share(self) -> None:
        docks = [self.docks[title] for title in STAGES[self.current].panels] if self.current else []
        if widths := [dock.width() for dock in docks if not dock.isFloating() and not dock.visibleRegion().isEmpty()]:
            self._shares[self.current] = round(widths[0] / self._window.width(), 3)

    def layout(self) -> dict[str, str]:
        self._note_share()
        shares = {f"share of {name}": str(share) for name, share in self._shares.items()}
        return {"stage": self.current, "docks": self._window.saveState().toHex().data().decode(), **shares}

    def restore(self, layout: Mapping[str, str]) -> None:
        self._window.restoreState(QByteArray.fromHex(layout.get("docks", "").encode()))
        for stage in STAGES.values():
            self._join_newcomers([self.docks[title] for title in stage.panels], layout.get("docks", ""), stage.stacked)
        self._shares = {name: share for name in STAGES if (share := parse_number(layout.get(f"share of {name}", "")))}
        self.choose("")

    def _join_newcomers(self, docks: list[QDockWidget], state: str, stacked: bool) -> None:
        """A panel that was not there when the layout was stored becomes a tab beside the others."""
        for dock in docks[1:] if state and not stacked else ():
            if dock.objectName().encode("utf-16-be").hex() not in state:
                self._window.tabifyDockWidget(docks[0], dock)

    def reset(self) -> None:
        stage, self.current, self._shares = self.current, "", {}
        self._window.restoreState(self._as_made)
        self.choose(stage or "Review")

    def _make_dock(self, title: str) -> QDockWidget:
        dock = self.docks[title] = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(QWidget())
        dock.setMinimumWidth(230)
        self._window.addDockWidget(_RIGHT, dock)
        dock.hide()
        dock.visibilityChanged.connect(partial(self._on_visibility, title))
        return dock

    def _on_visibility(self, title: str, visible: bool) -> None:
        if isinstance(panel := self.docks[title].widget(), Panel):
            panel.set_in_front(visible)
        elif visible:
            QTimer.singleShot(0, partial(self._fill_if_shown, title))

    def _fill_if_shown(self, title: str) -> None:
        if self._context and not self.docks[title].visibleRegion().isEmpty():
            self.panel(title)

    def panel(self, title: str) -> Panel:
        dock = self.docks[title]
        if not isinstance(panel := dock.widget(), Panel):
            module, _, name = self._classes[title].rpartition(".")
            panel = getattr(importlib.import_module(module), name)(self._context)
            self._put(dock, panel)
        assert isinstance(panel, Panel)
        return panel

    @staticmethod
    def _put(dock: QDockWidget, widget: QWidget) -> None:
        if old := dock.widget():
            old.deleteLater()
        dock.setWidget(widget)

    def set_context(self, context: Context | None) -> None:
        self._context = context
        for title, dock in self.docks.items():
            self._put(dock, QWidget())
            QTimer.singleShot(0, partial(self._fill_if_shown, title))

    def _toggle(self, name: str) -> None:
        self.choose("" if name == self.current else name)

    def choose(self, name: str) -> None:
        """Show one stage's panels or, with no name, none."""
        self._note_share()
        self.current = name if self._context and name in STAGES else ""
        stage = STAGES.get(self.current)
        for title, dock in self.docks.items():
            dock.setVisible(stage is not None and title in stage.panels)
        for text, item in self._buttons.items():
            item.setChecked(text == self.current)
        if stage:
            docks = [self.docks[title] for title in stage.panels]
            docks[0].raise_()
            width = max(230, round(self._shares.get(name, stage.share) * self._window.width()))
            self._window.resizeDocks(docks, [width] * len(docks), Qt.Orientation.Horizontal)
            if stage.stacked:
                self._window.resizeDocks(
                    docks, [width + 50, self._window.height() - width - 150], Qt.Orientation.Vertical
                )

    def _in_front(self) -> tuple[list[QDockWidget], int]:
        if not self.current:
            raise InputError("No panel is open: choose a stage at the top right")
        docks = [self.docks[title] for title in STAGES[self.current].panels]
        seen = (n for n, dock in enumerate(docks) if not dock.isFloating() and not dock.visibleRegion().isEmpty())
        return docks, next(seen, 0)

    def next_panel(self) -> None:
        docks, index = self._in_front()
        self.reveal(docks[(index + 1) % len(docks)].windowTitle())

    def float_panel(self) -> None:
        docks, index = self._in_front()
        docks[index].setFloating(True)

    def enter(self, name: str) -> None:
        if name != self.current:
            self.choose(name)

    def reveal(self, title: str) -> Panel:
        self.enter(next(name for name, stage in STAGES.items() if title in stage.panels))
        self.docks[title].show()
        self.docks[title].raise_()
        return self.panel(title)
