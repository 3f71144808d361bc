"""Asks what the channels are, where their labels do not tell."""

from PyQt6.QtWidgets import QCompleter, QGridLayout, QLineEdit, QScrollArea

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import boxed, column, label
from eegreview.head.electrodes import standard_81

_PROMPT = (
    "Where a channel was not understood, say what it is: an electrode (Fp1), a pair (Fp1-F7), ECG, EOG, EMG or other; "
    "depth for a contact in the skull, or EEG for one of a scalp net. "
    "This is remembered for recordings with the same labels."
)


def ask(context: Context) -> None:
    review, grid, fields = context.workspace.review, QGridLayout(), {}
    for place, title in enumerate(("Label in the file", "Understood as", "It is")):
        grid.addWidget(label(title), 0, place)
    for line, channel in enumerate(review.as_opened.channels, 1):
        field = fields[channel.name] = QLineEdit(review.document.meanings.get(channel.name, ""))
        field.setCompleter(QCompleter([*standard_81(), "ECG", "EOG", "EMG", "EEG", "depth", "other"], field))
        known = (
            channel.name if channel.inputs else "unknown" if channel.kind in ("eeg", "other") else channel.kind.upper()
        )
        for place, widget in enumerate((label(channel.label), label(known), field)):
            grid.addWidget(widget, line, place)
    grid.setHorizontalSpacing(18)
    area = QScrollArea()
    area.setWidget(boxed(grid, 6))
    area.setWidgetResizable(True)
    area.setMinimumSize(460, 420)

    def apply() -> None:
        review.set_meanings({name: field.text().strip() for name, field in fields.items() if field.text().strip()})

    Dialog(context.window, "Name the channels", column(label(_PROMPT, wrap=True), area, stretch=[area]), apply).exec()
