"""A read-only table that asks for each cell only when it is seen."""

from collections.abc import Callable, Sequence
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, pyqtSignal
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from eegreview.gui.kit.widgets import NO_FOCUS, sure, tip

_ROLE = Qt.ItemDataRole
_ROOT = QModelIndex()


class _Model(QAbstractTableModel):
    def __init__(self, header: Sequence[str]) -> None:
        super().__init__()
        self.header, self.count = header, 0
        self.cells: Callable[[int], Sequence[str]] = lambda _: ()
        self.colour: Callable[[int], QColor] | None = None

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        return self.header[section] if role == _ROLE.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: QModelIndex, role: int = _ROLE.DisplayRole) -> Any:
        if role in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            text = self.cells(index.row())[index.column()]
            return " ".join(text.split()) if role == _ROLE.DisplayRole else tip(text)
        return self.colour(index.row()) if role == _ROLE.ForegroundRole and self.colour else None


class Table(QTableView):
    picked = pyqtSignal(list, arguments=["rows"])  # by the reader

    def __init__(self, *header: str, several: bool = False) -> None:
        super().__init__()
        self._model = _Model(header)
        self._is_updating = False
        self.setModel(self._model)
        self.setFocusPolicy(NO_FOCUS)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        modes = QAbstractItemView.SelectionMode
        self.setSelectionMode(modes.ExtendedSelection if several else modes.SingleSelection)
        sure(self.verticalHeader()).hide()
        sure(self.verticalHeader()).setDefaultSectionSize(self.fontMetrics().height() + 5)
        top = sure(self.horizontalHeader())
        top.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        top.setResizeContentsPrecision(20)
        top.setStretchLastSection(True)
        top.setHighlightSections(False)
        top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        sure(self.selectionModel()).selectionChanged.connect(self._report)

    def _report(self) -> None:
        if not self._is_updating:
            self.picked.emit(self.rows)

    @property
    def rows(self) -> list[int]:
        return sorted(index.row() for index in sure(self.selectionModel()).selectedRows())

    @property
    def texts(self) -> list[Sequence[str]]:
        """The header and every row."""
        return [self._model.header, *map(self._model.cells, range(self._model.count))]

    def fill(
        self, count: int, cells: Callable[[int], Sequence[str]], colour: Callable[[int], QColor] | None = None
    ) -> None:
        place = sure(self.verticalScrollBar()).value()
        self._model.beginResetModel()
        self._model.count, self._model.cells, self._model.colour = count, cells, colour
        self._model.endResetModel()
        sure(self.verticalScrollBar()).setValue(place)

    def set_header(self, header: Sequence[str]) -> None:
        """For as many columns as before. It shows with the next rows."""
        self._model.header = header

    def show_rows(self, rows: Sequence[Sequence[str]], colour: Callable[[int], QColor] | None = None) -> None:
        self.fill(len(rows), rows.__getitem__, colour)

    def select(self, rows: Sequence[int]) -> None:
        if sorted(rows) == self.rows:
            return
        selection = QItemSelection()
        for row in rows:
            selection.select(self._model.index(row, 0), self._model.index(row, len(self._model.header) - 1))
        self._is_updating = True
        sure(self.selectionModel()).select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_updating = False
        if rows:
            self.scrollTo(self._model.index(rows[0], 0))
