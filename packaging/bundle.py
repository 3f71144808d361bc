"""Builds dist/eegreview, which needs no Python, for the system that this runs on. Only Linux has been tried."""

import subprocess
import sys

import environment

BUILD = environment.ROOT / "build"
PYTHON = BUILD / "venv" / environment.PYTHON.relative_to(environment.VENV)
ICON = """
from PyQt6.QtGui import QImage
icon = QImage("resources/desktop/eegreview.svg")
assert icon.save("build/icon.ico") and icon.save("build/icon.icns")
"""

if __name__ == "__main__":
    environment.install_system_packages(f"{environment.QT_PACKAGES} binutils")
    for command in (
        [sys.executable, "-m", "venv", BUILD / "venv"],  # of its own, so that no development tool is swept in
        [PYTHON, "-m", "pip", "install", "--quiet", ".[formats,mri]", "pyinstaller"],
        [PYTHON, "-c", ICON],
        [PYTHON, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", "packaging/eegreview.spec"],
    ):
        subprocess.run(command, cwd=environment.ROOT, check=True)
    environment.say(f"Built {environment.ROOT / 'dist' / 'eegreview'}")
