"""Opens a file with the reader for its format."""

import importlib
import importlib.util
import re
import warnings
from pathlib import Path

from eegreview.common.errors import InputError, describe
from eegreview.recording.edf import read_edf
from eegreview.recording.edf_header import is_edf
from eegreview.recording.recording import Recording
from eegreview.recording.vendors.companions import beside

# By ending: the format's name, its reader in `vendors`, and the package of the `formats` extra that it needs.
_Format = tuple[str, str, str]
_ANT = ("ANT", "research.read_ant", "antio")
_FORMATS: dict[str, _Format] = {
    ".vhdr": ("BrainVision", "brainvision.read", ""),
    ".ahdr": ("BrainVision", "brainvision.read", ""),
    ".eeg": ("Nihon Kohden", "nihon_kohden.read", ""),
    ".e": ("Nicolet", "nicolet.read", ""),
    ".data": ("Nicolet", "research.read_nicolet_data", ""),
    ".lay": ("Persyst", "persyst.read", ""),
    ".trc": ("Micromed", "micromed.read", ""),
    ".set": ("EEGLAB", "research.read_eeglab", ""),
    ".fif": ("FIF", "research.read_fif", ""),
    ".gz": ("FIF", "research.read_fif", ""),
    ".raw": ("EGI", "research.read_egi", ""),
    ".mff": ("EGI", "research.read_egi", "mffpy"),
    ".dat": ("Curry", "research.read_curry", "curryreader"),
    ".cdt": ("Curry", "research.read_curry", "curryreader"),
    ".cnt": ("Neuroscan", "research.read_neuroscan", ""),
    ".gdf": ("GDF", "research.read_gdf", ""),
    ".ds": ("CTF", "meg.read_ctf", ""),
    ".sqd": ("KIT", "meg.read_kit", ""),
    ".con": ("KIT", "meg.read_kit", ""),
}
_4D, _4D_NAME = ("4D", "meg.read_4d", ""), re.compile(r"[ce],rf[^_]*")
_FOLDERS = (".mff", ".ds")
ENDINGS = (".edf", ".bdf", ".rec", *_FORMATS, ".bin", ".meg4")
# A reader who picks one of a recording's other files means the recording.
_MAIN_FILES = {
    ".eeg": (".vhdr", ".ahdr"), ".vmrk": (".vhdr",), ".amrk": (".ahdr",), ".dat": (".lay", ".vhdr"), ".fdt": (".set",),
    ".head": (".data",), ".dap": (".dat",), ".rs3": (".dat",), ".21e": (".eeg",), ".pnt": (".eeg",), ".log": (".eeg",),
}  # fmt: skip
_UNREADABLE = {
    "Natus (XLTEK) NeuroWorks": (".erd", ".ent", ".etc", ".stc", ".snc", ".vtc", ".epo"),
    "Cadwell": (".ezdata", ".ezdataindex", ".eas", ".arc", ".flex"),
    "Compumedics": (".sdy", ".rda", ".slp"),
    "Stellate Harmonie": (".sig", ".sts"),
    "BESA": (".foc", ".besa"),
    "DICOM": (".dcm",),
    "MEF": (".mef", ".mefd"),
}
_NOT_SEARCHED_FOR = (".bin", ".gz", "-ave.fif", "-annot.fif", "_mrk.sqd")
_EXPORT = "export the recording as EDF+ from the program that made it"


def main_file(path: Path) -> Path:
    if path.parent.suffix.lower() in _FOLDERS:
        return path.parent
    return beside(path, *_MAIN_FILES.get(path.suffix.lower(), ())) or path


def is_plain_folder(path: Path) -> bool:
    """Some formats' recordings are folders."""
    return path.is_dir() and path.suffix.lower() not in _FOLDERS


def is_searched_for(path: Path) -> bool:
    """Whether a file that is come across in a folder is taken for a recording."""
    is_4d = _4D_NAME.fullmatch(path.name) is not None
    return is_4d or (path.suffix.lower() in ENDINGS and not path.name.lower().endswith(_NOT_SEARCHED_FOR))


