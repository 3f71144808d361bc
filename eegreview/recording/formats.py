"""Opens a file with the reader for its format."""

from pathlib import Path

from eegreview.common.errors import InputError
from eegreview.recording.edf import read_edf
from eegreview.recording.edf_header import is_edf
from eegreview.recording.recording import Recording

ENDINGS = (".edf", ".bdf", ".rec")


def open_recording(path: Path) -> Recording:
    """Read the header and the time axis; samples are read when they are asked for."""
    try:
        with path.open("rb") as file:
            start = file.read(256)
        if not start:
            raise InputError("it is empty")
        if not is_edf(start):
            raise InputError("it is not an EDF or BDF file; export the recording as EDF+")
        return read_edf(path.absolute())
    except InputError as error:
        raise InputError(f"Cannot read {path.name}: {error}") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}") from error
