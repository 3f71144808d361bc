"""What the check of the signal found, and the reader's say over it."""

from collections.abc import Mapping

from PyQt6.QtCore import QRectF, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.errors import InputError
from eegreview.drawing.electrodes import ElectrodeDiagram
from eegreview.drawing.theme import Theme
from eegreview.gui.kit import checking
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import button, check, column, label, row
from eegreview.montage.sensors import Sensors
from eegreview.quality.choices import Ruling
from eegreview.quality.words import when
from eegreview.workspace.signal_states import Entry, State, artifact_entries, electrode_entries, electrode_states


class ElectrodeView(QWidget):
    picked = pyqtSignal(str, arguments=["name"])

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._sensors, self._chosen = theme, Sensors(()), ""
        self.states: Mapping[str, State] = {}
        self.setAccessibleName("Electrodes")
        self.setMinimumHeight(230)

    def show_states(self, sensors: Sensors, states: Mapping[str, State], chosen: str) -> None:
        self._sensors, self.states, self._chosen = sensors, states, chosen
        self.update()

    @property
    def diagram(self) -> ElectrodeDiagram:
        return ElectrodeDiagram(QRectF(self.rect()), self._sensors, self.states, 16)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            self.diagram.paint(painter, self._theme, self._chosen)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and (name := self.diagram.electrode_at(event.position())):
            self.picked.emit(name)


class SignalPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._review = review = self.workspace.review
        self._name = ""
        self._entries: list[Entry] = []
        self._entry: Entry | None = None
        self.applied = check("Apply the check", review.toggle_checking, "Off, only what you mark is left out")
        self.again = button("Check again", lambda: checking.check_again(context))
        self.head, self.doubts, self.chosen = ElectrodeView(self.theme), label(wrap=True), label()
        self.head.picked.connect(self.choose)
        self.table = Table("Electrode", "Finding", "When", "Outcome")
        self.table.picked.connect(self._pick_row)
        self.overrule = button("", self._overrule)
        self._for_electrode = [
            button("Always use", lambda: review.use_electrode(self._name, True), "Whatever the check says"),
            button("Never use", lambda: review.use_electrode(self._name, False), "It is estimated from the others"),
            button("Not on this page", self._set_aside_here, "Set it aside for the page, or for the selected span"),
            button("As checked", lambda: review.use_electrode(self._name, None), "Forget what you chose for it"),
        ]
        body = column(self.doubts, self.head, self.chosen, row(*self._for_electrode), self.table, self.overrule)
        body.setStretchFactor(self.head, 3)
        body.setStretchFactor(self.table, 2)
        self.lay_out(body, row(self.applied, self.again, None, self.export_button(self.table, self.head)))
        self.follow(review.check_changed)
        self.workspace.viewport.moved.subscribe(self._show_head)

    def refresh(self) -> None:
        review = self._review
        self.applied.setChecked(review.document.checking)
        self.again.setVisible(checking.is_unfinished(self.context))
        checking.require_check(self.context)
        self.doubts.setText("\n".join(review.found.doubts))
        self.doubts.setVisible(bool(review.found.doubts))
        self._entries = entries = electrode_entries(review) + artifact_entries(review)

        def cells(number: int) -> tuple[str, ...]:
            entry = entries[number]
            return (
                self.theme.named(entry.name) or "all",
                entry.what,
                when([entry.span], review.recording),
                entry.outcome,
            )

        self.table.fill(len(entries), cells)
        same = [
            n for n, e in enumerate(entries) if self._entry and (e.name, e.span) == (self._entry.name, self._entry.span)
        ]
        self._entry = entries[same[0]] if same else None
        self.table.select(same[:1])
        self._show_choice()

    def _show_head(self) -> None:
        if self.isVisible():
            viewport = self.workspace.viewport
            states = electrode_states(self._review, (viewport.start_s, viewport.stop_s))
            self.head.show_states(self._review.eeg.own_sensors, states, self._name)
            state = states.get(self._name, "good")
            self.chosen.setText(f"{self._name}: {state}" if self._name else "Click an electrode to overrule the check.")

    def _show_choice(self) -> None:
        self._show_head()
        for item in self._for_electrode:
            item.setEnabled(bool(self._name))
        entry = self._entry
        self.overrule.setEnabled(entry is not None and entry.name not in self._review.document.bad)
        verb = "Leave out" if entry and not entry.left_out else "Use"
        self.overrule.setText(f"{verb} {(entry and entry.name) or 'the EEG'} in the chosen stretch".replace("&", "&&"))

    def choose(self, name: str) -> None:
        self._name, self._entry = name, None
        self.table.select([])
        self._show_choice()

    def _pick_row(self, rows: list[int]) -> None:
        if rows:
            self._entry = self._entries[rows[0]]
            self._name = self._entry.name
            self.workspace.viewport.centre_on(self._entry.span[0])
            self._show_choice()

    def _overrule(self) -> None:
        if entry := self._entry:
            self._review.rule(Ruling(entry.name, *entry.span, use=entry.left_out))

    def _set_aside_here(self) -> None:
        viewport = self.workspace.viewport
        spans = [(mark.onset_s, mark.stop_s) for mark in self.workspace.selection if mark.duration_s]
        start_s, stop_s = spans[0] if spans else (viewport.start_s, min(viewport.stop_s, viewport.duration_s))
        if self._name in self._review.document.bad:
            raise InputError(f"{self._name} is marked bad throughout; choose As checked first")
        self._review.rule(Ruling(self._name, round(start_s, 3), round(stop_s, 3), use=False))
