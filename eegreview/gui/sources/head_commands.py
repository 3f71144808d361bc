"""Commands that make a head, choose one, and place the electrodes on it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QDoubleSpinBox

from eegreview.common.progress import Progress
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.file_dialogs import ask_folder
from eegreview.gui.kit.widgets import column, label, row
from eegreview.head.patient import ENDING, Patient, read_head, write_head
from eegreview.head.template import SKULL_LIMITS
from eegreview.montage.meg_sensors import of_modality
from eegreview.mri import scans
from eegreview.mri.build import completed, outlined
from eegreview.sources import editing
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import choice_of, with_corrections
from eegreview.sources.model import SourceModel
from eegreview.sources.solution import Solution


def set_radiological(context: Context, radiological: bool) -> None:
    context.settings.radiological = radiological
    context.workspace.sources.set_radiological(radiological)


def use_head(context: Context, head: HeadChoice) -> None:
    """For every model, each fitted again, and for those to come."""
    workspace, models = context.workspace, context.review.document.models
    solutions = [Solution(a, models[name]) for name, a in workspace.averages.all.items() if name in models]

    def work(progress: Progress) -> dict[str, SourceModel]:
        return {solution.average.label: editing.in_head(solution, head, progress) for solution in solutions}

    def done(moved: dict[str, SourceModel]) -> None:
        now = context.review.document.models
        workspace.sources.use_head(
            head, {name: model for name, model in moved.items() if now.get(name) == models[name]}
        )
        context.say(f"Sources are now fitted in {head}.")

    context.worker.run("Changing the head", work, done)


def _skull_box(s_per_m: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(4)
    box.setRange(*SKULL_LIMITS)
    box.setSingleStep(0.002)
    box.setValue(s_per_m)
    return box


def _is_accepted(context: Context, patient: Patient, skull: QDoubleSpinBox | None = None) -> bool:
    from eegreview.drawing.outline_sheet import WHAT_TO_CHECK, outlines_of
    from eegreview.gui.sources.slice_view import SliceView

    view = SliceView()
    view.show_slices(replace(outlines_of(patient), radiological=context.workspace.sources.radiological))
    text = " ".join([f"Is this the patient's scan? Turn the wheel over each slice. {WHAT_TO_CHECK}", *patient.notes])
    asked = [row("Skull conductivity, S/m (a young child's is higher)", skull, None)] if skull else []
    dialog = Dialog(context.window, "Check the head", column(label(text, wrap=True), view, *asked, stretch=[view]))
    dialog.name_ok("The outlines are right")
    dialog.resize(int(0.92 * context.window.width()), int(0.8 * context.window.height()))
    return bool(dialog.exec())


def _make(context: Context, path: Path) -> None:
    def solve(patient: Patient, target: Path, progress: Progress) -> HeadChoice:
        write_head(target, completed(patient, progress))
        return choice_of(target)

    def check(patient: Patient) -> None:
        skull = _skull_box(patient.skull_s_per_m)
        if _is_accepted(context, patient, skull) and (target := context.ask_target("Save the head", "MRI", [ENDING])):
            work = partial(solve, replace(patient, skull_s_per_m=skull.value()), target)
            context.worker.run("Computing the head, a minute or two", work, partial(use_head, context))

    context.worker.run("Outlining the head", partial(outlined, path), check)


def from_file(context: Context) -> None:
    if path := context.ask_file("Open the patient's T1", scans.ENDINGS):
        _make(context, path)


def from_folder(context: Context) -> None:
    if folder := ask_folder(
        context.window, "A folder of DICOM, or a FreeSurfer subject", context.review.recording.folder
    ):
        _make(context, folder)


def open_head(context: Context) -> None:
    if (path := context.ask_file("Open a patient's head", [ENDING])) and _is_accepted(context, read_head(path)):
        use_head(context, with_corrections(choice_of(path), context.workspace.sources.head))


def place_electrodes(context: Context) -> None:
    from eegreview.gui.sources.cap_dialog import ask_placement

    sources, average = context.workspace.sources, context.workspace.averages.chosen
    stored = context.review.document.models.get(average.label) if average else None
    sensors = of_modality(average.sensors if average else context.review.sensors, "eeg")
    if choice := ask_placement(context, stored.head if stored else sources.head, sensors):
        use_head(context, choice)


def _sphere(context: Context) -> None:
    skull = _skull_box(context.workspace.sources.head.skull_s_per_m)
    prompt = "Skull conductivity, S/m (0.0042 is the classic value)"
    if Dialog(context.window, "Four-shell sphere", row(prompt, skull)).exec():
        use_head(context, HeadChoice("sphere", skull.value()))


def _forward(context: Context) -> None:
    if path := context.ask_file("Open an MNE forward solution", [".fif", ".fif.gz"]):
        context.worker.run("Reading the forward file", lambda _: choice_of(path), partial(use_head, context))


BY_KIND: dict[str, Callable[[Context], None]] = {
    "template": lambda context: use_head(context, HeadChoice()),
    "patient": open_head,
    "sphere": _sphere,
    "forward": _forward,
}
MENU: dict[str, Callable[[Context], None]] = {
    "Make a head from an MRI file…": from_file,
    "Make a head from a DICOM or FreeSurfer folder…": from_folder,
    "Open a patient's head…": open_head,
    "Check the electrodes on the head…": place_electrodes,
}
