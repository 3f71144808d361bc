"""What this feature adds to the window."""

from functools import partial

from eegreview.gui.kit.feature import Action, Feature, Section, Stage
from eegreview.gui.spikes import commands
from eegreview.workspace.averages import GAIN_STEP

_MENU: list[Section] = [
    [
        Action("Find spikes like the marked ones", "Ctrl+F", commands.search_like_marks),
        Action("Find spikes and runs without marks", "Ctrl+Shift+F", commands.detect_spikes),
        Action(
            "Faint matches and mimics",
            "",
            lambda c: c.workspace.candidates.toggle_second_tier(),
            lambda c: c.workspace.candidates.with_second_tier,
        ),
        Action("Accept the candidate", "A", partial(commands.judge, accept=True)),
        Action("Reject the candidate", "R", partial(commands.judge, accept=False)),
        Action("Accept its whole group", "Ctrl+Shift+A", partial(commands.judge_group, accept=True)),
        Action("Reject its whole group", "", partial(commands.judge_group, accept=False)),
        Action("Next group", ";", commands.next_group),
        Action("Next candidate", ".", partial(commands.step, count=1)),
        Action("Previous candidate", ",", partial(commands.step, count=-1)),
    ],
    [
        Action("Larger average", "Shift+Up", lambda c: c.workspace.averages.turn_gain(GAIN_STEP)),
        Action("Smaller average", "Shift+Down", lambda c: c.workspace.averages.turn_gain(1 / GAIN_STEP)),
        Action("Average a rhythm, cycle by cycle", "Y", commands.average_cycles),
        Action("Average the file's events…", "", commands.average_events),
        Action("Open an average…", "", commands.open_average),
        Action("Save the average…", "", commands.save_average),
    ],
]
_PANELS = {
    "Average": "average_panel.AveragePanel",
    "Find": "find_panel.FindPanel",
    "Focality": "focality_panel.FocalityPanel",
    "SCA": "sca_panel.ScaPanel",
}

FEATURE = Feature(menus={"&Spikes": _MENU}, stage=Stage("Spikes", __package__, _PANELS, 0.52))
