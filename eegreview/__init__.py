"""Review EEG at the scalp and in source space."""

import importlib
from typing import TYPE_CHECKING, Any

from eegreview.common.version import __version__ as __version__

if TYPE_CHECKING:
    from eegreview.api import EEG, Components, Fit, Matrix, decompose, fit, focality, from_raw, open
    from eegreview.common.errors import InputError

__all__ = ["EEG", "Components", "Fit", "InputError", "Matrix", "decompose", "fit", "focality", "from_raw", "open"]


def __getattr__(name: str) -> Any:
    """Loaded on first use: the window must not wait for MNE."""
    if name not in __all__:
        raise AttributeError(f"module 'eegreview' has no attribute {name!r}")
    return getattr(importlib.import_module("eegreview.api"), name)
