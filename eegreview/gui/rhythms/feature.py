"""What this feature adds to the window."""

from eegreview.gui.kit.feature import Feature, Stage

_PANELS = {
    "Patterns": "patterns_panel.PatternsPanel",
    "Rhythms": "rhythms_panel.RhythmsPanel",
    "Coherence": "coherence_panel.CoherencePanel",
    "Cross-talk": "cross_talk_panel.CrossTalkPanel",
}

FEATURE = Feature(stage=Stage("Rhythms", __package__, _PANELS, 0.52))
