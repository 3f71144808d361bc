"""A page as a picture or as a vector PDF at true scale."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PyQt6.QtCore import QMarginsF, QRectF, Qt
from PyQt6.QtGui import QColor, QGuiApplication, QImage, QPageLayout, QPageSize, QPaintDevice, QPainter, QPdfWriter

from eegreview.common.errors import counted, listed
from eegreview.common.files import by_ending, replacing
from eegreview.drawing.flags import flags_between
from eegreview.drawing.page import Page, Surface, make_sheet
from eegreview.drawing.theme import PAPER, PRINT, Theme, font
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace

_CAPTION = 22
_PDF_DPI = 300
_application: list[QGuiApplication] = []


def ensure_qt() -> None:
    """Text cannot be drawn without an application; one that needs no screen will do."""
    if QGuiApplication.instance() is None:
        # Only Linux may lack a screen, and elsewhere the offscreen platform finds no fonts.
        if sys.platform == "linux":
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        _application.append(QGuiApplication(["eegreview"]))


def arranging_text(display: Display, montage: str) -> list[str]:
    """What the reader has taken off the page."""
    hidden = len(display.arrangement(montage).hidden)
    return [f"{counted(hidden, 'trace')} hidden"] * bool(hidden) + ["Clipped"] * display.clipped


def caption(workspace: Workspace, display: Display, page: Page) -> str:
    montage, recording = page.sheet.traces.montage, workspace.review.recording
    parts = [
        montage.title,
        f"{display.per_mm(montage.unit):.3g} {montage.unit}/mm",
        f"{page.sheet.px_per_s / page.sheet.px_per_mm:.3g} mm/s",
        str(display.filters.possible_at(recording.rate_hz)),
        f"from {recording.clock.text(page.start_s)}",
        *map(page.sheet.theme.named, workspace.review.corrections()),
        *arranging_text(display, display.montage),
    ]
    stretches = workspace.review.eeg.stretches_between(page.start_s, page.stop_s)
    if faults := dict(fault for stretch in stretches for fault in stretch.faults):
        parts.append(page.sheet.theme.named(f"Set aside: {listed(faults)}"))
    return "  ·  ".join(parts + ["* estimated or bad"] * any(trace.caveat for trace in page.traces))


def paint_whole_page(
    painter: QPainter,
    workspace: Workspace,
    display: Display,
    start_s: float,
    surface: Surface,
    theme: Theme,
    *,
    reviewed_only: bool = False,
) -> None:
    """A page at the painter's origin, with a line below that says what is in force."""
    below = round(_CAPTION * surface.scale)
    inner = Surface(surface.width, surface.height - below, surface.px_per_mm, surface.scale)
    page = Page(make_sheet(workspace.traces(display.montage, display), display, inner, theme), inner, start_s)
    painter.save()
    painter.setClipRect(0, 0, surface.width, surface.height)
    painter.save()
    painter.setClipRect(page.area)
    painter.translate(page.area.topLeft())
    page.sheet.paint(painter, page.left, page.area.width(), vector=not isinstance(painter.device(), QImage))
    painter.restore()
    page.paint_labels(painter)
    page.paint_times(painter)
    page.paint_flags(painter, flags_between(workspace, page.start_s, page.stop_s, theme, reviewed_only=reviewed_only))
    page.paint_changes(painter)
    page.paint_calibration(painter)
    line = QRectF(0, inner.height, surface.width, below)
    painter.fillRect(line, QColor(theme.margin))
    painter.setFont(font(11 * surface.scale))
    painter.setPen(QColor(theme.ink))
    text = caption(workspace, display, page)
    painter.setFont(
        font(11 * surface.scale * min(1, 0.96 * surface.width / painter.fontMetrics().horizontalAdvance(text)))
    )
    painter.drawText(line, Qt.AlignmentFlag.AlignCenter, text)
    painter.restore()


def _write_png(path: Path, workspace: Workspace, display: Display, start_s: float) -> None:
    surface = Surface(1920, 1080, 1836 / 300, 1.25)  # 10 s at 30 mm/s fill it
    image = QImage(surface.width, surface.height, QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(surface.px_per_mm * 1000))
    image.setDotsPerMeterY(round(surface.px_per_mm * 1000))
    with QPainter(image) as painter:
        paint_whole_page(painter, workspace, display, start_s, surface, PAPER.for_lab(workspace.preferences))
    with replacing(path) as scratch:
        if not image.save(str(scratch), "PNG"):
            raise OSError(0, "the picture could not be written")


@contextmanager
def pdf_painter(path: Path, orientation: QPageLayout.Orientation) -> Iterator[tuple[QPainter, QPdfWriter]]:
    """Paints A4 pages with 10 mm margins."""
    with replacing(path) as scratch:
        writer = QPdfWriter(str(scratch))
        writer.setResolution(_PDF_DPI)
        writer.setCreator("eegreview")
        size, margins = QPageSize(QPageSize.PageSizeId.A4), QMarginsF(10, 10, 10, 10)
        writer.setPageLayout(QPageLayout(size, orientation, margins, QPageLayout.Unit.Millimeter))
        with QPainter(writer) as painter:
            yield painter, writer
        if not scratch.read_bytes().rstrip().endswith(b"%%EOF"):
            raise OSError(0, "the PDF could not be written whole")


def paper_surface(width: int, height: int, dots_per_inch: int) -> Surface:
    return Surface(width, height, dots_per_inch / 25.4, dots_per_inch / 120)


def paint_on_paper(
    painter: QPainter, paper: QPaintDevice, workspace: Workspace, display: Display, start_s: float
) -> None:
    surface = paper_surface(paper.width(), paper.height(), paper.logicalDpiX())
    paint_whole_page(painter, workspace, display, start_s, surface, PRINT.for_lab(workspace.preferences))


def _write_pdf(path: Path, workspace: Workspace, display: Display, start_s: float) -> None:
    with pdf_painter(path, QPageLayout.Orientation.Landscape) as (painter, writer):
        paint_on_paper(painter, writer, workspace, display, start_s)


WRITERS = {".png": _write_png, ".pdf": _write_pdf}


def write_page(path: Path, workspace: Workspace, display: Display, start_s: float) -> None:
    write = by_ending(path, WRITERS, "a page")
    ensure_qt()
    write(path, workspace, display, start_s)
