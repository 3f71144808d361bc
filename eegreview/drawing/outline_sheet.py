"""A head's outlines on twelve slices, for checking it without the window."""

from pathlib import Path

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter

from eegreview.common.files import replacing
from eegreview.drawing.export import ensure_qt
from eegreview.drawing.slices import PLANES, Slices, paint_slice
from eegreview.drawing.theme import DARK, font
from eegreview.head.electrodes import directions, standard_81
from eegreview.head.patient import Patient
from eegreview.head.template import scalp_places

_THROUGH_MM = np.array([(-42, 40, -25), (-3, 0, 0), (20, -35, 25), (42, -70, 55)], dtype=np.float64)
_SIDE, _CAPTION = 400, 36
WHAT_TO_CHECK = (
    "Blue must lie just outside the brain, yellow on the outer skull, and red on the skin, as far down as the ears. "
    "The dots are 10-10 electrodes."
)


def outlines_of(patient: Patient) -> Slices:
    electrodes = scalp_places(directions(standard_81()), patient.anatomy)
    return Slices(patient.scan, shells=patient.anatomy, electrodes_mm=electrodes)


def write_outline_sheet(path: Path, patient: Patient) -> None:
    ensure_qt()
    image = QImage(len(_THROUGH_MM) * _SIDE, len(PLANES) * _SIDE + _CAPTION, QImage.Format.Format_RGB32)
    image.fill(QColor("black"))
    slices = outlines_of(patient)
    with QPainter(image) as painter:
        for column, point in enumerate(_THROUGH_MM):
            for row, plane in enumerate(PLANES):
                box = QRectF(column * _SIDE, row * _SIDE, _SIDE, _SIDE)
                paint_slice(painter, box, slices.at(point), plane, cursor=False)
        painter.setFont(font(15))
        painter.setPen(QColor(DARK.ink))
        below = QRectF(0, image.height() - _CAPTION, image.width(), _CAPTION)
        painter.drawText(below, Qt.AlignmentFlag.AlignCenter, f"{patient.scan.name}. {WHAT_TO_CHECK}")
    with replacing(path) as scratch:
        if not image.save(str(scratch), "PNG"):
            raise OSError(0, "the picture could not be written")
