"""Goes to a typed time, or to where recording begins again."""

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context


def ask(context: Context) -> None:
    recording, viewport = context.review.recording, context.viewport
    clock = (
        "Day and time (2 10:42, Tue 10:42:07, 2024-03-01 10:42)"
        if recording.clock.counts_days
        else "Clock time (10:42:07)"
    )
    if text := context.ask_text("Go to", f"{clock}, or seconds from the start:"):
        time_s = recording.clock.parse(text, viewport.start_s)
        if time_s is None or not 0 <= time_s <= recording.duration_s:
            held = " to ".join(map(recording.clock.text, (0, recording.duration_s)))
            raise InputError(f"{text!r} is not a time in this recording, which runs from {held}")
        viewport.centre_on(time_s)
        viewport.hold(time_s)
        if not recording.segment_holding(time_s, time_s):
            context.say("Nothing was recorded then. Ctrl+PgDn goes to where it begins again.")


def next_part(context: Context, *, forward: bool) -> None:
    recording, now_s = context.review.recording, context.viewport.start_s
    starts_s = [*(segment.start_s for segment in recording.segments), *(member.span[0] for member in recording.members)]
    if beyond := [start_s for start_s in starts_s if (start_s > now_s if forward else start_s < now_s)]:
        context.viewport.go_to(min(beyond) if forward else max(beyond))