def _format_of(path: Path, start: bytes) -> _Format:
    if _4D_NAME.fullmatch(path.name) or (path.name.endswith("pdf") and beside(path, "config")):
        return _4D
    ending = path.suffix.lower()
    endings = {other.suffix.lower() for other in path.iterdir()} | {ending} if path.is_dir() else {ending}
    is_other_eeg = ending == ".eeg" and not start.startswith((b"EEG-", b"QI-", b"DAE-"))
    if is_other_eeg and beside(path, ".erd", ".stc", ".ent"):
        endings.add(".erd")
    if maker := next((maker for maker, own in _UNREADABLE.items() if endings & set(own)), None):
        raise InputError(f"it is a {maker} recording, which cannot be read here; {_EXPORT}")
    if is_other_eeg:
        raise InputError(
            f"it is not Nihon Kohden, and has no BrainVision .vhdr beside it. If it is from Natus or Nicolet, {_EXPORT}"
        )
    if path.name.lower().endswith(("-ave.fif", "_ave.fif")):
        raise InputError("it is an average, not a recording; the window, sca and fit open it")
    if ending == ".dat" and not beside(path, ".dap"):
        raise InputError("its header (.lay from Persyst, .dap from Curry) is not in the same folder")
    if ending not in _FORMATS or (path.is_dir() and ending not in _FOLDERS):
        raise InputError(
            "it is a folder with no recording in it"
            if path.is_dir()
            else f"it is not an EDF or BDF file, nor in another known format; {_EXPORT}"
        )
    return _ANT if ending == ".cnt" and start[:4] in (b"RIFF", b"RF64") else _FORMATS[ending]


def _read_vendors(path: Path, start: bytes) -> Recording:
    name, reader, package = _format_of(path, start)
    if package and not importlib.util.find_spec(package):
        raise InputError(f'{name} files need the package {package}: pip install "eegreview[formats]"')
    import mne

    module, function = reader.split(".")
    try:
        with warnings.catch_warnings(), mne.use_log_level("error"):
            warnings.simplefilter("ignore")  # they speak to programmers; what matters to a reader is said by ours
            recording: Recording = getattr(importlib.import_module(f"{__package__}.vendors.{module}"), function)(path)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"a file that belongs with it is missing ({describe(error)[:200]})") from error
    except Exception as error:  # each library fails in its own way on a damaged file
        if "pymatreader" in str(error) or "HDF" in str(error):
            raise InputError('MATLAB 7.3 files need a package: pip install "eegreview[formats]"') from error
        # The other kinds of error speak only of the library's own insides.
        cause = f" ({describe(error)[:200]})" * (type(error) in (RuntimeError, NotImplementedError, OSError))
        raise InputError(
            f"it is damaged, or is a variant of the {name} format that is not known here{cause}; {_EXPORT}"
        ) from error
    last, rate_hz = recording.segments[-1], recording.rate_hz
    recording.read(last, last.count(rate_hz) - 1, last.count(rate_hz), [0], rate_hz)  # a cut file fails now, not later
    return recording


def _read(path: Path) -> Recording:
    start = b""
    if not path.is_dir():
        with path.open("rb") as file:
            if not (start := file.read(256)):
                raise InputError("it is empty")
    recording = read_edf(path) if is_edf(start) else _read_vendors(path, start)
    if path.stem.startswith("sub-") and path.stem.endswith("eeg"):
        from eegreview.recording.vendors.bids import with_sidecars

        return with_sidecars(recording)
    return recording


def open_recording(path: Path) -> Recording:
    """Read the header and the time axis; samples are read when they are asked for."""
    try:
        path.stat()
        return _read(main_file(path.absolute()))
    except InputError as error:
        raise InputError(f"Cannot read {path.name}: {error}") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}") from error
