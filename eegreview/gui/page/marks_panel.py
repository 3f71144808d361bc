"""The list of marks and of the file's annotations."""

from PyQt6.QtGui import QColor

from eegreview.common.errors import InputError, counted
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import button, column, label, row
from eegreview.gui.page import mark_commands
from eegreview.marks.mark import Mark
from eegreview.marks.timeline import Timeline
from eegreview.recording.clock import clock_text, duration_text
from eegreview.recording.recording import Annotation


class MarksPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._entries: Timeline[Mark | Annotation] = Timeline()
        self.table, self.summary = Table("Time", "Mark", several=True), label(wrap=True)
        self.table.picked.connect(self._pick)
        self.table.doubleClicked.connect(lambda: mark_commands.rename(context) if self.workspace.selection else None)
        buttons = row(
            button("Rename…", lambda: mark_commands.rename(context), "F2"),
            button("Delete", lambda: mark_commands.delete(context), "Delete"),
        )
        self.lay_out(column(self.summary, self.table, buttons, stretch=[self.table]))
        self.follow(self.workspace.review.marks_changed, self.workspace.annotations_changed)
        self.workspace.selection_changed.subscribe(self._show_selection)

    def refresh(self) -> None:
        marks, notes = self.workspace.review.marks, self.workspace.annotations
        self._entries = Timeline([*marks, *notes])
        self.table.fill(len(self._entries), self._cells, self._colour)
        if not self._entries:
            raise InputError("Click a spike to mark it.\nDrag to mark a span.")
        self.summary.setText(f"{counted(len(marks), 'mark')}, {counted(len(notes), 'file note')}")
        self._show_selection()

    def _cells(self, index: int) -> tuple[str, str]:
        entry = self._entries[index]
        text = entry.label if isinstance(entry, Mark) else entry.text
        length = f" ({duration_text(entry.duration_s)})" if entry.duration_s else ""
        return clock_text(self.workspace.review.recording.started, entry.onset_s, 1), text + length

    def _colour(self, index: int) -> QColor:
        return QColor(self.theme.ink if isinstance(self._entries[index], Mark) else self.theme.faint)

    def _pick(self, rows: list[int]) -> None:
        entries = [self._entries[index] for index in rows]
        if len(entries) == 1:
            self.workspace.viewport.centre_on(entries[0].onset_s)
        self.workspace.select(*(entry for entry in entries if isinstance(entry, Mark)))

    def _show_selection(self) -> None:
        if self._is_stale:
            return
        listed = [entry for index in self.table.rows if isinstance(entry := self._entries[index], Mark)]
        if listed != self.workspace.selection:
            self.table.select([self._entries.index(mark) for mark in self.workspace.selection])
