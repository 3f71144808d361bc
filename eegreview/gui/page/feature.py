"""What this feature adds to the window."""

from functools import partial

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action, Feature, Section, Stage
from eegreview.gui.kit.filter_dialog import ask_filters
from eegreview.gui.page import calibration, go_to, mark_commands, trace_commands
from eegreview.gui.page.marking_tools import MarkingTools
from eegreview.gui.page.page_area import PageArea


def _area(context: Context) -> PageArea:
    return context.widget(PageArea)


def _toggle_clipping(context: Context) -> None:
    context.viewport.restyle(clipped=not context.viewport.display.clipped)


def _ask_filters(context: Context) -> None:
    if filters := ask_filters(context, "Filters", context.viewport.display.filters):
        context.viewport.restyle(filters=filters)


_TRACES: list[Section] = [
    [
        Action("Choose the next trace", "]", lambda c: c.workspace.step_trace(1)),
        Action("Choose the previous trace", "[", lambda c: c.workspace.step_trace(-1)),
    ],
    [*trace_commands.ON_CHOSEN, trace_commands.MARK_BAD],
    trace_commands.ON_ALL,
]
_GO: list[Section] = [
    [
        Action("Next page", "PgDown", lambda c: c.viewport.turn(1)),
        Action("Previous page", "PgUp", lambda c: c.viewport.turn(-1)),
        Action("A second on, or the held cursor a sample", "Right", lambda c: _area(c).step(1)),
        Action("The same, back", "Left", lambda c: _area(c).step(-1)),
        Action("Start", "Home", lambda c: c.viewport.go_to(0)),
        Action("End", "End", lambda c: c.viewport.go_to_end()),
        Action("Past the next gap, or to the next file", "Ctrl+PgDown", partial(go_to.next_part, forward=True)),
        Action("The same, back to a start", "Ctrl+PgUp", partial(go_to.next_part, forward=False)),
        Action("To a time…", "Ctrl+G", go_to.ask),
    ],
    [
        Action("Hold the cursor", "Return; Enter", lambda c: c.viewport.step_cursor(0)),
        Action("Cursor 0.1 s on", "Ctrl+Right", lambda c: c.viewport.step_cursor(0.1)),
        Action("Cursor 0.1 s back", "Ctrl+Left", lambda c: c.viewport.step_cursor(-0.1)),
        Action("Select half a second on", "Shift+Right", lambda c: c.viewport.step_cursor(0.5, selecting=True)),
        Action("Select half a second back", "Shift+Left", lambda c: c.viewport.step_cursor(-0.5, selecting=True)),
    ],
    [
        Action("Next mark or note", "N", partial(mark_commands.jump, forward=True)),
        Action("Previous mark or note", "P", partial(mark_commands.jump, forward=False)),
        Action("Only those of the next kind", "K", mark_commands.next_kind),
        Action("Search the marks and notes", "/", mark_commands.search),
    ],
    [
        Action("Page automatically", "Space", lambda c: _area(c).toggle_play(smoothly=False)),
        Action("Scroll smoothly", "Shift+Space", lambda c: _area(c).toggle_play(smoothly=True)),
        Action("Faster", "+; =", lambda c: _area(c).change_pace(1.5)),
        Action("Slower", "-", lambda c: _area(c).change_pace(1 / 1.5)),
        Action("Stop, and let go of the cursor", "Esc", lambda c: _area(c).escape()),
    ],
]
_MARKS: list[Section] = [
    [
        Action("Undo", "Ctrl+Z", partial(mark_commands.step_history, back=True)),
        Action("Redo", "Ctrl+Shift+Z; Ctrl+Y", partial(mark_commands.step_history, back=False)),
    ],
    [
        mark_commands.SPIKE,
        *mark_commands.ON_STRETCH,
        mark_commands.COMMENT,
        Action("Mark by clicking", "M", lambda c: c.workspace.toggle_marking(), lambda c: c.workspace.is_marking),
        Action("New spike type…", "T", mark_commands.new_type),
    ],
    mark_commands.NOTES,
    [
        Action("Rename…", "F2", mark_commands.rename),
        Action("Move a sample earlier", "Alt+Left", partial(mark_commands.nudge, samples=-1)),
        Action("Move a sample later", "Alt+Right", partial(mark_commands.nudge, samples=1)),
        Action("Delete", "Del; Backspace", mark_commands.delete),
    ],
]
_VIEW: list[Section] = [
    [
        Action("Larger traces", "Up", lambda c: c.viewport.step_sensitivity(larger=True)),
        Action("Smaller traces", "Down", lambda c: c.viewport.step_sensitivity(larger=False)),
        Action("Clip large traces", "L", _toggle_clipping, lambda c: c.viewport.display.clipped),
        Action("Faster paper", "Ctrl+=; Ctrl++", lambda c: c.viewport.step_speed(faster=True)),
        Action("Slower paper", "Ctrl+-", lambda c: c.viewport.step_speed(faster=False)),
        Action("Filters…", "Shift+F", _ask_filters),
        Action("Spike filter, 2–35 Hz", "F", lambda c: c.viewport.toggle_spike_filter()),
        Action("Notch, on or off", "Shift+N", lambda c: c.viewport.toggle_notch(c.settings.preferences.mains_hz)),
        Action("Trends", "G", lambda c: _area(c).overview.toggle_trends(), lambda c: _area(c).overview.expanded),
        Action("Zoom the overview in", "O", lambda c: _area(c).overview.zoom(3)),
        Action("Zoom the overview out", "Shift+O", lambda c: _area(c).overview.zoom(1 / 3)),
        Action("Calibrate the screen…", "", lambda c: _area(c).calibrate(calibration.ask(c.window, c.px_per_mm))),
    ]
]
_FILES: Section = [
    Action("Import marks…", "", mark_commands.import_marks),
    Action("Export marks…", "", mark_commands.export_marks),
]

FEATURE = Feature(
    menus={"&File": [_FILES], "&Go": _GO, "&Traces": _TRACES, "Mar&ks": _MARKS, "&View": _VIEW},
    mouse={
        "Hold the cursor and its map": "Click",
        "Mark a spike at the nearby peak": "Double-click",
        "Select a stretch": "Drag",
        "Notes and marks": "Right-click",
        "Select or move a mark": "Click or drag it",
        "Amplitude, duration, frequency": "Right-drag or Shift-drag",
        "Choose traces": "Click their names, with Ctrl or Shift",
        "Their gain, a bad electrode": "Right-click a name",
        "Scroll": "Wheel, or drag the times",
        "Zoom the overview, or move along it": "Wheel over it, or Shift and wheel",
    },
    stage=Stage(
        "Review", __package__, {"Map": "map_panel.MapPanel", "Marks": "marks_panel.MarksPanel"}, 0.16, stacked=True
    ),
    widgets={"centre": PageArea, "status bar": MarkingTools},
    after_first_page=lambda c: _area(c).overview.compute(),
)
