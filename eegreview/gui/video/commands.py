"""Commands that need no picture, and so do not load Qt Multimedia."""

from PyQt6.QtWidgets import QLineEdit

from eegreview.common.errors import InputError, listed
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.file_dialogs import ask_files
from eegreview.gui.kit.widgets import check, column, label, row
from eegreview.recording.clock import DAY_S
from eegreview.workspace.video_search import ENDINGS, Placed, find_videos


def look_for_videos(context: Context) -> None:
    recording = context.review.recording
    context.worker.run("Videos", lambda _: find_videos(recording), context.workspace.videos.take_found, quiet=True)


def add(context: Context) -> bool:
    files = ask_files(context.window, "Add videos", ENDINGS, context.review.recording.folder)
    if files and (assumed := context.workspace.videos.add(files, context.viewport.start_s)):
        names = listed(video.file.name for video in assumed)
        context.warn(
            f"No time in this recording is named by {names}. It is taken to start with the EEG's file: check that."
        )
    return bool(files)


def align(context: Context, video: Placed) -> None:
    clock, videos = context.review.recording.clock, context.workspace.videos
    start = QLineEdit(before := clock.text(video.start_s, 3))
    every = check("Move the other videos by as much", lambda: None)
    every.setEnabled(len(videos.all) > 1)

    def apply() -> None:
        if (time_s := video.start_s if start.text() == before else clock.parse(start.text(), video.start_s)) is None:
            raise InputError("Give a time as 10:42:07.5, or seconds from the EEG's start")
        if not -DAY_S < time_s < clock.duration_s:
            raise InputError("The video would then lie outside the recording")
        videos.shift(videos.all if every.isChecked() else [video], time_s - video.start_s)

    prompt = label("A time on the EEG's clock, or seconds from the EEG's start.\nAlt+W and Alt+Q move it by a frame.")
    Dialog(
        context.window, "Start of the video", column(row("Its first frame is at", start), prompt, every), apply
    ).exec()
