"""The features, in the order of their menu entries and their stages."""

from importlib import import_module

from eegreview.gui.kit.feature import Feature

_PACKAGES = ("export", "lab", "page", "montages", "spikes", "sources", "rhythms", "signal", "report", "video")

FEATURES: list[Feature] = [import_module(f"eegreview.gui.{name}.feature").FEATURE for name in _PACKAGES]
STAGES = {feature.stage.name: feature.stage for feature in FEATURES if feature.stage}
