"""Goes to a typed time."""

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.recording.clock import parse_time


def ask(context: Context) -> None:
    recording = context.workspace.review.recording
    if text := context.ask_text("Go to", "Clock time (10:42:07), or seconds from the start:"):
        time_s = parse_time(text, recording.started)
        if time_s is None or not 0 <= time_s <= recording.duration_s:
            raise InputError(f"{text!r} is not a time in this recording")
        context.workspace.viewport.centre_on(time_s)
