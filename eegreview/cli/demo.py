from argparse import ArgumentParser, Namespace

from eegreview.cli import options, view
from eegreview.simulate.demo import NOTICE, demo_file, write_demo


def configure(parser: ArgumentParser) -> None:
    view.add_display(parser)
    options.add_output(parser, ["write the demo to this .edf file and open no window"], required=False)


def run(args: Namespace) -> int:
    options.warn(NOTICE)
    if args.output:
        write_demo(args.output)
        return 0
    args.file = demo_file()
    return view.run(args)
