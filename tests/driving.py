"""Uses a window in this process, by keys and mouse."""

import numpy as np
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QImage, QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QFileDialog

from eegreview.gui.page.page_area import PageArea

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


def page_area(window):
    return window.context.widget(PageArea)


def settle():
    for _ in range(4):  # on a busy machine one event can use up a whole wait, and those that it posts need theirs
        QTest.qWait(8)


def press(window, *keys):
    for key in keys:
        QTest.keySequence(page_area(window).pages[0], QKeySequence(key))
        settle()


def point(window, time_s, label=None):
    page = page_area(window).pages[0].page
    row = page.sheet.traces.montage.labels.index(label) if label else 0
    return QPoint(round(page.x_of(time_s)), round(page.area.top() + page.sheet.baselines[row]))


def drag(window, start, stop, button=LEFT):
    view = page_area(window).pages[0]
    QTest.mousePress(view, button, pos=start)
    QTest.mouseRelease(view, button, pos=stop)
    settle()


def click(window, place):
    drag(window, place, place)


def double_click(window, place):
    click(window, place)
    QTest.mouseDClick(page_area(window).pages[0], LEFT, pos=place)
    settle()


def push(widget, text):
    next(item for item in widget.findChildren(QAbstractButton) if item.text().startswith(text)).click()
    settle()


def pick(choice, text):
    settle()
    choice.setCurrentIndex(next(i for i in range(choice.count()) if choice.itemText(i).startswith(text)))
    choice.activated.emit(choice.currentIndex())
    settle()


def menu(window, text):
    next(item for item, action in window.menus.items.items() if action.text.startswith(text)).trigger()
    settle()


def answer_file_dialogs(monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "exec", lambda _: 1)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(path)])
    return path


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    raw = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return raw.reshape(image.height(), image.width(), 4)[..., 2::-1].astype(int)


def page_pixels(window):
    return pixels(page_area(window).pages[0].grab().toImage())
