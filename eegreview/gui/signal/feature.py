"""What this feature adds to the window."""

from eegreview.gui.kit.feature import Action, Feature, Section, Stage
from eegreview.gui.signal import channels_dialog, commands, warnings

_MENU: list[Section] = [
    [
        Action(
            "Apply the check of the signal",
            "",
            lambda c: c.review.toggle_checking(),
            lambda c: c.review.document.checking,
        )
    ],
    [
        Action("Name the channels…", "", channels_dialog.ask),
        Action("Correct the unit…", "", commands.correct_unit),
        Action("Code page of the notes…", "", commands.choose_code_page),
        Action("Invert the polarity", "", lambda c: c.review.toggle_polarity(), lambda c: c.review.document.inverted),
    ],
    [
        Action("Correct for blinks or heartbeats…", "", commands.correct_artifacts),
        Action(
            "Artifact correction",
            "B",
            lambda c: c.review.toggle_correction(),
            lambda c: c.review.sensors.correction is not None,
        ),
        Action("Forget the artifacts", "", commands.forget_artifacts),
    ],
    [
        Action("Load electrode positions…", "", commands.load_positions),
        Action("Use standard positions", "", lambda c: c.review.set_positions({})),
    ],
]

FEATURE = Feature(
    menus={"&Recording": _MENU},
    stage=Stage("Signal", __package__, {"Signal": "signal_panel.SignalPanel"}, 0.34),
    on_open=warnings.follow,
    after_first_page=warnings.look_through_file,
)
