"""Starts the window."""

import os
import signal
import sys
import threading
from pathlib import Path

from PyQt6.QtCore import QByteArray, QEvent, Qt, pyqtSignal
from PyQt6.QtGui import QFileOpenEvent, QIcon
from PyQt6.QtWidgets import QApplication

from eegreview.common.errors import InputError
from eegreview.common.files import resource
from eegreview.common.parallel import spare_a_core
from eegreview.common.patience import impatient, is_waiting
from eegreview.gui.kit.widgets import sure
from eegreview.gui.kit.worker import Worker
from eegreview.gui.shell.window import Window
from eegreview.review.settings import Settings
from eegreview.workspace.workspace import Workspace


class Application(QApplication):
    """Finder hands over a file as an event, and not as an argument."""

    file_opened = pyqtSignal(Path, arguments=["path"])

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


def run(settings: Settings, workspace: Workspace | None) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("There is no screen to open the window on (DISPLAY is not set)")
    application = Application(["eegreview"])
    application.setStyle("Fusion")
    application.setDesktopFileName("eegreview")
    application.setWindowIcon(QIcon(str(resource("desktop/eegreview.svg"))))
    # Background work must hand the interpreter back within a fraction of a page turn.
    sys.setswitchinterval(0.0005)
    spare_a_core()
    impatient.add(threading.get_ident())
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = Window(settings, Worker())
    application.file_opened.connect(window.open)
    sys.excepthook = lambda _type, error, _traceback: window.show_error(error)
    if not window.restoreGeometry(QByteArray.fromHex(settings.layout.get("window", "").encode())):
        window.setGeometry(sure(application.primaryScreen()).availableGeometry())
        window.setWindowState(Qt.WindowState.WindowMaximized)
    if workspace:
        window.set_workspace(workspace)
    window.show()
    status = application.exec()
    if window.worker.is_stuck or is_waiting():  # the interpreter or Qt would wait, and nothing more can be stored
        os._exit(status)
    return status
