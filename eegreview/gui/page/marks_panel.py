"""The list of marks and of the file's annotations."""

from functools import partial

from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QLineEdit, QWidget

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import Choice, button, column, label, row
from eegreview.gui.page import mark_commands
from eegreview.marks.mark import Mark
from eegreview.recording.clock import duration_text
from eegreview.workspace.mark_list import FILTERS, text_of


class MarksPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._list = self.workspace.mark_list
        self._entries = self._list.entries
        self.table, self.summary = Table("Time", "Mark", several=True), label(wrap=True)
        self.table.picked.connect(self._pick)
        self.table.doubleClicked.connect(lambda: mark_commands.rename(context) if self.workspace.selection else None)
        self.kind = Choice(lambda kind: self._list.narrow(kind=kind), help="N and P step through these (K)").narrow(7)
        self.search = QLineEdit(self._list.words)
        self.search.setPlaceholderText("Search")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(lambda text: self._list.narrow(words=text))
        self.search.returnPressed.connect(self._go_to_first)
        QWidget.setFocusProxy(self, self.search)
        buttons = row(
            button("Rename…", partial(mark_commands.rename, context), "F2"),
            button("Delete", partial(mark_commands.delete, context), "Delete"),
        )
        self.lay_out(column(self.summary, self.table, buttons, stretch=[self.table]), row(self.search, self.kind))
        self.follow(self._list.changed)
        self.workspace.selection_changed.subscribe(self._show_selection)

    def refresh(self) -> None:
        self._entries, total = self._list.entries, len(self.workspace.review.marks) + len(self._list.notes)
        self.kind.offer((FILTERS[kind], kind) for kind in self._list.kinds)
        self.kind.show_value(self._list.kind)
        self.table.fill(len(self._entries), self._cells, self._colour)
        counts = f"{len(self._entries)} of {total} marks and notes" if len(self._entries) < total else ""
        self.summary.setText(counts if total else "Double-click a spike to mark it. Right-click for notes.")
        self.summary.setVisible(bool(self.summary.text()))
        self._show_selection()

    def _go_to_first(self) -> None:
        """The keys go back to the page, where N finds the next."""
        if self._list.entries:
            self.workspace.go_to_entry(self._list.entries[0])
        self.context.focus_page()

    def _cells(self, index: int) -> tuple[str, str]:
        entry = self._entries[index]
        length = f" ({duration_text(entry.duration_s)})" if entry.duration_s else ""
        return self.workspace.review.recording.clock.text(entry.onset_s, 1), text_of(entry) + length

    def _colour(self, index: int) -> QColor:
        return QColor(self.theme.ink if isinstance(self._entries[index], Mark) else self.theme.faint)

    def _pick(self, rows: list[int]) -> None:
        entries = [self._entries[index] for index in rows]
        if len(entries) == 1:
            self.workspace.go_to_entry(entries[0])
        else:
            self.workspace.select(*(entry for entry in entries if isinstance(entry, Mark)))

    def _show_selection(self) -> None:
        if self._is_stale:
            return
        wanted = self.workspace.selection or filter(None, [self._list.current])
        listed = (entry for entry in wanted if entry in self._entries.between(entry.onset_s, entry.onset_s))
        rows = [self._entries.index(entry) for entry in listed]
        if rows or all(isinstance(self._entries[index], Mark) for index in self.table.rows):
            self.table.select(rows)
