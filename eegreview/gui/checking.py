"""Runs the check of the signal beside the page, and holds back the work that needs it."""

from collections.abc import Callable
from functools import partial

from eegreview.common.errors import InputError
from eegreview.gui.desk import Desk
from eegreview.quality.verdicts import Check
from eegreview.review.check_cache import check_of

TITLE = "Checking the signal"
_STOPPED = Check(doubts=("The check of the signal did not finish, so faulty electrodes may be in use.",))


def start_check(desk: Desk) -> None:
    """Unless it is made or under way for the recording as it is now read."""
    review = desk.workspace.review
    if not review.awaits_check or (TITLE in desk.worker.jobs and desk.workspace.being_checked is review.recording):
        return
    desk.workspace.being_checked = recording = review.recording
    take = partial(review.take_check, recording)
    desk.worker.run(TITLE, partial(check_of, recording), take, stopped=partial(take, _STOPPED))


def check_again(desk: Desk) -> None:
    desk.workspace.review.check = None
    start_check(desk)


def is_unfinished(desk: Desk) -> bool:
    return desk.workspace.review.check is _STOPPED


def require_check(desk: Desk) -> None:
    """For a panel, which shows the message and refreshes when the check ends."""
    start_check(desk)
    if desk.workspace.review.awaits_check:
        raise InputError(f"{TITLE}…")


def after_check(desk: Desk, action: Callable[[], object]) -> None:
    """For a command: at once if the check is made, and otherwise when it ends."""
    start_check(desk)
    if desk.workspace.review.awaits_check:
        desk.say("This starts when the check of the signal has ended.")
        desk.workspace.review.check_changed.once(partial(after_check, desk, action))
    else:
        action()
