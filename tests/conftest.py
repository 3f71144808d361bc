import os
import threading

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QT_QPA_PLATFORM"] = "offscreen"

import hypothesis
import pytest
from helpers import SHARED

from eegreview.common import patience
from eegreview.simulate.demo import write_demo
from eegreview.simulate.meg_demo import write_meg_demo

hypothesis.settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a test would be skipped")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Would be skipped: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch, qapp):
    """Every test has a user folder of its own, and may leave no worker thread behind.

    The application is made first, or a command that draws would make one that cannot hold windows.
    """
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("EEGREVIEW_HOME", str(folder))
    yield folder
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("eegreview")]


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"needs the recordings in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def demo_bytes(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.edf"
    write_demo(path)
    return path.read_bytes()


@pytest.fixture
def demo(demo_bytes, tmp_path):
    path = tmp_path / "demo.edf"
    path.write_bytes(demo_bytes)
    return path


@pytest.fixture(scope="session")
def meg_demo_bytes(tmp_path_factory):
    write_meg_demo(path := tmp_path_factory.mktemp("demo") / "demo_raw.fif")
    return path.read_bytes()


@pytest.fixture
def meg_demo(meg_demo_bytes, tmp_path):
    (path := tmp_path / "demo_raw.fif").write_bytes(meg_demo_bytes)
    return path


@pytest.fixture
def cli(capsys):
    """Runs a command; returns its JSON, or with `fails=True` its one line of error."""
    import json

    from eegreview.cli.main import main

    def run(*words, fails=False):
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        assert status == (2 if fails else 0), err
        if not fails:
            return json.loads(out)
        errors = [line for line in err.splitlines() if not line.startswith("warning:")]
        assert out == ""
        assert len(errors) == 1
        return errors[0]

    return run


@pytest.fixture
def open_window(qtbot, monkeypatch):
    """Opens a recording in a window whose work is done at once; a fault in it fails the test."""
    from eegreview.gui.kit.worker import Worker
    from eegreview.gui.shell import window as module
    from eegreview.review.settings import Settings

    faults, windows = [], []
    monkeypatch.setattr(module, "log_fault", faults.append)

    def open_(path, size=(1366, 768), *, synchronous=True):
        window = module.Window(Settings.load(), Worker(synchronous=synchronous))
        windows.append(window)
        window.faults = faults
        window.resize(*size)
        window.show()
        window.open(path)
        qtbot.waitUntil(lambda: window.has_recording)
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        qtbot.wait(20)
        return window

    yield open_
    # After a failure the time limit is off, and nobody would answer about unsaved changes.
    monkeypatch.setattr(module.QMessageBox, "warning", lambda *_: module.QMessageBox.StandardButton.Discard)
    for window in windows:
        window.close()
        window.deleteLater()
    if faults:
        raise faults[0]


@pytest.fixture
def hang(monkeypatch):
    """From its call on, the window's thread is as in the real program, and these methods wait until it is `set`."""
    answers = threading.Event()

    def hang_(*methods):
        monkeypatch.setattr(patience, "PATIENCE_S", 0.05)
        monkeypatch.setattr(patience, "impatient", {threading.get_ident()})
        for owner, name in methods:
            method = getattr(owner, name)
            monkeypatch.setattr(owner, name, lambda *given, method=method: answers.wait(20) and method(*given))
        return answers

    yield hang_
    answers.set()
    for thread in threading.enumerate():
        if thread.name.startswith("eegreview"):
            thread.join(5)
