import re
import shutil
import subprocess
import sys
from argparse import ArgumentParser, Namespace

import platformdirs

from eegreview.cli import options
from eegreview.cli.archive import own_command
from eegreview.common.errors import InputError
from eegreview.common.files import resource, write_text

_PLACES = {
    "eegreview.desktop": "applications",
    "eegreview.svg": "icons/hicolor/scalable/apps",
    "eegreview.xml": "mime/packages",
}


def configure(parser: ArgumentParser) -> None:
    options.add_json(parser)


def run(args: Namespace) -> None:
    if sys.platform != "linux":
        raise InputError("This is for Linux desktops")
    share = platformdirs.user_data_path()
    command = " ".join('"' + re.sub(r'(["`$\\])', r"\\\\\1", word).replace("%", "%%") + '"' for word in own_command())
    for name, place in _PLACES.items():
        (share / place).mkdir(parents=True, exist_ok=True)
        write_text(
            share / place / name,
            resource(f"desktop/{name}").read_text("utf-8").replace("Exec=eegreview", f"Exec={command}"),
        )
    for tool, place in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        if shutil.which(tool):
            subprocess.run([tool, share / place], capture_output=True)
    options.report(
        args, {"folder": str(share)}, [("eegreview is in the applications menu, and opens EDF and BDF files.",)]
    )
