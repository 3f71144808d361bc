"""What this feature adds to the window."""

from eegreview.gui.kit.feature import Action, Feature
from eegreview.gui.lab import details, preferences_dialog
from eegreview.gui.lab.banner import Banner

FEATURE = Feature(
    menus={
        "&File": [
            [
                Action("Preferences…", "Ctrl+,", preferences_dialog.ask),
                Action("Save the lab's preferences and montages…", "", preferences_dialog.share),
                Action("Use a lab's preferences and montages…", "", preferences_dialog.adopt),
            ]
        ],
        "&Recording": [
            [
                Action("Details of the recording…", "Ctrl+I", details.show),
                Action(
                    "Hide the patient",
                    "Ctrl+H",
                    lambda c: c.widget(Banner).toggle(),
                    lambda c: c.settings.hides_patient,
                ),
            ]
        ],
    },
    widgets={"menu bar": Banner},
)
