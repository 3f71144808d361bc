"""Any table as CSV, and any figure as PNG or SVG."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import QBuffer, QRectF
from PyQt6.QtGui import QPainter
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QGraphicsView, QWidget

from eegreview.common.files import by_ending, replacing, write_text
from eegreview.common.tables import parse_number, write_table


def _write_png(path: Path, figure: QWidget) -> None:
    with replacing(path) as scratch:
        if not figure.grab().save(str(scratch), "PNG"):
            raise OSError(0, "the picture could not be written")


def _write_svg(path: Path, figure: QWidget) -> None:
    # Given a name, Qt keeps the file open, and Windows cannot then rename it.
    svg, written = QSvgGenerator(), QBuffer()
    svg.setOutputDevice(written)
    svg.setSize(figure.size())
    svg.setViewBox(figure.rect())
    svg.setResolution(figure.logicalDpiX())
    with QPainter(svg) as painter:
        if isinstance(figure, QGraphicsView):
            QGraphicsView.render(figure, painter, QRectF(figure.rect()), figure.rect())
        else:
            figure.render(painter)
    write_text(path, written.data().data().decode())


FIGURE_WRITERS = {".png": _write_png, ".svg": _write_svg}


def write_figure(path: Path, figure: QWidget) -> None:
    by_ending(path, FIGURE_WRITERS, "a figure")(path, figure)


def write_texts(path: Path, rows: Sequence[Sequence[str]]) -> None:
    """A displayed table. Its numbers go out as numbers, or a negative one would be guarded as a formula."""
    by_ending(path, {".csv": None, ".tsv": None}, "a table")
    write_table(
        path,
        rows[0],
        (
            [float(c) if parse_number(c) is not None and c[0] == "-" and "," not in c else c for c in row]
            for row in rows[1:]
        ),
    )
