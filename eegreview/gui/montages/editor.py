"""Makes and changes the user's own montages."""

from dataclasses import replace

from PyQt6.QtWidgets import QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import button, column, label, row, sure
from eegreview.montage import matrix_files
from eegreview.montage.custom import Definition, Row, definition_of, format_formula, parse_formula
from eegreview.recording.channels import MICROVOLT

_HELP = (
    "One trace a row, such as  F7 - T7  or  C3 - 0.5*F3 - 0.5*P3. An empty row leaves a gap. "
    'Put a channel name that has spaces or dashes in "quotes".'
)


class MontageEditor(Dialog):
    """Starts from the montage on the page: one's own is changed, any other is copied."""

    def __init__(self, context: Context) -> None:
        self._workspace = workspace = context.workspace
        name = workspace.viewport.display.montage
        self._original = workspace.montages.own.get(name)
        start = self._original or definition_of(workspace.montages[name], workspace.review.sensors)
        self.title = QLineEdit(
            start.title if self._original else workspace.montages.free_title(f"My {start.title.lower()}")
        )
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels(["Label", "Weights", "Unit"])
        sure(self.table.horizontalHeader()).setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        sure(self.table.verticalHeader()).setDefaultSectionSize(22)
        self._fill(start)
        tools = column(
            button("Add row", lambda: self.table.insertRow(self.table.currentRow() + 1 or self.table.rowCount())),
            button("Remove row", lambda: self.table.removeRow(self.table.currentRow())),
            button("Move up", lambda: self._move(-1)),
            button("Move down", lambda: self._move(1)),
            button("Clear all", self.table.clearContents),
            None,
            *([button("Delete montage", self._delete)] if self._original else []),
        )
        middle = row(self.table, tools, stretch=[self.table])
        body = column(row("Name", self.title), middle, label(_HELP, wrap=True), stretch=[middle])
        super().__init__(context.window, "Montage editor", body, self._keep)
        self.resize(760, 620)

    def _fill(self, definition: Definition) -> None:
        for before, entry in zip((None, *definition.rows), definition.rows, strict=False):
            self.table.setRowCount(self.table.rowCount() + 1 + bool(before and before.group != entry.group))
            self.set_row(self.table.rowCount() - 1, [entry.label, format_formula(entry.weights), entry.unit])

    def set_row(self, index: int, cells: list[str]) -> None:
        for place, text in enumerate(cells):
            self.table.setItem(index, place, QTableWidgetItem(text))

    def _cells(self, index: int) -> list[str]:
        return [item.text().strip() if (item := self.table.item(index, place)) else "" for place in range(3)]

    def _move(self, step: int) -> None:
        here = self.table.currentRow()
        if here >= 0 and 0 <= here + step < self.table.rowCount():
            mine, other = self._cells(here), self._cells(here + step)
            self.set_row(here, other)
            self.set_row(here + step, mine)
            self.table.setCurrentCell(here + step, 1)

    def _rows(self) -> tuple[Row, ...]:
        rows, group = [], 0
        before = {entry.label: entry for entry in self._original.rows} if self._original else {}
        known = {name for entry in self._original.rows for name in entry.weights} if self._original else set()
        for index in range(self.table.rowCount()):
            name, formula, unit = self._cells(index)
            if not (name or formula):
                group += 1
                continue
            try:
                weights = parse_formula(formula or name)
                self._workspace.review.sensors.names_for(set(weights) - known)
            except InputError as error:
                raise InputError(f"Row {index + 1}: {error}") from error
            made = Row(name or formula.replace(" ", ""), weights, unit or MICROVOLT, str(group))
            rows.append(replace(made, gain=old.gain, filters=old.filters) if (old := before.get(name)) else made)
        return tuple(rows)

    def _keep(self) -> None:
        montages, title = self._workspace.montages, self.title.text().strip()
        if title in montages.own and not (self._original and self._original.title == title):
            raise InputError(f"You already have a montage named {title}")
        montages.keep(Definition(title, self._rows()))
        self._workspace.viewport.restyle(montage=title)

    def _delete(self) -> None:
        self._workspace.montages.remove(sure(self._original).title)
        self.reject()


def edit(context: Context) -> None:
    MontageEditor(context).exec()


def import_matrix(context: Context) -> None:
    if path := context.ask_file("Import a montage", matrix_files.READERS):
        montages, definition = (
            context.workspace.montages,
            matrix_files.read_matrix(path, context.workspace.review.recording),
        )
        definition = replace(definition, title=montages.free_title(definition.title))
        montages.keep(definition)
        context.workspace.viewport.restyle(montage=definition.title)
