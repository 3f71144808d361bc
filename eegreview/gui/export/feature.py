"""What this feature adds to the window."""

from eegreview.gui.export import commands
from eegreview.gui.kit.feature import Action, Feature

FEATURE = Feature(
    menus={
        "&File": [
            [
                Action("Print the page…", "Ctrl+P", commands.print_page),
            ],
            [
                Action("Export the montage's matrix…", "Ctrl+E", commands.export_matrix),
                Action("Export the page as a picture or PDF…", "Ctrl+Shift+E", commands.export_page),
                Action("Export traces as EDF+ or CSV…", "", commands.export_traces),
                Action("Export an anonymous clip…", "Ctrl+K", commands.export_clip),
            ],
        ]
    }
)
