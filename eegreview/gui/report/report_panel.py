"""Where the reader writes the report."""

from contextlib import suppress
from functools import partial

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QFrame, QGridLayout, QLineEdit, QScrollArea, QWidget

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.widgets import boxed, button, column, label, row
from eegreview.gui.report import commands
from eegreview.gui.report.fields import Field
from eegreview.gui.report.offers_list import OffersList
from eegreview.report.wording import signed_text
from eegreview.review.written import PERSON, SECTIONS, Figure
from eegreview.workspace.writing import display_of

_SAVE_AFTER_MS = 500  # of the first key since the last save


def _heading(text: str) -> QWidget:
    made = label(text)
    made.setStyleSheet("font-weight: bold; color: palette(highlight); padding-top: 4px")
    return made


class ReportPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.writing, self._current = self.workspace.writing, "indication"
        self.fields: dict[str, Field] = {}
        self.person = {key: QLineEdit() for key in PERSON}
        self._figures, self._shown_figures = column(), list[object]()
        self._saver = QTimer(self)
        self._saver.setSingleShot(True)
        self._saver.timeout.connect(context.review.save)
        self.offers, self.hint, self.state = OffersList(context), label(), label(wrap=True)
        self.offers.taken.connect(self._take)
        self._area = QScrollArea()
        self._area.setWidgetResizable(True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setWidget(boxed(self._form(), 2))
        self.sign = button("", partial(commands.sign_or_reopen, context), "Ctrl+Enter")
        self.pin = button("Pin this page", partial(commands.pin, context), "Ctrl+B")
        save = button("Save…", partial(commands.save, context), "As PDF or text (Ctrl+Shift+R)")
        copy = button("Copy", partial(commands.copy, context, identified=True), "As text (Ctrl+Shift+C)")
        header = row(self.state, self.pin, self.sign, save, copy, stretch=[self.state])
        self.lay_out(column(self._area, self.hint, self.offers, stretch=[self._area]), header)
        review, viewport = context.review, context.viewport
        self.follow(
            review.report_changed, review.marks_changed, review.check_changed, self.workspace.annotations_changed
        )
        for event in (viewport.moved, viewport.held_changed):
            event.subscribe(lambda: self.invalidate() if self._current == "background" else None)
        QWidget.setFocusProxy(self, self.fields[self._current])

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self.offers.setFixedHeight(max(130, self.height() // 5))

    def _form(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setSpacing(3)
        for key, line_edit in self.person.items():
            line_edit.setAccessibleName(PERSON[key])
            line_edit.textEdited.connect(partial(self._type, key))
        grid.addWidget(label("Patient"), 0, 0)
        grid.addLayout(row(*self.person.values(), stretch=[self.person["name"]]), 0, 1)
        for title, fields in SECTIONS.items():
            grid.addWidget(_heading(title), grid.rowCount(), 0, 1, 2)
            for key, name in fields.items():
                box = self.fields[key] = Field(name)
                box.textChanged.connect(lambda key=key: self._type(key, self.fields[key].toPlainText()))
                box.entered.connect(partial(self._enter, key))
                box.wants_offers.connect(self._enter_offers)
                grid.addWidget(label(name), line := grid.rowCount(), 0)
                grid.addWidget(box, line, 1)
        grid.addLayout(self._figures, grid.rowCount(), 0, 1, 2)
        grid.setRowStretch(grid.rowCount(), 1)
        return grid

    def _type(self, key: str, text: str) -> None:
        self.writing.type(key, text)
        if not self._saver.isActive():
            self._saver.start(_SAVE_AFTER_MS)
        if key in self.fields:
            QTimer.singleShot(0, self._keep_in_sight)

    def _keep_in_sight(self) -> None:
        with suppress(RuntimeError):  # the panel has gone meanwhile
            self._area.ensureWidgetVisible(self.fields[self._current], 0, 30)

    def _enter(self, key: str) -> None:
        self._current = key
        QWidget.setFocusProxy(self, self.fields[key])
        self._keep_in_sight()
        self.refresh_now()

    def _enter_offers(self) -> None:
        if not self.writing.signature:
            self.offers.enter()

    def _take(self, sentence: str) -> None:
        if sentence:
            self.fields[self._current].take(sentence)
        self.fields[self._current].setFocus()

    def refresh(self) -> None:
        is_signed, is_hidden = self.writing.signature is not None, self.context.settings.hides_patient
        for key, field in self.fields.items():
            field.show_text(self.writing[key])
            field.setReadOnly(is_signed)
        facts = self.writing.person_facts()
        for key, box in self.person.items():
            if (text := self.writing[key] * (not is_hidden)) != box.text() and (is_hidden or not box.hasFocus()):
                box.setText(text)
            box.setPlaceholderText("hidden" if is_hidden else facts[key] or ("Name" if key == "name" else PERSON[key]))
            box.setReadOnly(is_signed or is_hidden)
        self.state.setText(signed_text(self.workspace))
        self.sign.setText("Reopen…" if is_signed else "Sign…")
        for widget in (self.pin, self.hint, self.offers):
            widget.setVisible(not is_signed)
        self._show_figures(is_signed)
        if not is_signed:
            self.hint.setText(
                f"For {self.fields[self._current].accessibleName().lower()}: click one, or press Ctrl+Space"
            )
            self.offers.show_for(self._current, self.invalidate)

    def _show_figures(self, is_signed: bool) -> None:
        if (shown := [*self.writing.figures, is_signed]) == self._shown_figures:
            return
        self._shown_figures = list(shown)
        while item := self._figures.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        if self.writing.figures:
            self._figures.addWidget(_heading("Figures"))
        for key, figure in self.writing.figures:
            self._figures.addWidget(self._figure_row(key, figure, is_signed))

    def _figure_row(self, key: str, figure: Figure, is_signed: bool) -> QWidget:
        def store() -> None:
            if caption.isModified():
                caption.setModified(False)
                self.writing.change_figure(key, caption.text().strip())

        caption = QLineEdit(figure.caption)
        caption.setReadOnly(is_signed)
        caption.setCursorPosition(0)
        caption.editingFinished.connect(store)
        time = self.context.review.recording.clock.text(figure.start_s)
        remove = button("Remove", partial(self.writing.change_figure, key, None))
        remove.setEnabled(not is_signed)
        return boxed(
            row(button(time, partial(self._go_to, figure), "Show this page"), caption, remove, stretch=[caption])
        )

    def _go_to(self, figure: Figure) -> None:
        display = display_of(figure)
        self.workspace.show_montage(display.montage)
        self.context.viewport.restyle(**vars(display))
        self.context.viewport.go_to(figure.start_s)
