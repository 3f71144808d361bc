"""What this feature adds to the window."""

from functools import partial

from eegreview.gui.kit.feature import Action, Feature, Stage
from eegreview.gui.report import commands

FEATURE = Feature(
    menus={
        "Rep&ort": [
            [
                Action("Write the report", "Ctrl+R", commands.write),
                Action("Pin this page as a figure…", "Ctrl+B", commands.pin),
                Action("Sign, or reopen…", "Ctrl+Return; Ctrl+Enter", commands.sign_or_reopen),
            ],
            [
                Action("Save as PDF or text…", "Ctrl+Shift+R", commands.save),
                Action("Copy as text", "Ctrl+Shift+C", partial(commands.copy, identified=True)),
                Action("Copy as anonymous text", "", partial(commands.copy, identified=False)),
            ],
        ]
    },
    stage=Stage("Report", __package__, {"Report": "report_panel.ReportPanel"}, 0.4),
)
