"""Asks the reader for files and folders."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from PyQt6.QtCore import QSettings
from PyQt6.QtWidgets import QFileDialog, QWidget

from eegreview.common.patience import answers


def _dialog(parent: QWidget, title: str, folder: Path) -> QFileDialog:
    """It would freeze in a folder that hangs, just when unsaved marks must go somewhere else."""
    if answers(folder):
        return QFileDialog(parent, title, str(folder))
    QSettings(QSettings.Scope.UserScope, "QtProject").remove("FileDialog/lastVisited")  # see `_chosen`
    return QFileDialog(parent, f"{title} (the recording's drive has not answered)", str(Path.home()))


def _chosen(dialog: QFileDialog) -> list[Path]:
    """The dialog is left to its parent: to delete it would wait for any folder that it is still listing."""
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.setDirectory(str(Path.home()))  # whatever folder it is given, a new dialog first looks into the last one's
    return paths


def ask_files(parent: QWidget, title: str, endings: Iterable[str], folder: Path, *, several: bool = True) -> list[Path]:
    patterns = " ".join(f"*{ending} *{ending.upper()}" for ending in endings)
    dialog = _dialog(parent, title, folder)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    dialog.setNameFilters([f"Files that can be read ({patterns})", "All files (*)"])
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def ask_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    dialog = _dialog(parent, title, folder)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return next(iter(_chosen(dialog)), None)


def ask_where_to_save(parent: QWidget, title: str, stem: str, endings: Sequence[str], folder: Path) -> Path | None:
    """The ending that is typed, or else the one chosen in the list, decides the format."""
    dialog = _dialog(parent, title, folder)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters([f"{ending.partition('.')[2].upper()} (*{ending})" for ending in endings])
    dialog.filterSelected.connect(
        lambda text: dialog.setDefaultSuffix(text.partition("*")[2].rstrip(")").partition(".")[2])
    )
    dialog.setDefaultSuffix(endings[0].partition(".")[2])
    dialog.selectFile(stem + endings[0])
    return next(iter(_chosen(dialog)), None)
