"""What this feature adds to the window."""

from eegreview.gui.kit.feature import Action, Feature, Stage
from eegreview.gui.sources import head_commands

_PANELS = {"Sources": "sources_panel.SourcesPanel", "MRI": "mri_panel.MriPanel", "Images": "images_panel.ImagesPanel"}

FEATURE = Feature(
    menus={"&Recording": [[Action(text, "", command) for text, command in head_commands.MENU.items()]]},
    mouse={"Go through the MRI's slices": "Turn the wheel over a slice, or click in another"},
    stage=Stage("Sources", __package__, _PANELS, 0.58),
    on_open=lambda context: context.workspace.sources.set_radiological(context.settings.radiological),
)
