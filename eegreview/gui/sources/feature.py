"""What this feature adds to the window."""

from eegreview.gui.kit.feature import Feature, Stage

_PANELS = {"Sources": "sources_panel.SourcesPanel", "Images": "images_panel.ImagesPanel"}

FEATURE = Feature(stage=Stage("Sources", __package__, _PANELS, 0.58))
