"""Text, tables and figures, one below the other on pages. All text is plain: nothing in it is taken for markup."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPageLayout, QPainter, QPdfWriter, QTextLayout, QTextOption

from eegreview.drawing.theme import PRINT, font

BODY_MM = 3.1
_FOOTER_MM = 7


class Flow:
    def __init__(
        self, painter: QPainter, writer: QPdfWriter, footer: str, redacted: Callable[[str], str] = str
    ) -> None:
        self.painter, self._writer, self._footer = painter, writer, footer
        self.mm = writer.resolution() / 25.4
        self.redacted: Callable[[str], str] = redacted
        self._y, self.pages = 0.0, 1
        self.lacks_letters = False  # no font on this computer has them
        self._paint_footer()

    @property
    def width(self) -> int:
        return self._writer.width()

    @property
    def _bottom(self) -> float:
        return self._writer.height() - _FOOTER_MM * self.mm

    @property
    def left_mm(self) -> float:
        return (self._bottom - self._y) / self.mm

    def _paint_footer(self) -> None:
        self.painter.setFont(font(2.4 * self.mm))
        self.painter.setPen(QColor(PRINT.faint))
        box = QRectF(0, self._bottom, self.width, _FOOTER_MM * self.mm)
        text = self.painter.fontMetrics().elidedText(self._footer, Qt.TextElideMode.ElideMiddle, int(0.9 * self.width))
        self.painter.drawText(box, Qt.AlignmentFlag.AlignBottom, text)
        self.painter.drawText(box, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, f"Page {self.pages}")

    def new_page(self, orientation: QPageLayout.Orientation = QPageLayout.Orientation.Portrait) -> None:
        self._writer.setPageOrientation(orientation)
        self._writer.newPage()
        self._y, self.pages = 0.0, self.pages + 1
        self._paint_footer()

    def need(self, height_mm: float) -> None:
        if self._y and self._y + height_mm * self.mm > self._bottom:
            self.new_page()

    def space(self, height_mm: float) -> QRectF:
        self.need(height_mm)
        box = QRectF(0, self._y, self.width, height_mm * self.mm)
        self._y = box.bottom() + self.mm
        return box

    def _laid_out(self, text: str, width: float, size_mm: float, bold: bool) -> QTextLayout:
        layout, option = (
            QTextLayout(self.redacted(text).replace("\n", "\u2028"), font(size_mm * self.mm, bold=bold), self._writer),
            QTextOption(),
        )
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
        layout.endLayout()
        self.lacks_letters |= any(0 in run.glyphIndexes() for run in layout.glyphRuns())
        return layout

    def row(
        self,
        cells: Sequence[str],
        shares: Sequence[float],
        size_mm: float = BODY_MM,
        *,
        bold: bool = False,
        colour: QColor | str = PRINT.ink,
    ) -> None:
        """Cells side by side, each wrapped in its share of the width. A long one runs on to the next page."""
        widths = [self.width * share / sum(shares) for share in shares]
        layouts = [
            self._laid_out(cell, width - 2 * self.mm, size_mm, bold) for cell, width in zip(cells, widths, strict=True)
        ]
        for number in range(max(layout.lineCount() for layout in layouts)):
            self.need(1.35 * size_mm)
            self.painter.setPen(QColor(colour))
            for place, layout in enumerate(layouts):
                if number < layout.lineCount():
                    line = layout.lineAt(number)
                    line.draw(self.painter, QPointF(sum(widths[:place]), self._y + size_mm * self.mm - line.ascent()))
            self._y += 1.35 * size_mm * self.mm
        self._y += 0.7 * self.mm

    def text(self, text: str, colour: str = PRINT.ink, *, bold: bool = False) -> None:
        self.row([text], [1], bold=bold, colour=colour)

    def note(self, text: str) -> None:
        self.row([text], [1], 2.6, colour=PRINT.faint)

    def heading(self, text: str, size_mm: float = 3.9, *, keep_mm: float = 12) -> None:
        """`keep_mm` of what follows stays on its page."""
        self.need(keep_mm + 3 * size_mm)
        self._y += 2.5 * self.mm * bool(self._y)
        self.row([text], [1], size_mm, bold=True, colour=PRINT.accent)

    def rule(self, above_mm: float = 0) -> None:
        self.painter.fillRect(QRectF(0, self._y + above_mm * self.mm, self.width, 0.25 * self.mm), QColor(PRINT.faint))
        self._y += (above_mm + 2) * self.mm

    def facts(self, facts: dict[str, str], *, bold: bool = False) -> None:
        for name, text in facts.items():
            if text:
                self.row([name, text], [1, 3.8], bold=bold)

    def table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        shares: Sequence[float],
        colours: Sequence[QColor] = (),
    ) -> None:
        self.need(12)
        self.row(header, shares, 2.8, bold=True)
        self.painter.fillRect(QRectF(0, self._y - 0.5 * self.mm, self.width, 0.2 * self.mm), QColor(PRINT.grid))
        for number, cells in enumerate(rows):
            self.row(cells, shares, 2.8, colour=colours[number] if colours else PRINT.ink)
