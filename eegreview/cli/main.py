"""Finds the command, runs it, and turns bad input into one line and exit status 2."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import NoReturn

from eegreview.common.errors import InputError, describe
from eegreview.common.parallel import allow_forking
from eegreview.common.version import __version__

# Each is a module here with `configure(parser)` and `run(args)`, imported only when it is used.
COMMANDS = {
    "view": "open a recording in the window",
    "demo": "open a simulated recording",
    "info": "describe a recording",
    "check": "find faulty electrodes and artifact",
    "montage": "export a montage's matrix",
    "export": "export traces, or a page as a picture",
    "clip": "export a stretch, or the minutes around marks, as anonymous EDF+",
    "marks": "list, add, import or export marks",
    "average": "average the marked spikes of a type",
    "search": "find spikes like the marked ones",
    "detect": "propose spikes and runs with no marks to go by",
    "sca": "take an average apart into spike density components",
    "fit": "fit dipoles or regional sources to an average",
    "image": "image an average in the brain's volume",
    "head": "make a patient's head from an MRI",
    "patterns": "what each trace of a montage hears, from the data",
    "rhythms": "find the individual rhythm and its components",
    "coherence": "which traces go together, and which leads",
    "resolution": "what an estimator or a montage hears, from the head model",
    "report": "write the report as a PDF",
    "analyse": "detect, average and report on one recording",
    "batch": "analyse many recordings, here or on a cluster",
    "launcher": "add eegreview to the Linux applications menu",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parser_for(name: str) -> argparse.ArgumentParser:
    parser = _Parser(prog=f"eegreview {name}", description=COMMANDS[name].capitalize() + ".")
    importlib.import_module(f"eegreview.cli.{name}").configure(parser)
    return parser


def _overview() -> str:
    lines = "".join(f"  {name:12}{summary}\n" for name, summary in COMMANDS.items())
    usage = "usage: eegreview [FILE ... | FOLDER]\n       eegreview COMMAND ..."
    return f"{usage}\n\n{lines}\nEach command has its own --help."


def _run(words: list[str]) -> int:
    if words[:1] in (["-h"], ["--help"], ["--version"]):
        print(f"eegreview {__version__}" if words[0] == "--version" else _overview())
        return 0
    name = words.pop(0) if words and words[0] in COMMANDS else ""
    if not name and words and words[0].isalpha() and not Path(words[0]).exists():
        raise InputError(f"{words[0]!r} is neither a file nor one of the commands {', '.join(COMMANDS)}")
    name = name or "view"
    args = parser_for(name).parse_args(words, argparse.Namespace(stdout=sys.stdout))
    with redirect_stdout(sys.stderr):  # libraries chatter, and standard output holds the result alone
        return importlib.import_module(f"eegreview.cli.{name}").run(args) or 0


def main(arguments: Sequence[str] | None = None) -> int:
    # Our matrices are small: more threads only spin, and take a core from the window.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("MNE_LOGGING_LEVEL", "error")
    if arguments is None:
        allow_forking()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _run(list(sys.argv[1:] if arguments is None else arguments))
    except BrokenPipeError:
        return 1
    except (InputError, OSError) as error:
        print(f"eegreview: {describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
