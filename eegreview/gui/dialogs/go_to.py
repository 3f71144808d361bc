"""Goes to a typed time."""

from eegreview.common.errors import InputError
from eegreview.gui.desk import Desk
from eegreview.recording.clock import parse_time


def ask(desk: Desk) -> None:
    recording = desk.workspace.review.recording
    if text := desk.ask_text("Go to", "Clock time (10:42:07), or seconds from the start:"):
        time_s = parse_time(text, recording.started)
        if time_s is None or not 0 <= time_s <= recording.duration_s:
            raise InputError(f"{text!r} is not a time in this recording")
        desk.workspace.viewport.centre_on(time_s)
