"""Makes the Python environment and installs the system libraries that Qt needs. Standard library only."""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")

QT_PACKAGES = """fonts-dejavu-core fonts-droid-fallback
libdbus-1-3 libegl1 libfontconfig1 libgl1 libgl1-mesa-dri libglib2.0-0
libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0
libxcb-xkb1 libxkbcommon-x11-0 libxkbcommon0
libgssapi-krb5-2 libpulse0 libva-drm2 libva2 libxrandr2"""
TEST_PACKAGES = "xvfb xdotool edfbrowser"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)  # standard output belongs to the command that is run


def _succeeds(command: list[str], **options: object) -> bool:
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, **options).returncode == 0


def _missing_packages(wanted: list[str]) -> list[str]:
    listing = subprocess.run(
        ["dpkg-query", "-W", "-f", "${db:Status-Abbrev} ${Package}\n"], capture_output=True, text=True
    ).stdout
    # Newer releases give some libraries the ending t64.
    installed = {line.split()[-1].removesuffix("t64") for line in listing.splitlines() if line[1:2] == "i"}
    return [package for package in wanted if package not in installed]


def install_system_packages(names: str) -> None:
    """On Debian and Ubuntu. Qt's wheels for Windows and macOS bring all that they need."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    venv = [] if importlib.util.find_spec("ensurepip") else ["python3-venv"]
    if not (missing := _missing_packages(names.split() + venv)):
        return
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not as_root or (shutil.which("sudo") and _succeeds([*as_root, "true"], stderr=subprocess.DEVNULL)):
        say(f"Installing system packages: {' '.join(missing)}")
        apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-y"]
        _succeeds([*apt, "update"])
        if _succeeds([*apt, "install", "--no-install-recommends", *missing]):
            return
    say("Some system packages are missing. To install them, run:")
    say(f"sudo apt-get update && sudo apt-get install -y {' '.join(missing)}")


def install_project(*, for_checks: bool) -> None:
    """Into .venv, unless it is there already for this pyproject.toml."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"eegreview needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    pins = ROOT / "packaging" / "constraints.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + pins.read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [VENV / "made-for-checks"] + ([] if for_checks else [VENV / "made-for-running"])
    if PYTHON.exists() and any(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    say(f"Setting up {VENV}. The first time, this takes a few minutes.")
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    has_pip = PYTHON.exists() and subprocess.run([*pip, "--version"], capture_output=True).returncode == 0
    if not (has_pip or _succeeds([sys.executable, "-m", "venv", "--clear", str(VENV)])):
        sys.exit("Could not make a Python environment; the cause is above.")
    target = [".[dev]", "--constraint", str(pins.relative_to(ROOT))] if for_checks else [".[mri]"]
    if not _succeeds([*pip, "install", "--quiet", "--no-compile", "--editable", *target], cwd=ROOT):
        sys.exit("Could not install eegreview; the cause is above.")
    # pip would use one core, and leave the project itself to its first start. A failure here only costs time.
    _succeeds([str(PYTHON), "-m", "compileall", "-qq", "-j0", str(VENV), str(ROOT / "eegreview")])
    stamps[-1].write_text(wanted)
