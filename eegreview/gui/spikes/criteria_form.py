"""The reader's ticks and comment for a spike type."""

from dataclasses import replace

from PyQt6.QtWidgets import QGridLayout, QLineEdit, QWidget

from eegreview.gui.kit.widgets import check
from eegreview.review.document import Finding
from eegreview.review.review import Review
from eegreview.spikes.morphology import IFCN_CRITERIA

_SHORT = (
    "Sharp, 20–200 ms",
    "Unlike background",
    "Asymmetric",
    "Slow wave follows",
    "Disturbs background",
    "Field fits a source",
)


class CriteriaForm(QWidget):
    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review, self._label = review, ""
        self.ticks = [
            check(short, self._store, f"IFCN criterion: {full}")
            for short, full in zip(_SHORT, IFCN_CRITERIA, strict=True)
        ]
        self.comment = QLineEdit()
        self.comment.editingFinished.connect(self._store)
        self.comment.returnPressed.connect(self.comment.clearFocus)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        for number, tick in enumerate(self.ticks):
            grid.addWidget(tick, number // 3, number % 3)
        grid.addWidget(self.comment, 2, 0, 1, 3)
        review.findings_changed.subscribe(self._show)

    def show_type(self, label: str) -> None:
        if label != self._label:
            if self.comment.isModified():
                self._store()
            self._label = label
            self._show()

    def _stored(self) -> Finding:
        return self._review.document.findings.get(self._label, Finding())

    def _show(self) -> None:
        finding = self._stored()
        for number, tick in enumerate(self.ticks, 1):
            tick.setChecked(number in finding.criteria)
        self.comment.setText(finding.comment)
        self.comment.setPlaceholderText(
            f"{len(finding.criteria)} of the 6 IFCN criteria ticked. Your comment for the report…"
        )

    def _store(self) -> None:
        criteria = tuple(number for number, tick in enumerate(self.ticks, 1) if tick.isChecked())
        finding = replace(self._stored(), criteria=criteria, comment=self.comment.text())
        if finding != self._stored():
            self._review.edit("change a finding", findings={self._label: finding})
