"""Follows the tutorial in a window on the demo, and saves its pictures."""

import os
import sys
import tempfile
from pathlib import Path

from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QTextEdit

from eegreview.gui.kit.worker import Worker
from eegreview.gui.shell.window import Window
from eegreview.gui.sources import commands as source_commands
from eegreview.gui.spikes import commands as spike_commands
from eegreview.marks.mark import Mark
from eegreview.review.settings import Settings
from eegreview.simulate import meg_demo
from eegreview.simulate.demo import demo_file


def follow_tutorial(window: Window, folder: Path) -> None:
    def picture(name: str) -> None:
        QTest.qWait(400)
        if "error" in window.notices.texts or not window.grab().save(str(folder / f"{name}.png")):
            raise RuntimeError(f"No picture {name}: {window.notices.texts}")

    window.open(demo_file())
    window.notices.clear()
    workspace, viewport = window.workspace, window.viewport
    workspace.choose_tools(spike_type="left temporal")
    spike_commands.detect_spikes(window.context)  # in place of the reader's eye
    first_s = sorted(candidate.onset_s for candidate in workspace.candidates.waiting())[:3]
    workspace.review.undo()
    window.stages.choose("Review")
    window.workspace.toggle_split()
    QTest.qWait(50)
    viewport.centre_on(workspace.mark_spike(first_s[0]).onset_s)
    window.status.clear()
    picture("review")
    window.workspace.toggle_split()
    workspace.show_montage("source25")
    for time_s in first_s[1:]:
        workspace.mark_spike(time_s)
    spike_commands.search_like_marks(window.context)
    picture("find")
    workspace.candidates.judge(workspace.candidates.waiting(), accept=True)
    window.status.clear()
    window.stages.reveal("Average")
    picture("average")
    window.stages.reveal("Sources")
    source_commands.from_nothing(window.context)
    workspace.show_montage("probes")
    picture("sources")
    window.stages.reveal("Rhythms")
    picture("rhythms")
    workspace.show_montage("longitudinal")
    workspace.writing.pin(viewport, "A left temporal spike")
    fields = window.stages.reveal("Report").findChildren(QTextEdit)
    next(field for field in fields if field.accessibleName() == "Discharges and runs").setFocus()
    picture("report")


def show_meg(window: Window, folder: Path) -> None:
    window.open(meg_demo.meg_demo_file())
    window.notices.clear()
    workspace = window.workspace
    workspace.review.put_marks("add", [Mark(time_s) for time_s in meg_demo.spike_times().tolist()])
    workspace.toggle_split()
    window.stages.reveal("Sources")
    QTest.qWait(100)
    workspace.averages.choose("spike (MEG)")
    window.viewport.centre_on(float(meg_demo.spike_times()[1]))
    source_commands.from_nothing(window.context)
    QTest.qWait(400)
    window.grab().save(str(folder / "meg.png"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"EEGREVIEW_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        application = QApplication(sys.argv)
        application.setStyle("Fusion")
        shown = Window(Settings(), Worker(synchronous=True))
        shown.resize(1366, 768)
        shown.show()
        follow_tutorial(shown, Path(__file__).parent / "pictures")
        show_meg(shown, Path(__file__).parent / "pictures")
        shown.close()
