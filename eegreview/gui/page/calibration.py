"""Makes a millimetre on the screen a real one."""

from PyQt6.QtWidgets import QDoubleSpinBox, QFrame, QWidget

from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import column, label, row

_BAR_PX = 500


def ask(parent: QWidget, px_per_mm: float) -> float | None:
    bar, length = QFrame(), QDoubleSpinBox()
    bar.setFixedSize(_BAR_PX, 10)
    bar.setStyleSheet("background: palette(highlight)")
    length.setRange(30, 500)
    length.setDecimals(1)
    length.setSuffix(" mm")
    length.setValue(_BAR_PX / px_per_mm)
    prompt = label(
        "Hold a ruler to this bar and enter its length, so that µV/mm and mm/s are true on this screen.", wrap=True
    )
    dialog = Dialog(parent, "Calibrate the screen", column(prompt, bar, row("Length", length, None)))
    return _BAR_PX / length.value() if dialog.exec() else None
