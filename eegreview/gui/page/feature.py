"""What this feature adds to the window."""

from functools import partial

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action, Feature, Section, Stage
from eegreview.gui.page import calibration, go_to, mark_commands
from eegreview.gui.page.marking_tools import MarkingTools
from eegreview.gui.page.page_area import PageArea


def _area(context: Context) -> PageArea:
    return context.widget(PageArea)


_GO: list[Section] = [
    [
        Action("Next page", "PgDown", lambda c: c.viewport.turn(1)),
        Action("Previous page", "PgUp", lambda c: c.viewport.turn(-1)),
        Action("One second on", "Right", lambda c: c.viewport.scroll(1)),
        Action("One second back", "Left", lambda c: c.viewport.scroll(-1)),
        Action("Start", "Home", lambda c: c.viewport.go_to(0)),
        Action("End", "End", lambda c: c.viewport.go_to_end()),
        Action("To a time…", "Ctrl+G", go_to.ask),
    ],
    [
        Action("Next mark", "N", partial(mark_commands.jump, forward=True)),
        Action("Previous mark", "P", partial(mark_commands.jump, forward=False)),
    ],
    [
        Action("Page automatically", "Space", lambda c: _area(c).toggle_play(smoothly=False)),
        Action("Scroll smoothly", "Shift+Space", lambda c: _area(c).toggle_play(smoothly=True)),
        Action("Faster", "+; =", lambda c: _area(c).change_pace(1.5)),
        Action("Slower", "-", lambda c: _area(c).change_pace(1 / 1.5)),
        Action("Stop, and clear the ruler", "Esc", lambda c: _area(c).stop()),
    ],
]
_MARKS: list[Section] = [
    [
        Action("Undo", "Ctrl+Z", partial(mark_commands.step_history, back=True)),
        Action("Redo", "Ctrl+Shift+Z; Ctrl+Y", partial(mark_commands.step_history, back=False)),
    ],
    [
        Action("Mark the spike at the pointer", "S", lambda c: c.workspace.mark_spike(*_area(c).pointed_at())),
        Action("Comment at the pointer…", "C", lambda c: mark_commands.comment(c, _area(c).pointed_at()[0])),
        Action("New spike type…", "T", mark_commands.new_type),
    ],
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
        Action("Spike filter, 2–35 Hz", "F", lambda c: c.viewport.toggle_spike_filter()),
        Action("Trends", "G", lambda c: _area(c).overview.toggle_trends(), lambda c: _area(c).overview.expanded),
        Action("Calibrate the screen…", "", lambda c: _area(c).calibrate(calibration.ask(c.window, c.px_per_mm))),
    ]
]
_FILES: Section = [
    Action("Import marks…", "", mark_commands.import_marks),
    Action("Export marks…", "", mark_commands.export_marks),
]

FEATURE = Feature(
    menus={"&File": [_FILES], "&Go": _GO, "Mar&ks": _MARKS, "&View": _VIEW},
    mouse={
        "Mark a spike at the nearby peak": "Click a trace",
        "Mark a span": "Drag",
        "Select or move a mark": "Click or drag it",
        "Amplitude, duration, frequency": "Right-drag or Shift-drag",
        "Mark an electrode bad, or good": "Click its name",
        "What a trace hears": "Right-click its name",
        "Gain of ECG and the like": "Right-click its name",
        "Scroll": "Wheel, or drag the times",
    },
    stage=Stage(
        "Review", __package__, {"Map": "map_panel.MapPanel", "Marks": "marks_panel.MarksPanel"}, 0.16, stacked=True
    ),
    widgets={"centre": PageArea, "status bar": MarkingTools},
    after_first_page=lambda c: _area(c).overview.compute(),
)
