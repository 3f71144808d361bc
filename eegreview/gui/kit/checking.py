"""Runs the check of the signal beside the page, and holds back the work that needs it."""

from collections.abc import Callable
from functools import partial

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.quality.verdicts import Check
from eegreview.review.check_cache import check_of
from eegreview.spikes.average import Average

TITLE = "Checking the signal"
_STOPPED = Check(doubts=("The check of the signal did not finish, so faulty electrodes may be in use.",))


def start_check(context: Context) -> None:
    """Unless it is made or under way for the recording as it is now read."""
    review = context.workspace.review
    if not review.awaits_check or (
        TITLE in context.worker.jobs and context.workspace.being_checked is review.recording
    ):
        return
    context.workspace.being_checked = recording = review.recording
    take = partial(review.take_check, recording)
    context.worker.run(TITLE, partial(check_of, recording), take, stopped=partial(take, _STOPPED))


def check_again(context: Context) -> None:
    context.workspace.review.check = None
    start_check(context)


def is_unfinished(context: Context) -> bool:
    return context.workspace.review.check is _STOPPED


def require_check(context: Context) -> None:
    """For a panel, which shows the message and refreshes when the check ends."""
    start_check(context)
    if context.workspace.review.awaits_check:
        raise InputError(f"{TITLE}…")


def after_check(context: Context, action: Callable[[], object]) -> None:
    """For a command: at once if the check is made, and otherwise when it ends."""
    start_check(context)
    if context.workspace.review.awaits_check:
        context.say("This starts when the check of the signal has ended.")
        context.workspace.review.check_changed.once(partial(after_check, context, action))
    else:
        action()


def chosen_average(context: Context) -> Average:
    """Starts any averaging that is due; the panels are told when it ends."""
    averages = context.workspace.averages
    if not (averages.chosen and averages.chosen.from_file):
        require_check(context)
    if work := averages.work():
        context.worker.run("Averaging", work, averages.take, stopped=averages.abandon)
    if average := averages.chosen:
        return average
    if "Averaging" in context.worker.jobs:
        raise InputError("Averaging…")
    raise InputError(
        " ".join(averages.problems) or "Double-click a few spikes on the page, or open an average (Spikes menu)."
    )
