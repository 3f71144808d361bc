"""Shows how the electrodes sit on the head, and lets the reader move them."""

from dataclasses import replace

from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSpinBox, QWidget

from eegreview.drawing.cap import paint_cap
from eegreview.drawing.cortex import ABOVE, BEHIND, LEFT
from eegreview.drawing.theme import Theme
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import check, column, label, row, squares
from eegreview.montage.sensors import Sensors
from eegreview.sources.head import Head
from eegreview.sources.head_choice import LARGEST_SHIFT_MM, HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.model import vector

_SHIFTS = ("Cz to the right", "Cz forward", "Fpz to the right")


class CapView(QWidget):
    def __init__(self, theme: Theme, head: Head) -> None:
        super().__init__()
        self._theme, self.head = theme, head
        self.setMinimumSize(600, 200)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            for side, box in zip((LEFT, ABOVE, BEHIND), squares(self, 3), strict=True):
                paint_cap(painter, box, side, self.head, self._theme)


def _described(head: Head) -> str:
    if head.choice.kind == "forward":
        return f"These are the electrodes of {head.choice}, which cannot be moved here."
    if head.cap is None:
        return f"No positions were measured, so the electrodes lie where their names put them on {head.choice}."
    fit = (
        f"The measured electrodes lie {head.cap.gap_mm:.1f} mm from the scalp of {head.choice} on average (red lines)."
    )
    landmarks = "Rings are this head's nasion and ear points, and crosses the measured ones."
    return " ".join([fit, *[landmarks] * (head.cap.fiducials is not None), *head.cap.doubts])


def ask_placement(context: Context, choice: HeadChoice, sensors: Sensors) -> HeadChoice | None:
    """None if nothing is changed."""
    view, text = CapView(context.theme, head_for(choice, sensors)), label(wrap=True)
    boxes = [QSpinBox() for _ in _SHIFTS]

    def show() -> None:
        shift_mm = vector([box.value() for box in boxes])
        view.head = head_for(replace(choice, cap_shift_mm=shift_mm, ears_as_taken=ears.isChecked()), sensors)
        text.setText(_described(view.head))
        view.update()

    ears = check("Use the ear points as taken", show, on=choice.ears_as_taken)
    ears.setEnabled(view.head.cap is not None and view.head.cap.fiducials is not None)
    for box, shift_mm in zip(boxes, choice.cap_shift_mm, strict=True):
        box.setRange(-LARGEST_SHIFT_MM, LARGEST_SHIFT_MM)
        box.setSuffix(" mm")
        box.setValue(round(shift_mm))
        box.setEnabled(choice.kind != "forward")
        box.valueChanged.connect(lambda _: show())
    text.setText(_described(view.head))
    controls = row(*(part for pair in zip(_SHIFTS, boxes, strict=True) for part in pair), None, ears)
    dialog = Dialog(context.window, "Electrodes on the head", column(text, view, controls, stretch=[view]))
    dialog.resize(1080, 500)
    return view.head.choice if dialog.exec() and view.head.choice != choice else None
