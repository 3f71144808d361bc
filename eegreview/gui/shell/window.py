"""The main window: holds the open review's widgets, and swaps them when another is opened."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QMainWindow, QMenuBar, QMessageBox, QSizePolicy, QWidget

from eegreview.common.errors import InputError, describe, listed
from eegreview.common.log import log_fault
from eegreview.drawing.theme import THEMES
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.file_dialogs import ask_files, ask_folder
from eegreview.gui.kit.notices import Notices, WorkStatus
from eegreview.gui.kit.result_cache import ResultCache
from eegreview.gui.kit.widgets import boxed, button, column, label, menu_text, row, sure
from eegreview.gui.kit.worker import Worker
from eegreview.gui.shell.features import FEATURES
from eegreview.gui.shell.menus import Menus
from eegreview.gui.shell.palette import apply_theme
from eegreview.gui.shell.stages import Stages
from eegreview.gui.shell.toolbar import Controls
from eegreview.recording.formats import ENDINGS
from eegreview.recording.study.opening import Paths
from eegreview.review.document import Document
from eegreview.review.settings import Settings
from eegreview.simulate import demo
from eegreview.spikes.average_files import READERS as AVERAGE_READERS
from eegreview.workspace.viewport import Display, Viewport
from eegreview.workspace.workspace import Workspace

_AFTER_FIRST_PAGE_MS = 150
_SAVE_READ_MS, _SAVE_AGAIN_MS = 60_000, 100
_LEAVING_WAITS_S = {True: 4.0, False: 1.0}  # for the last save, by whether it holds more than the pages read


class Window(QMainWindow):
    context: Context
    settings: Settings
    stages: Stages

    def __init__(self, settings: Settings, worker: Worker) -> None:
        super().__init__()
        self.settings, self.worker = settings, worker
        self.has_recording = False
        apply_theme(THEMES.get(settings.theme, THEMES["paper"]))
        self.setWindowTitle("eegreview")
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.notices, self.status = Notices(), label()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._save_again = QTimer(self)
        self._save_again.setSingleShot(True)
        self._save_again.timeout.connect(lambda: self.has_recording and self.workspace.review.save(0))
        self.menu_bar = QMenuBar()
        self.stages, self.menus = Stages(self), Menus(self, self.menu_bar)
        self._middle, self._top, self._bottom, self._beside_menus = column(self.notices), row(), row(), row()
        self._parts: list[QWidget] = [self._welcome()]
        self._middle.setSpacing(0)
        self._middle.addWidget(self._parts[0], 1)
        self.setCentralWidget(boxed(self._middle))
        self._build_bars()
        self.stages.restore(settings.layout)
        worker.failed.connect(self.show_error)
        self._later, self._autosave = QTimer(self), QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._after_first_page)
        self._autosave.timeout.connect(lambda: self.workspace.review.save())
        self.notices.post("settings", settings.problem)

    def _build_bars(self) -> None:
        self.menu_bar.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        middle = boxed(self._beside_menus)
        self.setMenuWidget(boxed(row(self.menu_bar, middle, self.stages.switch, stretch=[middle])))
        toolbar = sure(self.addToolBar("Display"))
        toolbar.setObjectName("display")
        toolbar.setMovable(False)
        toolbar.addWidget(boxed(self._top, 1))
        status_bar = sure(self.statusBar())
        status_bar.setSizeGripEnabled(False)
        status_bar.addWidget(self.status, 1)
        status_bar.addPermanentWidget(WorkStatus(self.worker))
        status_bar.addPermanentWidget(boxed(self._bottom))

    def _welcome(self) -> QWidget:
        choices = row(
            None,
            button("Open a recording…", self.ask_open),
            button("Open a folder as one study…", self.ask_open_folder),
            button("Open the simulated demo", self.open_demo),
            None,
        )
        recent = [
            row(
                None,
                button(menu_text(listed((p.name for p in paths), 1)), partial(self.open, paths), str(paths[0])),
                None,
            )
            for paths in self.settings.recent_paths[:6]
        ]
        return boxed(
            column(
                None,
                choices,
                row(None, "or drop files here", None),
                *recent,
                None,
                row(None, "eegreview is not a certified medical device.", None),
                None,
            )
        )

    @property
    def workspace(self) -> Workspace:
        return self.context.workspace

    @property
    def viewport(self) -> Viewport:
        return self.workspace.viewport

    def _last_folder(self) -> Path:
        return self.settings.recent_paths[0][0].parent if self.settings.recent else Path.cwd()

    def ask_open(self) -> None:
        title = "Open a recording, or several files as one study"
        if paths := ask_files(self, title, (*ENDINGS, *AVERAGE_READERS), self._last_folder()):
            self.open(paths)

    def ask_open_folder(self) -> None:
        if folder := ask_folder(self, "Open a folder as one study", self._last_folder()):
            self.open(folder)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        sure(event).setAccepted(any(url.isLocalFile() for url in sure(sure(event).mimeData()).urls()))

    def dropEvent(self, event: QDropEvent | None) -> None:
        self.open([Path(url.toLocalFile()) for url in sure(sure(event).mimeData()).urls() if url.isLocalFile()])

    def open_demo(self) -> None:
        self.worker.run("Simulating", lambda _: demo.demo_file(), self.open)

    def open(self, paths: Paths) -> None:
        """Whatever goes wrong, the review that is open stays as it is."""
        display = self.viewport.display if self.has_recording else Display.from_json(self.settings.view)
        display = display.for_another(self.settings.preferences.first_montage)
        before = self._stored()

        def opened(workspace: Workspace) -> None:
            if self.has_recording and not self._may_leave():
                return
            if self._stored() == before:
                self.set_workspace(workspace)
            else:  # stored since the opening began, and perhaps in the very review that it has read
                self.open(paths)

        self.worker.make_room()
        self.worker.run("Opening", lambda _: Workspace.open(paths, display), opened)

    def _stored(self) -> Document | None:
        return replace(self.workspace.review.store.document, read=()) if self.has_recording else None

    def set_workspace(self, workspace: Workspace) -> None:
        self.notices.clear()
        review = workspace.review
        is_demo = demo.is_demo(review.recording)
        self.settings.note_opened(review.recording.chosen or [review.recording.path])
        stage = self.stages.current if self.has_recording else self.settings.layout.get("stage", "Review")
        self.notices.post("demo", demo.NOTICE * is_demo)
        self._show(workspace)
        self.stages.choose("Spikes" if workspace.averages.all and stage in ("", "Review") else stage)
        review.bring_home()
        self._show_storage()
        self._autosave.start(_SAVE_READ_MS)

    def _show(self, workspace: Workspace) -> None:
        self.worker.cancel(*self.worker.jobs)
        if self.has_recording:
            self.workspace.drop_views()
        workspace.preferences = self.settings.preferences
        theme = THEMES.get(self.settings.theme, THEMES["paper"]).for_lab(workspace.preferences)
        self.context = Context(
            workspace,
            self.worker,
            ResultCache(self.worker),
            theme,
            self,
            self.settings,
            self.notices,
            self.status.setText,
            self.stages.reveal,
            self.stages.enter,
            self._focus_page,
            lambda: self._show(self.workspace),
        )
        self.has_recording = True
        for part in self._parts:
            part.close()
            part.deleteLater()
        self.controls = Controls(self.context)
        self._top.addWidget(self.controls, 1)
        places = {"menu bar": self._beside_menus, "centre": self._middle, "status bar": self._bottom}
        for feature in FEATURES:
            for place, make in feature.widgets.items():
                self.context.widgets.append(widget := make(self.context))
                places[place].addWidget(widget, 1)
                if place == "centre":
                    self._page = widget
            feature.on_open(self.context)
        self._parts = [self.controls, *self.context.widgets]
        self.stages.set_context(self.context)
        self._focus_page()
        workspace.review.storage_changed.subscribe(self._show_storage)
        workspace.viewport.restyled.subscribe(self._show_montage_notes)
        workspace.montages.changed.subscribe(self._show_montage_notes)
        self._show_montage_notes()
        self._later.start(_AFTER_FIRST_PAGE_MS)

    def _focus_page(self) -> None:
        self._page.setFocus()

    def _after_first_page(self) -> None:
        for feature in FEATURES:
            feature.after_first_page(self.context)

    def _show_storage(self) -> None:
        review, notices = self.workspace.review, self.notices
        notices.post_once("place", " ".join(review.store.notices))
        failure = f"Your latest changes are NOT saved: {review.save_error}. They are kept while this window is open."
        has_failed = review.has_unsaved_edits and bool(review.save_error)
        notices.post("save", failure * has_failed, ("Try again", lambda: review.save()), urgent=True)
        if review.awaits_the_drive:
            self._save_again.start(_SAVE_AGAIN_MS)

    def _show_montage_notes(self) -> None:
        notes = self.workspace.on_page(self.viewport.display.montage).at(self.viewport.start_s).montage.notes
        self.status.setText(self.context.theme.named(" ".join(notes)))

    def show_error(self, error: BaseException) -> None:
        if isinstance(error, InputError | OSError):
            self.notices.post("error", describe(error), urgent=True)
        else:
            text = f"That did not work ({describe(error)}). Your marks are safe. Details are in {log_fault(error)}."
            self.notices.post("error", text, urgent=True)

    def toggle_theme(self) -> None:
        self.settings.theme = "paper" if self.settings.theme == "dark" else "dark"
        apply_theme(THEMES[self.settings.theme])
        if self.has_recording:
            self._show(self.workspace)

    def _may_leave(self) -> bool:
        review = self.workspace.review
        if review.save(_LEAVING_WAITS_S[review.has_unsaved_edits]):
            return True
        buttons = QMessageBox.StandardButton
        question = (
            "The latest changes to this review could not be saved. Cancel and use File > Export marks to keep them."
        )
        ask = partial(QMessageBox.warning, self, "Changes not saved", question)
        return ask(buttons.Discard | buttons.Cancel, buttons.Cancel) == buttons.Discard

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.has_recording and not self._may_leave():
            sure(event).ignore()
            return
        if self.has_recording:
            for part in self._parts:
                part.close()
            self.settings.view = self.viewport.display.to_json()
            self.settings.layout |= self.stages.layout()
            self.workspace.drop_views()
        self.settings.layout["window"] = self.saveGeometry().toHex().data().decode()
        self._later.stop()
        self._autosave.stop()
        self.stages.set_context(None)
        self.worker.close()
        with suppress(OSError):  # preferences are not worth keeping the reader from leaving
            self.settings.save()
