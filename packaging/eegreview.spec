# PyInstaller's recipe for all three systems; bundle.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
ICON = str(ROOT / "build" / ("icon.icns" if sys.platform == "darwin" else "icon.ico"))
sys.path.insert(0, str(ROOT))


def is_used(module):
    return ".tests" not in module and not module.endswith("conftest")


# Commands, panels and readers are imported by name, and MNE imports its own parts lazily.
modules = [name for package in ("eegreview", "mne", "eeg2edf", "mffpy", "nibabel", "pydicom") for name in collect_submodules(package, is_used)]
modules += ["antio", "antio.libeep", "gdcm", "curryreader", "defusedxml.minidom", "pymatreader", "vispy.app.backends._pyqt6"]
data = [(str(ROOT / "resources"), "eegreview/resources"), (str(ROOT / "LICENSE"), ".")]
data += [entry for package in ("mne", "vispy", "mffpy", "pydicom") for entry in collect_data_files(package)]
data += copy_metadata("eegreview", recursive=True)  # which holds each library's licence
data += [entry for package in ("antio", "curryreader", "mffpy", "pymatreader", "nibabel", "pydicom", "python-gdcm") for entry in copy_metadata(package)]
unused = ["dask", "distributed", "tkinter", "sklearn", "pandas", "nilearn", "IPython", "pytest", "mypy"]

found = Analysis([str(ROOT / "eegreview" / "__main__.py")], [str(ROOT)], datas=data, hiddenimports=modules, excludes=unused)
program = EXE(PYZ(found.pure), found.scripts, exclude_binaries=True, name="eegreview", icon=ICON, hide_console="hide-early")
folder = COLLECT(program, found.binaries, found.datas, name="eegreview")
if sys.platform == "darwin":
    plist = {"NSHighResolutionCapable": True, "LSBackgroundOnly": False}
    from eegreview.recording.formats import ENDINGS

    kind = {"CFBundleTypeName": "EEG recording", "CFBundleTypeRole": "Viewer", "LSHandlerRank": "Alternate"}
    plist["CFBundleDocumentTypes"] = [kind | {"CFBundleTypeExtensions": [ending[1:] for ending in ENDINGS]}]
    BUNDLE(folder, name="eegreview.app", icon=ICON, info_plist=plist)
