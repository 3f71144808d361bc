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
        self._spare: list[QImage] = []  # fresh memory costs as much to touch as the lines do to draw

    def _forget_far_from(self, page: Page) -> None:
        near = range(self._covering(page, -1).start, self._covering(page, 1).stop) if page.sheet == self._sheet else ()
        self._spare += [self._images.pop(index) for index in list(self._images) if index not in near]
        self._sheet, self._spare = page.sheet, [image for image in self._spare if image.height() == page.sheet.height]

    def _tile(self, sheet: Sheet, index: int) -> QImage:
        if index not in self._images:
            image = self._spare.pop() if self._spare else QImage(WIDTH, sheet.height, QImage.Format.Format_RGB32)
            with QPainter(image) as painter:
                sheet.paint(painter, index * WIDTH, WIDTH)
            self._images[index] = image
        return self._images[index]

    @staticmethod
    def _covering(page: Page, pages_on: int = 0) -> range:
        left = page.left + pages_on * page.area.width()
        return range(max(0, left // WIDTH), (left + page.area.width() - 1) // WIDTH + 1)

    def paint(self, painter: QPainter, page: Page) -> None:
        self._forget_far_from(page)
        tiles = {index: self._tile(page.sheet, index) for index in self._covering(page)}
        painter.save()
        painter.setClipRect(page.area)
        for index, tile in tiles.items():
            painter.drawImage(page.area.left() + index * WIDTH - page.left, page.area.top(), tile)
        painter.restore()

    def draw_ahead(self, page: Page) -> Iterator[None]:
        """Draws the next page and the one before, a tile at each step."""
        for index in [*self._covering(page, 1), *reversed(self._covering(page, -1))]:
            if page.sheet == self._sheet and index not in self._images:
                self._tile(page.sheet, index)
                yield
