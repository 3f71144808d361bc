"""A record of faults in the program."""

import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from eegreview.common.files import user_folder
from eegreview.common.version import __version__


def log_fault(error: BaseException) -> Path:
    """Only where it happened and its type: an error's text may hold a file name, and so a patient's."""
    path = user_folder() / "faults.log"
    places = [f"  {Path(f.filename).name}:{f.lineno} {f.name}\n" for f in traceback.extract_tb(error.__traceback__)]
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as file:
            file.writelines([f"{datetime.now():%Y-%m-%d %H:%M} {__version__} {type(error).__name__}\n", *places])
    return path
