"""The libraries that only an MRI needs."""

import importlib
from typing import Any

from eegreview.common.errors import InputError


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(f'MRI files need {name}: pip install "eegreview[mri]"') from error
