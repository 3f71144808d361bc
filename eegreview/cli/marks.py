from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from eegreview.cli import options
from eegreview.common.errors import InputError, counted
from eegreview.common.files import by_ending
from eegreview.marks.files import WRITERS, read_marks, write_marks
from eegreview.marks.imported import Imported
from eegreview.marks.kinds import kind_of
from eegreview.marks.mark import DEFAULT_TYPE, KINDS, Mark, MarkKind


def _taking(text: str) -> tuple[str, MarkKind]:
    label, _, kind = text.rpartition("=")
    if kind not in KINDS or not label:
        raise ArgumentTypeError(f"{text!r} is not LABEL=KIND, where the kind is one of {', '.join(KINDS)}")
    return label, kind


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    parser.add_argument("--add", type=options.number, nargs="+", action="extend", default=[], metavar="T")
    parser.add_argument("--label", default=DEFAULT_TYPE, metavar="L", help="the type or text of what is added")
    parser.add_argument("--duration", type=options.number, default=0.0, metavar="SECONDS", help="to add a span")
    parser.add_argument("--import", type=Path, dest="source", metavar="F", help="a table of marks to add")
    parser.add_argument(
        "--as",
        type=_taking,
        dest="kinds",
        action="append",
        default=[],
        metavar="LABEL=KIND",
        help="how to take an imported label",
    )
    parser.add_argument("--dry-run", action="store_true", help="say how the labels would be taken, and store nothing")
    options.add_output(parser, WRITERS, required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    if args.output:
        by_ending(args.output, WRITERS, "a table of marks")
    review = options.open_review(args, quietly=True, checked=None)
    if review.store.unreadable:
        raise InputError(review.store.unreadable)
    added = [
        Mark(time_s, args.duration, args.label, kind_of(args.label, args.duration, "spike")) for time_s in args.add
    ]
    imported = read_marks(args.source, review.recording, review.spike_types()) if args.source else Imported([])
    imported = imported.taken_as(dict(args.kinds))
    options.warn(*imported.warnings)
    for (label, kind), count in imported.takings.items():
        print(f"{label!r}: {counted(count, 'mark')}, taken as {kind}")
    if imported.marks:
        print("--as LABEL=KIND takes a label otherwise.")
    if args.dry_run:
        review = review.copy()
    review.bring_home()
    review.import_marks([*added, *imported.marks], {label for label, _ in args.kinds})
    if review.has_unsaved_edits and not args.dry_run:
        raise InputError(f"The marks could not be stored: {review.save_error}")
    options.warn(*review.recording.warnings, *review.store.notices)
    if args.output:
        options.warn(*write_marks(args.output, review.marks, review.recording))
    marks = [{"onset_s": m.onset_s, "duration_s": m.duration_s, "label": m.label, "kind": m.kind} for m in review.marks]
    rows = [(f"{mark.onset_s:.3f}", mark.duration_s, mark.kind, mark.label) for mark in review.marks]
    taken = [{"label": label, "kind": kind, "count": count} for (label, kind), count in imported.takings.items()]
    result = {"marks": marks, "imported": taken, "warnings": list(imported.warnings)}
    options.report(args, result, [("Onset, s", "Duration, s", "Kind", "Label"), *rows])
