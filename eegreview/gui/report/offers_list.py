"""The sentences on offer for the part of the report that is being written."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QEvent, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QKeyEvent
from PyQt6.QtWidgets import QListWidget, QListWidgetItem

from eegreview.common.errors import InputError, describe
from eegreview.gui.kit.checking import require_check
from eegreview.gui.kit.context import Context
from eegreview.marks.spans import without
from eegreview.report import offers


def _measuring(context: Context, field: str) -> tuple[object, Callable[[], list[str]]]:
    """What the field's measurements depend on, and how they are made."""
    workspace, review, named = context.workspace, context.review, context.theme.named
    eeg, marks, viewport = review.eeg, list(review.marks), workspace.viewport
    if field == "background":
        # A stretch that the reader picked is used whole.
        page = without([(viewport.start_s, min(viewport.stop_s, viewport.duration_s))], eeg.spoilt_spans)
        spans = (viewport.stretch,) if viewport.stretch else tuple(page)
        return spans, partial(offers.background, eeg, spans, named)
    makers = {
        "technique": partial(offers.technique, eeg),
        "discharges": partial(offers.discharges, eeg, marks, named),
        "events": partial(offers.events, eeg, marks),
        "other": partial(offers.artifacts, eeg, named),
    }
    noted = partial(offers.noted, eeg, field, marks, list(workspace.annotations))
    return (review.marks, workspace.annotations), makers.get(field, noted)


class OffersList(QListWidget):
    taken = pyqtSignal(str, arguments=["sentence"])

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._rows = context, list[tuple[str, str]]()
        self.setWordWrap(True)
        self.setSpacing(1)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.itemClicked.connect(self._take)

    def _take(self, item: QListWidgetItem | None) -> None:
        if item and item.flags() & Qt.ItemFlag.ItemIsEnabled:
            self.taken.emit(item.text())
            self.clearSelection()

    def show_for(self, field: str, ready: Callable[[], object]) -> None:
        """Measurements first, in bold. `ready` is called when those that were slow have come."""
        context, rows = self._context, []
        try:
            require_check(context)
            key, measure = _measuring(context, field)
            measured = context.results.get("Measuring", (field, context.review.eeg, key), lambda _: measure(), ready)
            rows += [(text, "measured") for text in measured]
        except (InputError, OSError) as error:
            rows.append((describe(error).rstrip("….") + ("…" if describe(error).endswith("…") else "."), "remark"))
        # With discharges or seizures marked, a sentence that denies them is a slip waiting to happen.
        is_denied = field in ("discharges", "events") and bool(rows)
        rows += [(text, "phrase") for text in offers.PHRASES.get(field, ()) if not is_denied]
        if rows != self._rows:
            self._fill(rows)

    def _fill(self, rows: list[tuple[str, str]]) -> None:
        current = item.text() if (item := self.currentItem()) else ""
        self._rows = rows
        self.clear()
        for text, kind in rows:
            item = QListWidgetItem(text, self)
            font = item.font()
            font.setBold(kind == "measured")
            font.setItalic(kind == "remark")
            item.setFont(font)
            if kind == "remark":
                item.setFlags(Qt.ItemFlag.NoItemFlags)
                item.setForeground(QColor(self._context.theme.faint))
        if self.hasFocus():
            self.enter()
            for item in self.findItems(current, Qt.MatchFlag.MatchExactly):
                self.setCurrentItem(item)

    def enter(self) -> None:
        if usable := [row for row, (_, kind) in enumerate(self._rows) if kind != "remark"]:
            self.setFocus()
            self.setCurrentRow(usable[0])

    def event(self, event: QEvent | None) -> bool:
        """While it has the keys, they must not reach the page, where they would mark and delete."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._take(self.currentItem())
        elif event and event.key() == Qt.Key.Key_Escape:
            self.taken.emit("")
            self.clearSelection()
        else:
            super().keyPressEvent(event)
