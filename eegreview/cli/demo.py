from argparse import ArgumentParser, Namespace

from eegreview.cli import options, view
from eegreview.common.files import by_ending
from eegreview.simulate.demo import NOTICE, demo_file, write_demo
from eegreview.simulate.meg_demo import meg_demo_file, write_meg_demo


def configure(parser: ArgumentParser) -> None:
    view.add_display(parser)
    parser.add_argument("--meg", action="store_true", help="another one, with MEG beside the EEG")
    options.add_output(
        parser, ["write the demo to this .edf file (with --meg, .fif) and open no window"], required=False
    )


def run(args: Namespace) -> int:
    options.warn(NOTICE)
    if args.output:
        if args.meg:
            by_ending(args.output, {".fif": None}, "the demo with MEG")
        (write_meg_demo if args.meg else write_demo)(args.output)
        return 0
    args.file = meg_demo_file() if args.meg else demo_file()
    args.beside = "source29" if args.meg else None
    return view.run(args)
