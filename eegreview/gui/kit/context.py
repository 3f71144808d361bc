"""What every widget is given: the state to show, and the means to run work and tell the reader."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from PyQt6.QtWidgets import QInputDialog, QWidget

from eegreview.common.errors import InputError
from eegreview.common.patience import answers
from eegreview.drawing.theme import Theme
from eegreview.gui.kit.file_dialogs import ask_files, ask_where_to_save
from eegreview.gui.kit.notices import Notices
from eegreview.gui.kit.result_cache import ResultCache
from eegreview.gui.kit.widgets import sure
from eegreview.gui.kit.worker import Worker
from eegreview.review.review import Review
from eegreview.review.settings import Settings
from eegreview.workspace.viewport import Viewport
from eegreview.workspace.workspace import Workspace

W = TypeVar("W", bound=QWidget)


@dataclass(frozen=True)
class Context:
    workspace: Workspace
    worker: Worker
    results: ResultCache
    theme: Theme
    window: QWidget
    settings: Settings
    notices: Notices
    say: Callable[[str], None]  # in the status bar
    reveal: Callable[[str], QWidget]  # a panel, by its title
    enter_stage: Callable[[str], None]
    focus_page: Callable[[], None]
    rebuild: Callable[[], None]  # every widget, after a change of preferences
    widgets: list[QWidget] = field(default_factory=list)  # those that the features have put in the window

    @property
    def review(self) -> Review:
        return self.workspace.review

    @property
    def viewport(self) -> Viewport:
        return self.workspace.viewport

    @property
    def px_per_mm(self) -> float:
        screen = sure(self.window.screen())
        reported = screen.physicalDotsPerInch() / 25.4
        # Remote desktops and projectors report sizes that cannot be right.
        return self.settings.pixels_per_mm.get(screen.name()) or (reported if 2.5 < reported < 8 else 96 / 25.4)

    def widget(self, kind: type[W]) -> W:
        return next(widget for widget in self.widgets if isinstance(widget, kind))

    def warn(self, text: str, *remedies: tuple[str, Callable[[], object]]) -> None:
        """Above the page, until it is closed."""
        self.notices.post("export", text, *remedies)

    def ask_text(self, title: str, prompt: str, text: str = "") -> str:
        """Empty if the reader cancels."""
        answer, accepted = QInputDialog.getText(self.window, title, prompt, text=text)
        return answer.strip() if accepted else ""

    def ask_file(self, title: str, endings: Iterable[str]) -> Path | None:
        return next(iter(ask_files(self.window, title, endings, self.review.recording.folder, several=False)), None)

    def ask_target(self, title: str, stem: str, endings: Iterable[str], *, own_name: bool = False) -> Path | None:
        """The recording's name, which may be the patient's, is offered in front unless the file has its `own_name`."""
        recording = self.review.recording
        stem = "".join(c if c.isalnum() or c in "-_" else "_" for c in stem)
        stem = stem if own_name else f"{recording.path.stem}_{stem}"
        target = ask_where_to_save(self.window, title, stem, list(endings), recording.folder)
        if target and target.exists():
            if not answers(recording.folder):  # so it cannot be told from the recording itself
                raise InputError(f"{target.name} cannot be replaced while the recording's drive hangs; use a new name")
            self.review.refuse_own_files(target)
        return target

    def save_as(self, title: str, stem: str, endings: Iterable[str], write: Callable[[Path], list[str] | None]) -> None:
        """`write` may return warnings."""
        if target := self.ask_target(title, stem, endings):
            self.saved(target, write(target))

    def saved(self, target: Path, warnings: list[str] | None) -> None:
        self.warn(" ".join(warnings or ()))
        self.say(f"Saved {target}")
