"""The toolbar, which always shows what is in force."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from PyQt6.QtGui import QStandardItemModel
from PyQt6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from eegreview.gui.kit import filter_dialog
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import NO_FOCUS, Choice, button, menu_text, row, sure, tip
from eegreview.montage.montage import per_microvolt
from eegreview.recording.filters import SPIKE_REVIEW
from eegreview.workspace.montages import Montages
from eegreview.workspace.signal_states import summary
from eegreview.workspace.viewport import SENSITIVITIES, SPEEDS

_ATTENTION = "background: #ffd98a; color: black; border: none; padding: 4px 6px"
_SPEEDS = [(speed, None) for speed in SPEEDS]
_PAGES = [(None, seconds) for seconds in (1, 2, 5, 10, 15, 20, 30, 60, 120)]


class MontageChoice(Choice):
    """Greys out, with the reason, the montages that the recording cannot support."""

    def follow(self, montages: Montages, name: str | None) -> None:
        self._montages = montages
        self.offer((recipe.title, key) for key, recipe in montages.recipes.items())
        self.show_value(name)

    def showPopup(self) -> None:
        model = self.model()
        assert isinstance(model, QStandardItemModel)
        for index, (name, recipe) in enumerate(self._montages.recipes.items()):
            obstacle = self._montages.obstacle(name)
            item = sure(model.item(index))
            item.setEnabled(not obstacle)
            item.setToolTip(tip(obstacle or (recipe.key and f"Key {recipe.key}")))
        super().showPopup()


def _with(values: Iterable[float], current: float | None) -> list[float]:
    return sorted({*values, current} if current else set(values))


class Controls(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._workspace = workspace = context.workspace
        restyle = workspace.viewport.restyle
        self.montage = MontageChoice(partial(self._set_montage, second=False), help="Montage (keys 1 to 9)")
        self.second = MontageChoice(partial(self._set_montage, second=True), help="Montage on the right")
        self.sensitivity = Choice(lambda value: restyle(sensitivity=value), help="Sensitivity (Up, Down)")
        self.speed = Choice(self._set_speed, help="Paper speed, or seconds on a page")
        self.filters = {name: Choice(partial(self._set_filter, name)) for name in filter_dialog.NAMES}
        self.preset = button("Spike filter", workspace.viewport.toggle_spike_filter, f"{SPIKE_REVIEW} (F)")
        self.preset.setCheckable(True)
        self.corrections = QToolButton()
        self.corrections.setFocusPolicy(NO_FOCUS)
        self.corrections.setStyleSheet(_ATTENTION)
        self.corrections.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.corrections.clicked.connect(self._show_corrections)
        self.signal = QToolButton()
        self.signal.setFocusPolicy(NO_FOCUS)
        self.signal.clicked.connect(lambda: context.reveal("Signal"))
        choices = (self.montage.narrow(16), self.second.narrow(12), self.sensitivity, self.speed)
        self.setLayout(row(*choices, *self.filters.values(), self.preset, self.signal, self.corrections, None))
        workspace.viewport.restyled.subscribe(self._refresh)
        workspace.montages.changed.subscribe(self._refresh)
        for event in (workspace.viewport.moved, workspace.review.check_changed):
            event.subscribe(self._refresh_signal)
        self._refresh()
        self._refresh_signal()

    def _refresh_signal(self) -> None:
        viewport = self._workspace.viewport
        text, is_urgent = summary(self._workspace.review, (viewport.start_s, viewport.stop_s))
        text = self._context.theme.named(text)
        if menu_text(text) != self.signal.text():  # a new style on every page would slow the paging
            self.signal.setText(menu_text(text))
            self.signal.setStyleSheet(_ATTENTION if is_urgent else "border: none; padding: 4px 6px")
            self.signal.setToolTip(tip("What the check of the signal says of this page. Click to see or overrule it."))

    def _set_montage(self, name: str, *, second: bool) -> None:
        try:
            self._workspace.show_montage(name, second=second)
        finally:
            self._refresh()

    def _set_speed(self, value: tuple[float | None, float | None]) -> None:
        viewport = self._workspace.viewport
        viewport.restyle(mm_per_s=value[0] or viewport.display.mm_per_s, page_s=value[1])

    def _set_filter(self, name: str, hz: float | None) -> None:
        try:
            self._workspace.viewport.restyle(filters=replace(self._workspace.viewport.display.filters, **{name: hz}))
        finally:
            self._refresh()

    def _refresh(self) -> None:
        workspace, display = self._workspace, self._workspace.viewport.display
        self.montage.follow(workspace.montages, display.montage)
        self.second.follow(workspace.montages, display.second_montage)
        self.second.setVisible(display.second_montage is not None)
        unit = workspace.montages[display.montage].unit
        steps = _with(SENSITIVITIES, display.sensitivity)
        self.sensitivity.offer((f"{step * per_microvolt(unit):.4g} {unit}/mm", step) for step in steps)
        self.sensitivity.show_value(display.sensitivity)
        speed = (None, display.page_s) if display.page_s else (display.mm_per_s, None)
        speeds = dict.fromkeys([*_SPEEDS, *_PAGES, speed])
        self.speed.offer((f"{mm:g} mm/s" if mm else f"{s:g} s/page", (mm, s)) for mm, s in speeds)
        self.speed.show_value(speed)
        self._refresh_filters()
        corrections = self._context.theme.named("  ·  ".join(workspace.review.corrections(most=3)))
        self.corrections.setText(menu_text(corrections))
        self.corrections.setToolTip(tip("\n".join(workspace.review.corrections())))
        self.corrections.setVisible(bool(corrections))

    def _refresh_filters(self) -> None:
        rate_hz, filters = self._workspace.review.recording.rate_hz, self._workspace.viewport.display.filters
        for name, choice in self.filters.items():
            filter_dialog.offer_filter(choice, self._context, name, filters)
            choice.setToolTip(f"This recording holds frequencies up to {rate_hz / 2:g} Hz.")
        self.preset.setChecked(replace(filters, notch_hz=None) == SPIKE_REVIEW)

    def _show_corrections(self) -> None:
        review, menu = self._workspace.review, QMenu(self)
        for name in sorted(review.document.bad):
            menu.addAction(menu_text(f"Mark {self._context.theme.named(name)} good"), partial(review.toggle_bad, name))
        if review.sensors.correction:
            menu.addAction("Switch artifact correction off", review.toggle_correction)
        if review.document.unit:
            menu.addAction("Use the file's own unit", partial(review.set_unit, None))
        if review.document.inverted:
            menu.addAction("Use the file's own polarity", review.toggle_polarity)
        menu.exec(self.corrections.mapToGlobal(self.corrections.rect().bottomLeft()))
