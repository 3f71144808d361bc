import re
import runpy
import shlex
from pathlib import Path

import pytest

import eegreview
from eegreview.gui.kit.worker import Worker
from eegreview.gui.shell.window import Window
from eegreview.review.settings import Settings

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_python_examples_run_and_every_public_name_is_described(demo, monkeypatch):
    monkeypatch.chdir(demo.parent)
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert (names["evoked"].nave, names["sources"].n_times) == (pytest.approx(48, abs=1), 60 * 256)
    assert all(
        getattr(eegreview, name) and name in (DOCS / "python.md").read_text("utf-8") for name in eegreview.__all__
    )


def test_the_command_examples_run(cli, demo, monkeypatch):
    monkeypatch.chdir(demo.parent)
    for line in blocks("commands.md", "sh")[0].splitlines():
        assert cli(*shlex.split(line)[1:])


def test_the_tutorial_can_be_followed(tmp_path, qtbot):
    window = Window(Settings(), Worker(synchronous=True))
    qtbot.addWidget(window)
    window.show()
    runpy.run_path(DOCS / "make_pictures.py")["follow_tutorial"](window, tmp_path)
    assert window.workspace.review.spike_types() == {"left temporal": 48}
    assert {"meg.png", *(path.name for path in tmp_path.iterdir())} == {
        path.name for path in (DOCS / "pictures").iterdir()
    }


def test_the_reference_pages_are_current():
    def words(text):  # Python's releases order a usage line differently
        return sorted(re.findall(r"[\w-]+", text))

    for page, make in runpy.run_path(DOCS / "make_reference.py")["PAGES"].items():
        assert words((DOCS / page).read_text("utf-8")) == words(make()), "run docs/make_reference.py"


def test_links_lead_somewhere():
    for page in [*DOCS.glob("*.md"), DOCS.parent / "README.md"]:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
