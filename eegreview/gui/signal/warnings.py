"""The notices that stand while something is doubtful about the recording."""

from functools import partial

from eegreview.gui.kit.checking import start_check
from eegreview.gui.kit.context import Context
from eegreview.gui.signal import channels_dialog, commands
from eegreview.quality.verdicts import INVERTED
from eegreview.quality.words import set_aside_text
from eegreview.recording.plausible import UnitDoubt, unit_doubt
from eegreview.recording.recording import Annotation


def _show_unit(context: Context, doubt: UnitDoubt | None) -> None:
    unit = doubt and doubt.unit
    remedies = [(f"Read as {unit}".replace("uV", "µV"), partial(context.review.set_unit, unit))] if unit else []
    context.notices.post_once("unit", doubt.text if doubt else "", *remedies)


def _show_warnings(context: Context) -> None:
    review, notices = context.review, context.notices
    notices.post_once(
        "file", " ".join([*review.warnings(of_unit=False, of_check=False), context.workspace.montages.problem]).strip()
    )
    recording, show = review.recording, partial(_show_unit, context)
    # It reads samples. If they cannot be read, the page says so.
    context.worker.run("Unit", lambda _: unit_doubt(recording), show, lambda _: show(None), quiet=True)
    unknown = "No label names a scalp electrode, so only the recorded channels can be shown."
    is_unknown = not any(channel.inputs or channel.helmet for channel in review.recording.channels)
    notices.post_once("labels", unknown * is_unknown, ("Name the channels…", partial(channels_dialog.ask, context)))


def _show_check(context: Context) -> None:
    review, see = context.workspace.review, ("Show", partial(context.reveal, "Signal"))
    notices, named = context.notices, context.theme.named
    faults = set_aside_text(review.eeg, 4)
    notices.post_once(
        "faults", named(f"Set aside: {faults}. {context.workspace.montage_lost}").strip() * bool(faults), see
    )
    doubts = review.found.doubts
    remedies = [("Invert the polarity", review.toggle_polarity)] * any(text.startswith(INVERTED) for text in doubts)
    notices.post_once("doubts", named(" ".join(doubts)), *remedies)


def _read_annotations(context: Context) -> None:
    recording = context.review.recording

    def done(annotations: tuple[Annotation, ...]) -> None:
        context.workspace.set_annotations(annotations)
        remedy = "Choose another…", partial(commands.choose_code_page, context)
        context.notices.post_once("text", recording.text_warning, remedy)

    context.worker.run("Annotations", lambda _: recording.annotations, done, quiet=True)


def look_through_file(context: Context) -> None:
    _read_annotations(context)
    start_check(context)


def follow(context: Context) -> None:
    context.review.signal_changed.subscribe(partial(_show_warnings, context))
    context.review.signal_changed.subscribe(partial(look_through_file, context))
    context.review.check_changed.subscribe(partial(_show_check, context))
    _show_warnings(context)
