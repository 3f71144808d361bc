"""Commands that correct the recording as it is read."""

from collections.abc import Mapping, Sequence
from functools import partial

from eegreview.common.errors import InputError, counted
from eegreview.common.progress import Progress
from eegreview.common.text import CODE_PAGES, code_page, decided
from eegreview.gui.kit.checking import after_check
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice, column, label
from eegreview.head import position_files
from eegreview.head.positions import AxesUnknown, Placement
from eegreview.montage.artifacts import Pattern
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.channels import MICROVOLTS_PER
from eegreview.recording.placing import placements_from_file
from eegreview.spikes.artifacts import artifact_patterns, spike_patterns
from eegreview.workspace.averages import with_positions

_AXES = (("x to the right ear, y to the nose, z up", "RAS"), ("x to the nose, y to the left ear, z up", "ALS"))


def correct_artifacts(context: Context) -> None:
    review = context.workspace.review
    labels = sorted({mark.label for mark in review.marks if not mark.duration_s and mark.kind != "comment"})
    if not labels:
        raise InputError("Make a type such as “blink” (T), and click on a few blinks or heartbeats first")
    which = Choice(lambda _: None, zip(labels, labels, strict=True))
    which.show_value(context.workspace.spike_type)
    prompt = "Remove from every montage what these marks have in common. The spike types marked so far are spared."
    if not Dialog(context.window, "Correct for an artifact", column(label(prompt, wrap=True), which)).exec():
        return
    artifact = which.value
    times_s = {name: [mark.onset_s for mark in review.marks if mark.label == name] for name in labels}
    spikes = [name for name in review.spike_types() if name in times_s and name != artifact]

    def work(eeg: CheckedEEG, progress: Progress) -> tuple[Sequence[Pattern], Mapping[str, Sequence[Pattern]]]:
        spared = {name: spike_patterns(eeg, times_s[name]) for name in spikes}
        return artifact_patterns(eeg, times_s[artifact], progress), spared

    def start() -> None:
        learn = partial(work, review.eeg)
        context.worker.run("Learning the artifact", learn, lambda learned: review.correct_for(artifact, *learned))

    after_check(context, start)


def correct_unit(context: Context) -> None:
    review = context.workspace.review
    unit = Choice(lambda _: None, [("As the file says", None), *((u.replace("u", "µ"), u) for u in MICROVOLTS_PER)])
    unit.show_value(review.document.unit)
    prompt = label("If the file's header is wrong: what are its stored voltages really in?", wrap=True)
    Dialog(context.window, "Correct the unit", column(prompt, unit), lambda: review.set_unit(unit.value)).exec()


def choose_code_page(context: Context) -> None:
    review, sample = context.workspace.review, label(wrap=True)
    texts = [note.text for note in review.as_opened.source.annotations() if not note.text.isascii()]

    def preview(encoding: str | None) -> None:
        read = list(decided(texts, encoding)[0].values())
        sample.setText("\n".join(text[:80] for text in read[:8]) or "The file's notes hold only plain letters.")

    page = Choice(preview, [("Guess", None), *((name, code_page(page)) for page, name in CODE_PAGES.items())])
    page.show_value(review.document.encoding)
    preview(page.value)
    prompt = label("In which script were the file's notes typed?")
    Dialog(context.window, "Code page", column(prompt, page, sample), lambda: review.set_encoding(page.value)).exec()


def forget_artifacts(context: Context) -> None:
    review = context.workspace.review
    review.edit("forget the artifacts", artifacts=dict.fromkeys(review.document.artifacts))


def load_positions(context: Context) -> None:
    """For the chosen average if that came from a file, and otherwise for the recording."""
    if not (path := context.ask_file("Load electrode positions", position_files.READERS)):
        return
    averages, review = context.workspace.averages, context.workspace.review
    average = averages.chosen if averages.chosen and averages.chosen.from_file else None
    channels = average.sensors.channels if average else review.labelled_channels

    def take(placements: dict[str, Placement]) -> None:
        if average:
            averages.add(with_positions(average, placements))
        if not average or [c.label for c in channels] == [c.label for c in review.recording.channels]:
            review.set_positions(placements)
        context.say(
            f"Placed {counted(len(placements), 'electrode')}."
            if placements
            else "Those are ideal positions; the standard ones stay."
        )

    try:
        take(placements_from_file(channels, path))
    except AxesUnknown:
        axes = Choice(lambda _: None, _AXES)
        prompt = label("Nothing in the file tells which way the head faces. A wrong choice turns every map.", wrap=True)
        Dialog(
            context.window, "Axes", column(prompt, axes), lambda: take(placements_from_file(channels, path, axes.value))
        ).exec()
