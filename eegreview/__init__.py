"""Review EEG at the scalp and in source space."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegreview.api import EEG, Components, Fit, Matrix, decompose, fit, from_raw, open
    from eegreview.common.errors import InputError

__version__ = "0.1.0"
__all__ = ["EEG", "Components", "Fit", "InputError", "Matrix", "decompose", "fit", "from_raw", "open"]


def __getattr__(name: str) -> Any:
    """Loaded on first use: the window must not wait for MNE."""
    if name not in __all__:
        raise AttributeError(f"module 'eegreview' has no attribute {name!r}")
    return getattr(importlib.import_module("eegreview.api"), name)
