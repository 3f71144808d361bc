"""The sheet, drawn in upright strips that are kept, so that scrolling and paging mostly copy pixels."""

from collections.abc import Collection, Iterator

from PyQt6.QtGui import QImage, QPainter

from eegreview.drawing.page import Page
from eegreview.drawing.sheet import Sheet

_WIDTH = 384  # on an ordinary screen


def _width(sheet: Sheet) -> int:
    return _WIDTH * max(1, round(sheet.scale))


class Tiles:
    def __init__(self) -> None:
        self._sheet: Sheet | None = None
        self._images: dict[int, QImage] = {}
        self._spare: list[QImage] = []  # fresh memory costs as much to touch as the lines do to draw
        self._labels: tuple[object, QImage] | None = None

    def _forget_far_from(self, page: Page) -> None:
        near = range(self._covering(page, -1).start, self._covering(page, 1).stop) if page.sheet == self._sheet else ()
        self._spare += [self._images.pop(index) for index in list(self._images) if index not in near]
        size = _width(page.sheet), page.sheet.height
        self._sheet, self._spare = page.sheet, [one for one in self._spare if (one.width(), one.height()) == size]

    def _tile(self, sheet: Sheet, index: int) -> QImage:
        if index not in self._images:
            width = _width(sheet)
            image = self._spare.pop() if self._spare else QImage(width, sheet.height, QImage.Format.Format_RGB32)
            with QPainter(image) as painter:
                sheet.paint(painter, index * width, width)
            self._images[index] = image
        return self._images[index]

    @staticmethod
    def _covering(page: Page, pages_on: int = 0) -> range:
        left, width = page.left + pages_on * page.area.width(), _width(page.sheet)
        return range(max(0, left // width), (left + page.area.width() - 1) // width + 1)

    def paint(self, painter: QPainter, page: Page) -> None:
        self._forget_far_from(page)
        tiles = {index: self._tile(page.sheet, index) for index in self._covering(page)}
        painter.save()
        painter.setClipRect(page.area)
        for index, tile in tiles.items():
            painter.drawImage(page.area.left() + index * tile.width() - page.left, page.area.top(), tile)
        painter.restore()

    def paint_labels(self, painter: QPainter, page: Page, chosen: Collection[str]) -> None:
        key = page.sheet, page.surface, page.traces, tuple(chosen)
        if self._labels is None or self._labels[0] != key:
            image = QImage(page.area.left(), page.surface.height, QImage.Format.Format_RGB32)
            with QPainter(image) as own:
                page.paint_labels(own, chosen)
            self._labels = key, image
        painter.drawImage(0, 0, self._labels[1])

    def draw_ahead(self, page: Page) -> Iterator[None]:
        """Draws the next page and the one before, a tile at each step."""
        for index in [*self._covering(page, 1), *reversed(self._covering(page, -1))]:
            if page.sheet == self._sheet and index not in self._images:
                self._tile(page.sheet, index)
                yield
