"""The sheet, drawn in upright strips that are kept, so that scrolling and paging mostly copy pixels."""

from collections.abc import Iterator

from PyQt6.QtGui import QImage, QPainter

from eegreview.drawing.page import Page
from eegreview.drawing.sheet import Sheet

WIDTH = 384


class Tiles:
    def __init__(self) -> None:
        self._sheet: Sheet | None = None
        self._images: dict[int, QImage] = {}

    def _tile(self, sheet: Sheet, index: int) -> QImage:
        if sheet != self._sheet:
            self._sheet, self._images = sheet, {}
        if index not in self._images:
            image = QImage(WIDTH, sheet.height, QImage.Format.Format_RGB32)
            with QPainter(image) as painter:
                sheet.paint(painter, index * WIDTH, WIDTH)
            self._images[index] = image
        return self._images[index]

    @staticmethod
    def _covering(page: Page, pages_on: int = 0) -> range:
        left = page.left + pages_on * page.area.width()
        return range(max(0, left // WIDTH), (left + page.area.width() - 1) // WIDTH + 1)

    def paint(self, painter: QPainter, page: Page) -> None:
        painter.save()
        painter.setClipRect(page.area)
        for index in self._covering(page):
            painter.drawImage(
                page.area.left() + index * WIDTH - page.left, page.area.top(), self._tile(page.sheet, index)
            )
        painter.restore()

    def draw_ahead(self, page: Page) -> Iterator[None]:
        """Draws the next page and the one before, a tile at each step, and forgets all others."""
        wanted = [*self._covering(page, 1), *reversed(self._covering(page, -1))]
        kept = {*wanted, *self._covering(page)}
        self._images = {index: image for index, image in self._images.items() if index in kept}
        for index in wanted:
            if index not in self._images:
                self._tile(page.sheet, index)
                yield
