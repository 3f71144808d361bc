import gc
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.review.settings import Settings
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


def add_display(parser: ArgumentParser) -> None:
    options.add_corrections(parser)
    options.add_montage(parser, required=False)
    options.add_filters(parser)
    parser.add_argument("--page", type=options.number, metavar="SECONDS", help="how much a page holds")
    parser.add_argument("--at", type=options.number, default=0.0, metavar="T", help="where the first page starts")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="*", metavar="FILE", help=options.STUDY_HELP)
    add_display(parser)


def _workspace(args: Namespace, display: Display) -> Workspace:
    display = replace(display, filters=options.filters_of(args, display.filters))
    workspace = Workspace.open(args.file, display, options.overrides_of(args))
    viewport = workspace.viewport
    if args.page is not None:
        viewport.restyle(page_s=args.page)
    if args.montage:
        viewport.restyle(montage=workspace.montages.resolve(args.montage), second_montage=None)
    if beside := getattr(args, "beside", None):
        workspace.show_montage(beside, second=True)
    if not 0 <= args.at <= viewport.duration_s:
        raise InputError(f"--at {args.at:g} is outside the recording (0 to {viewport.duration_s:g} s)")
    viewport.go_to(args.at)
    return workspace


def run(args: Namespace) -> int:
    gc.disable()  # nothing that is made here is garbage, and a large review is 100,000 objects
    try:
        settings = Settings.load()
        display = Display.from_json(settings.view).for_another(settings.preferences.first_montage)
        workspace = _workspace(args, display) if args.file else None
        from eegreview.gui.shell import app
    finally:
        gc.enable()
    return app.run(settings, workspace)
