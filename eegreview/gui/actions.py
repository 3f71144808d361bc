"""The table of actions, from which the menus, the keys and the help sheet are made."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from eegreview.gui import file_commands, mark_commands, recording_commands, spike_commands
from eegreview.gui.dialogs import calibration, channels, go_to, help_sheet, montage_editor
from eegreview.gui.stages import STAGES
from eegreview.montage.catalogue import STANDARD

if TYPE_CHECKING:
    from eegreview.gui.window import Window


@dataclass(frozen=True)
class Action:
    text: str
    keys: str  # alternatives are parted by "; "
    run: Callable[["Window"], object]
    checked: Callable[["Window"], bool] | None = None
    obstacle: Callable[["Window"], str] | None = None  # why it cannot be used now
    needs_recording: bool = True


def montage_action(name: str, title: str, key: str) -> Action:
    return Action(
        title,
        key,
        lambda w: w.workspace.show_montage(name),
        lambda w: w.viewport.display.montage == name,
        lambda w: w.workspace.montages.obstacle(name),
    )


def recent_action(path: Path) -> Action:
    return Action(f"{path.name}  ({path.parent})", "", lambda w: w.open(path), needs_recording=False)


def _stage_action(number: int, name: str) -> Action:
    return Action(
        f"{name} panels", f"Ctrl+{number}", lambda w: w.stages.choose(name), lambda w: w.stages.current == name
    )


_always = partial(Action, needs_recording=False)

# None parts a menu's sections.
MENUS: dict[str, list[Action | None]] = {
    "&File": [
        _always("Open…", "Ctrl+O", lambda w: w.ask_open()),
        _always("Open the simulated demo", "", lambda w: w.open_demo()),
        None,
        Action("Report…", "Ctrl+R", lambda w: file_commands.make_report(w.desk)),
        Action("Print the page…", "Ctrl+P", lambda w: file_commands.print_page(w.desk)),
        None,
        Action("Export the montage's matrix…", "Ctrl+E", lambda w: file_commands.export_matrix(w.desk)),
        Action("Export the page as a picture or PDF…", "Ctrl+Shift+E", lambda w: file_commands.export_page(w.desk)),
        Action("Export traces as EDF+ or CSV…", "", lambda w: file_commands.export_traces(w.desk)),
        None,
        Action("Import marks…", "", lambda w: mark_commands.import_marks(w.desk)),
        Action("Export marks…", "", lambda w: mark_commands.export_marks(w.desk)),
        None,
        _always("Quit", "Ctrl+Q", lambda w: w.close()),
        None,
    ],
    "&Go": [
        Action("Next page", "PgDown", lambda w: w.viewport.turn(1)),
        Action("Previous page", "PgUp", lambda w: w.viewport.turn(-1)),
        Action("One second on", "Right", lambda w: w.viewport.scroll(1)),
        Action("One second back", "Left", lambda w: w.viewport.scroll(-1)),
        Action("Start", "Home", lambda w: w.viewport.go_to(0)),
        Action("End", "End", lambda w: w.viewport.go_to_end()),
        Action("To a time…", "Ctrl+G", lambda w: go_to.ask(w.desk)),
        None,
        Action("Next mark", "N", lambda w: mark_commands.jump(w.desk, forward=True)),
        Action("Previous mark", "P", lambda w: mark_commands.jump(w.desk, forward=False)),
        None,
        Action("Page automatically", "Space", lambda w: w.reader.toggle_play(smoothly=False)),
        Action("Scroll smoothly", "Shift+Space", lambda w: w.reader.toggle_play(smoothly=True)),
        Action("Faster", "+; =", lambda w: w.reader.change_pace(1.5)),
        Action("Slower", "-", lambda w: w.reader.change_pace(1 / 1.5)),
        Action("Stop, and clear the ruler", "Esc", lambda w: w.reader.stop()),
    ],
    "&Montage": [
        *(montage_action(name, recipe.title, recipe.key) for name, recipe in STANDARD.items()),
        montage_action("source25-adaptive", "Source space 25, adaptive", "F9"),
        None,
        Action("The source model", "0", lambda w: w.workspace.show_montage("model")),
        Action("The source model with probes", "F12", lambda w: w.workspace.show_montage("probes")),
        None,
        Action("Two montages side by side", "D", lambda w: w.reader.toggle_split(),
               lambda w: w.viewport.display.second_montage is not None),
        Action("Choose the next trace", "]", lambda w: w.workspace.step_trace(1)),
        Action("Choose the previous trace", "[", lambda w: w.workspace.step_trace(-1)),
        Action("Edit your montages…", "Ctrl+M", lambda w: montage_editor.edit(w.desk)),
        Action("Import a montage…", "", lambda w: file_commands.import_matrix(w.desk)),
        None,
    ],
    "Mar&ks": [
        Action("Undo", "Ctrl+Z", lambda w: mark_commands.step_history(w.desk, back=True)),
        Action("Redo", "Ctrl+Shift+Z; Ctrl+Y", lambda w: mark_commands.step_history(w.desk, back=False)),
        None,
        Action("Mark the spike at the pointer", "S", lambda w: w.workspace.mark_spike(*w.reader.pointed_at())),
        Action("Comment at the pointer…", "C", lambda w: mark_commands.comment(w.desk, w.reader.pointed_at()[0])),
        Action("New spike type…", "T", lambda w: mark_commands.new_type(w.desk)),
        None,
        Action("Rename…", "F2", lambda w: mark_commands.rename(w.desk)),
        Action("Move a sample earlier", "Alt+Left", lambda w: mark_commands.nudge(w.desk, -1)),
        Action("Move a sample later", "Alt+Right", lambda w: mark_commands.nudge(w.desk, 1)),
        Action("Delete", "Del; Backspace", lambda w: mark_commands.delete(w.desk)),
    ],
    "&Spikes": [
        Action("Find spikes like the marked ones", "Ctrl+F", lambda w: spike_commands.search_like_marks(w.desk)),
        Action("Find spikes and runs without marks", "Ctrl+Shift+F", lambda w: spike_commands.detect_spikes(w.desk)),
        Action("Faint matches and mimics", "", lambda w: w.workspace.candidates.toggle_second_tier(),
               lambda w: w.workspace.candidates.with_second_tier),
        Action("Accept the candidate", "A", lambda w: spike_commands.judge(w.desk, accept=True)),
        Action("Reject the candidate", "R", lambda w: spike_commands.judge(w.desk, accept=False)),
        Action("Next candidate", ".", lambda w: spike_commands.step(w.desk, 1)),
        Action("Previous candidate", ",", lambda w: spike_commands.step(w.desk, -1)),
        None,
        Action("Average a rhythm, cycle by cycle", "Y", lambda w: spike_commands.average_cycles(w.desk)),
        Action("Average the file's events…", "", lambda w: spike_commands.average_events(w.desk)),
        Action("Open an average…", "", lambda w: spike_commands.open_average(w.desk)),
        Action("Save the average…", "", lambda w: spike_commands.save_average(w.desk)),
    ],
    "&Recording": [
        Action("Apply the check of the signal", "", lambda w: w.workspace.review.toggle_checking(),
               lambda w: w.workspace.review.document.checking),
        None,
        Action("Name the channels…", "", lambda w: channels.ask(w.desk)),
        Action("Correct the unit…", "", lambda w: recording_commands.correct_unit(w.desk)),
        Action("Code page of the notes…", "", lambda w: recording_commands.choose_code_page(w.desk)),
        Action("Invert the polarity", "", lambda w: w.workspace.review.toggle_polarity(),
               lambda w: w.workspace.review.document.inverted),
        None,
        Action("Correct for blinks or heartbeats…", "", lambda w: recording_commands.correct_artifacts(w.desk)),
        Action("Artifact correction", "B", lambda w: w.workspace.review.toggle_correction(),
               lambda w: w.workspace.review.sensors.correction is not None),
        Action("Forget the artifacts", "", lambda w: recording_commands.forget_artifacts(w.desk)),
        None,
        Action("Load electrode positions…", "", lambda w: recording_commands.load_positions(w.desk)),
        Action("Use standard positions", "", lambda w: w.workspace.review.set_positions({})),
    ],
    "&View": [
        Action("Larger traces", "Up", lambda w: w.viewport.step_sensitivity(larger=True)),
        Action("Smaller traces", "Down", lambda w: w.viewport.step_sensitivity(larger=False)),
        Action("Spike filter, 2–35 Hz", "F", lambda w: w.viewport.toggle_spike_filter()),
        Action("Trends", "G", lambda w: w.reader.overview.toggle_trends(), lambda w: w.reader.overview.expanded),
        None,
        *(_stage_action(number, name) for number, name in enumerate(STAGES, 1)),
        Action("Reset the panels", "", lambda w: w.stages.reset()),
        Action("Traces only", "Ctrl+0", lambda w: w.stages.choose(""), lambda w: not w.stages.current),
        None,
        _always("Dark theme", "", lambda w: w.toggle_theme(), lambda w: w.settings.theme == "dark"),
        Action("Calibrate the screen…", "", lambda w: w.calibrate(calibration.ask(w, w.px_per_mm))),
    ],
    "&Help": [
        _always("Keys and mouse", "F1", lambda w: help_sheet.show_keys(w, key_rows())),
        _always("About", "", lambda w: help_sheet.show_about(w)),
    ],
}  # fmt: skip

MOUSE = {
    "Mark a spike at the nearby peak": "Click a trace",
    "Mark a span": "Drag",
    "Select or move a mark": "Click or drag it",
    "Amplitude, duration, frequency": "Right-drag or Shift-drag",
    "Mark an electrode bad, or good": "Click its name",
    "What a trace hears": "Right-click its name",
    "Gain of ECG and the like": "Right-click its name",
    "Scroll": "Wheel, or drag the times",
}


def key_rows() -> dict[str, dict[str, str]]:
    """For each menu, and the mouse: what is done, and how."""
    menus = {
        title.replace("&", ""): {action.text.rstrip("…"): action.keys for action in actions if action and action.keys}
        for title, actions in MENUS.items()
    }
    return {"Mouse": MOUSE} | menus
