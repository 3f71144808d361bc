"""Commands that pin, sign, save and copy. The report's own modules are loaded only when one is given."""

from functools import partial

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QGuiApplication
from PyQt6.QtWidgets import QInputDialog, QLineEdit

from eegreview.common.errors import InputError, counted, listed
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import check, column, label, row, sure
from eegreview.marks.spans import without
from eegreview.recording.clock import duration_text
from eegreview.recording.person import day_of
from eegreview.review.written import SECTIONS

_UNSEEN_S = 2  # less is the edge of the last page
_FIELD_OF = {"spike": "discharges", "run": "discharges", "seizure": "events"}


def write(context: Context) -> None:
    context.reveal("Report").setFocus()


def pin(context: Context) -> None:
    caption, accepted = QInputDialog.getText(context.window, "Pin this page", "Caption:")
    if accepted:
        context.workspace.writing.pin(context.viewport, caption.strip())
        context.say(f"The report has {counted(len(context.workspace.writing.figures), 'figure')}.")


def _loose_ends(context: Context) -> list[str]:
    workspace, recording = context.workspace, context.review.recording
    recorded = [(segment.start_s, segment.stop_s) for segment in recording.segments]
    unseen_s = sum(stop_s - start_s for start_s, stop_s in without(recorded, context.review.document.read))
    waiting = sum(len(workspace.candidates.waiting(group)) for group in workspace.candidates.groups)
    born, day = recording.person.born, day_of(recording.started)
    titles = {key: title for fields in SECTIONS.values() for key, title in fields.items()}
    unfinished = listed(title for key, title in titles.items() if "…" in workspace.writing[key])
    marked = {_FIELD_OF.get(mark.kind) for mark in context.review.marks}
    unsaid = listed(title for key, title in titles.items() if key in marked and not workspace.writing[key].strip())
    texts = {
        f"There are marks, but nothing is written under: {unsaid}.": unsaid,
        f"{duration_text(unseen_s)} of the recording has not been on the screen.": unseen_s > _UNSEEN_S,
        f"Not reviewed, and not in the report: {counted(waiting, 'candidate')}.": waiting,
        f"A phrase still has a blank (…) in: {unfinished}.": unfinished,
        "The file dates the EEG before the patient's birth.": born
        and day
        and day < born
        and not workspace.writing["born"],
        "The report does not name the patient.": not workspace.writing.person_facts()["name"],
    }
    return [text for text, applies in texts.items() if applies]


def sign_or_reopen(context: Context) -> None:
    writing, name = context.workspace.writing, QLineEdit(context.settings.reader)
    if signature := writing.signature:
        prompt = label(
            f"This takes away the signature of {signature.name}. The report is then a draft again.", wrap=True
        )
        dialog = Dialog(context.window, "Reopen the report", column(prompt), writing.reopen)
        dialog.name_ok("Reopen")
        dialog.exec()
        return
    if not writing["impression"].strip():
        raise InputError("Write the impression before you sign")
    notes = label("\n".join(_loose_ends(context)), wrap=True)
    dialog = Dialog(
        context.window, "Sign the report", column(notes, row("Your name", name)), lambda: writing.sign(name.text())
    )
    dialog.name_ok("Sign")
    dialog.resize(460, 0)
    if dialog.exec():
        context.settings.reader = name.text().strip()
        context.focus_page()
        context.say("Signed. Ctrl+Shift+R saves the PDF, and Ctrl+Shift+C copies the text.")


def copy(context: Context, *, identified: bool) -> None:
    from eegreview.report.wording import plain_text

    if not context.workspace.writing.is_begun:
        raise InputError("Nothing is written in the report yet")
    sure(QGuiApplication.clipboard()).setText(plain_text(context.workspace, identified))
    context.say("The report is on the clipboard" + ", as a draft" * (not context.workspace.writing.signature) + ".")


def save(context: Context) -> None:
    from eegreview.report.document import ENDINGS, write_report

    workspace = context.workspace
    anonymous = check(
        "&Anonymous: no patient, date, file name or file notes", lambda: None, on=context.settings.hides_patient
    )
    has_analysis = bool(context.review.spike_types()) or not workspace.writing.is_begun
    appendix = check(
        "A&ppendix: signal quality, marks, and each spike type's average and sources", lambda: None, on=has_analysis
    )
    appendix.setEnabled(workspace.writing.is_begun)
    state = (
        "signed"
        if workspace.writing.signature
        else "a draft"
        if workspace.writing.is_begun
        else "not written, so only the analysis is saved"
    )
    if not Dialog(context.window, "Report", column(label(f"The report is {state}."), anonymous, appendix)).exec():
        return
    if not (path := context.ask_target("Save the report", "report", ENDINGS, own_name=anonymous.isChecked())):
        return

    def done(warnings: list[str]) -> None:
        context.warn(
            " ".join([f"The report is saved as {path}.", *warnings]),
            ("Open it", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))),
        )

    work = partial(
        write_report, path, workspace.copy(), identified=not anonymous.isChecked(), appendix=appendix.isChecked()
    )
    context.worker.run("Writing the report", lambda progress: work(progress).warnings, done)
