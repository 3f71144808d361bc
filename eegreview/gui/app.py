"""Starts the window."""

import os
import signal
import sys

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from eegreview.common.errors import InputError
from eegreview.common.files import resource
from eegreview.gui.widgets import sure
from eegreview.gui.window import Window
from eegreview.gui.worker import Worker
from eegreview.review.settings import Settings
from eegreview.review.workspace import Workspace


def run(settings: Settings, workspace: Workspace | None) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("There is no screen to open the window on (DISPLAY is not set)")
    application = QApplication(["eegreview"])
    application.setStyle("Fusion")
    application.setDesktopFileName("eegreview")
    application.setWindowIcon(QIcon(str(resource("desktop/eegreview.svg"))))
    # Background work must hand the interpreter back within a fraction of a page turn.
    sys.setswitchinterval(0.0005)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = Window(settings, Worker())
    sys.excepthook = lambda _type, error, _traceback: window.show_error(error)
    if not window.restoreGeometry(QByteArray.fromHex(settings.layout.get("window", "").encode())):
        window.setGeometry(sure(application.primaryScreen()).availableGeometry())
        window.setWindowState(Qt.WindowState.WindowMaximized)
    if workspace:
        window.set_workspace(workspace)
    window.show()
    return application.exec()
