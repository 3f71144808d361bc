"""The filters that are offered, and a dialog that asks for all three."""

from PyQt6.QtWidgets import QFormLayout

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice
from eegreview.recording.filters import Filters

NAMES = ("high_pass_hz", "low_pass_hz", "notch_hz")
_HIGH_PASSES, _LOW_PASSES = (0.1, 0.3, 0.53, 1, 1.6, 2, 3, 5, 10), (15, 30, 35, 40, 50, 70, 100, 200)
_BY_TIME_CONSTANT = (0.08, 0.16, 0.32, 0.53, 1, 1.6, 5.3, 10)  # 2, 1, 0.5, 0.3, 0.16, 0.1, 0.03 and 0.016 s


def offer_filter(choice: Choice, context: Context, name: str, filters: Filters) -> None:
    """In the lab's terms, up to what the recording's rate allows."""
    lab, rate_hz = context.settings.preferences, context.review.recording.rate_hz
    title = "Notch" if name == "notch_hz" else "Low-pass"
    usual = (_BY_TIME_CONSTANT if lab.time_constant else _HIGH_PASSES, _LOW_PASSES, (lab.mains_hz, 110 - lab.mains_hz))
    in_force, own = getattr(filters.possible_at(rate_hz), name), usual[NAMES.index(name)]
    values = [*own] if in_force in (*own, None) else sorted([*own, in_force])

    def text(hz: float | None) -> str:
        return lab.high_pass_text(hz) if name == NAMES[0] else f"{title} {hz:g} Hz" if hz else f"{title} off"

    choice.offer((text(hz), hz) for hz in (None, *values) if (hz or 0) < rate_hz / 2)
    choice.show_value(in_force)


def ask_filters(context: Context, title: str, filters: Filters) -> Filters | None:
    form, choices = QFormLayout(), [Choice(lambda _: None) for _ in NAMES]
    for name, choice in zip(NAMES, choices, strict=True):
        offer_filter(choice, context, name, filters)
        form.addRow(choice)

    def chosen() -> Filters:
        return Filters(*(choice.value for choice in choices))

    dialog = Dialog(context.window, title, form, chosen)
    dialog.resize(320, 0)
    return chosen() if dialog.exec() else None
