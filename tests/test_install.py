import configparser
import os
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

from driving import page_area, press, settle
from PyQt6.QtCore import Qt

from eegreview import __version__

ROOT = Path(__file__).parents[1]


def test_the_wheel_does_the_main_job_away_from_the_checkout(demo, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    resources = {path.relative_to(ROOT) for path in (ROOT / "resources").rglob("*")}
    assert all((tmp_path / "site" / "eegreview" / path).exists() for path in resources)
    job = "import sys, eegreview.cli.main as m; assert 'site/eegreview' in m.__file__; sys.exit(m.main())"
    command = [sys.executable, "-c", job, "analyse", demo, "-o", "out"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}, check=True)
    assert (tmp_path / "out" / "report.pdf").stat().st_size > 100_000


def test_the_launcher_starts_this_installation(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    cli("launcher")
    entry = configparser.RawConfigParser()
    entry.read(tmp_path / "applications" / "eegreview.desktop")
    *command, placeholder = shlex.split(entry["Desktop Entry"]["Exec"])
    assert (placeholder, subprocess.check_output([*command, "--version"], text=True).split()[1]) == ("%f", __version__)
    assert entry["Desktop Entry"]["MimeType"].split(";")[0] in (tmp_path / "mime/packages/eegreview.xml").read_text()


def test_layout_and_settings_come_back_after_a_restart(open_window, demo):
    window = open_window(demo)
    press(window, "4", "Up", "G", "Ctrl+2")
    window.resizeDocks([window.stages.docks["Average"]], [820], Qt.Orientation.Horizontal)
    settle()
    display = window.viewport.display
    window.close()
    again = open_window(demo)
    assert (again.viewport.display, again.stages.current, page_area(again).overview.expanded) == (
        display,
        "Spikes",
        True,
    )
    assert abs(again.stages.docks["Average"].width() - 820) < 3
