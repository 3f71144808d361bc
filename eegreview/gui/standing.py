"""The notices that stand while something is doubtful about the recording, or wrong with saving its review."""

from functools import partial

from eegreview.gui.desk import Desk
from eegreview.gui.dialogs import channels
from eegreview.gui.notices import Notices
from eegreview.quality.verdicts import INVERTED
from eegreview.quality.words import set_aside_text
from eegreview.recording.plausible import unit_doubt
from eegreview.review.review import Review


def show_warnings(desk: Desk, notices: Notices) -> None:
    review = desk.workspace.review
    notices.post_once(
        "file", " ".join([*review.warnings(of_unit=False, of_check=False), desk.workspace.montages.problem]).strip()
    )
    doubt = unit_doubt(review.recording)
    unit = doubt and doubt.unit
    remedies = [(f"Read as {unit}".replace("uV", "µV"), partial(review.set_unit, unit))] if unit else []
    notices.post_once("unit", doubt.text if doubt else "", *remedies)
    unknown = "No label names a scalp electrode, so only the recorded channels can be shown."
    is_unknown = not any(channel.inputs for channel in review.recording.channels)
    notices.post_once("labels", unknown * is_unknown, ("Name the channels…", partial(channels.ask, desk)))


def show_check(desk: Desk, notices: Notices) -> None:
    review, see = desk.workspace.review, ("Show", partial(desk.reveal, "Signal"))
    faults = set_aside_text(review.eeg, 4)
    notices.post_once("faults", f"Set aside: {faults}. {desk.workspace.montage_lost}".strip() * bool(faults), see)
    doubts = review.found.doubts
    remedies = [("Invert the polarity", review.toggle_polarity)] * any(text.startswith(INVERTED) for text in doubts)
    notices.post_once("doubts", " ".join(doubts), *remedies)


def show_storage(review: Review, notices: Notices) -> None:
    notices.post_once("place", " ".join(review.store.notices))
    failure = f"Your latest changes are NOT saved: {review.save_error}. They are kept while this window is open."
    notices.post("save", failure * review.has_unsaved_edits, ("Try again", review.save), urgent=True)
