from argparse import ArgumentParser, Namespace
from pathlib import Path

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.marks.files import WRITERS, read_marks, write_marks
from eegreview.marks.mark import DEFAULT_TYPE, Mark, kind_of


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    parser.add_argument("--add", type=options.number, nargs="+", action="extend", default=[], metavar="T")
    parser.add_argument("--label", default=DEFAULT_TYPE, metavar="L", help="the type or text of what is added")
    parser.add_argument("--duration", type=options.number, default=0.0, metavar="SECONDS", help="to add a span")
    parser.add_argument("--import", type=Path, dest="source", metavar="F", help="a table of marks to add")
    options.add_output(parser, WRITERS, required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    if args.output:
        by_ending(args.output, WRITERS, "a table of marks")
    review = options.open_review(args, quietly=True, checked=None)
    if review.store.unreadable:
        raise InputError(review.store.unreadable)
    added = [Mark(time_s, args.duration, args.label, kind_of(args.label, args.duration)) for time_s in args.add]
    review.import_marks(added + (read_marks(args.source, review.recording) if args.source else []))
    if review.has_unsaved_edits:
        raise InputError(f"The marks could not be stored: {review.save_error}")
    options.warn(*review.recording.warnings, *review.store.notices)
    if args.output:
        options.warn(*write_marks(args.output, review.marks))
    marks = [{"onset_s": m.onset_s, "duration_s": m.duration_s, "label": m.label, "kind": m.kind} for m in review.marks]
    rows = [(f"{mark.onset_s:.3f}", mark.duration_s, mark.kind, mark.label) for mark in review.marks]
    options.report(args, {"marks": marks}, [("Onset, s", "Duration, s", "Kind", "Label"), *rows])
