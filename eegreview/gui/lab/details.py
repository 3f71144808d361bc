"""A sheet of what the file says about the recording and each channel."""

from PyQt6.QtWidgets import QDialogButtonBox

from eegreview.common.errors import counted, listed
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import column, sure
from eegreview.recording.clock import duration_text
from eegreview.workspace.workspace import Workspace

_TITLES = {"name": "Patient", "number": "Number", "born": "Born", "age": "Age", "sex": "Sex", "day": "Date"}
_UNSTATED = "not given"
_IMPERSONAL = ("Variant", "Equipment", "Hardware filters")


def facts(workspace: Workspace, *, hidden: bool) -> list[tuple[str, str]]:
    recording = workspace.review.recording
    person = {_TITLES[key]: text or _UNSTATED for key, text in workspace.writing.person_facts().items()}
    filters = {channel.hardware for channel in recording.channels if channel.inputs}
    found = dict.fromkeys(person, "hidden") if hidden else person | {"File": str(recording.path)}
    found |= {
        "Start": recording.clock.text(0) if recording.started else _UNSTATED,
        "Length": duration_text(recording.duration_s)
        + f", with {counted(len(recording.gaps), 'gap')}" * bool(recording.gaps),
        "Sampling rate": f"{recording.rate_hz:g} Hz",
        "Hardware filters": "differ; see each channel" if len(filters) > 1 else "".join(filters) or _UNSTATED,
    }
    found |= {title: text for title, text in recording.details if not hidden or title in _IMPERSONAL}
    return [*found.items(), *(("Correction", text) for text in workspace.review.corrections())]


def _files(context: Context) -> Table:
    table, recording = Table("File", "From", "Length", "Rate", "Lacks"), context.review.recording
    table.show_rows(
        [
            (str(number) if context.settings.hides_patient else m.recording.path.name, recording.clock.text(m.start_s),
             duration_text(m.recording.duration_s), f"{m.recording.rate_hz:g} Hz", listed(sorted(m.lacks)))
            for number, m in enumerate(recording.members, 1)
        ]
    )  # fmt: skip
    return table


def show(context: Context) -> None:
    whole, channels = (
        Table("Recording", ""),
        Table("Label in the file", "Taken as", "Rate", "Unit", "Step", "Hardware filters"),
    )
    whole.show_rows(facts(context.workspace, hidden=context.settings.hides_patient))
    channels.show_rows(
        [
            (c.label, context.theme.named(c.name) if c.inputs else c.kind, f"{c.rate_hz:g} Hz",
             c.stated_unit.replace("uV", "µV") if c.is_voltage else c.unit, f"{c.step:.3g}" if c.step else "",
             c.hardware)
            for c in context.review.recording.channels
        ]
    )  # fmt: skip
    tables = [whole, *[_files(context)] * bool(context.review.recording.members), channels]
    dialog = Dialog(context.window, "Details of the recording", column(*tables, stretch=tables))
    sure(dialog.buttons.button(QDialogButtonBox.StandardButton.Cancel)).hide()
    dialog.resize(760, 680)
    dialog.exec()
