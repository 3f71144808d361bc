from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.common.errors import InputError, counted
from eegreview.marks.mark import KINDS
from eegreview.workspace.clips import ENDINGS, spans_around, write_clip


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--span", nargs=2, type=options.number, metavar=("A", "B"), help="in seconds")
    what.add_argument("--around", type=options.number, metavar="MINUTES", help="before and after each mark")
    parser.add_argument("--label", nargs="+", action="extend", metavar="L", help="only around marks of these types")
    parser.add_argument("--kind", choices=KINDS, help="only around marks of this kind")
    options.add_marks(parser)
    options.add_output(parser, ENDINGS)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args, checked=None)
    marks = options.marks_of(args, review)
    if args.span and (args.label or args.kind):
        raise InputError("--label and --kind choose the marks for --around")
    chosen = (m for m in marks if m.label in (args.label or [m.label]) and m.kind == (args.kind or m.kind))
    spans = [(max(0.0, args.span[0]), args.span[1])] if args.span else spans_around(chosen, args.around)
    if args.marks:
        review = review.copy(marks={mark.id: mark for mark in marks})
    with options.progress_line() as progress:
        options.warn(*write_clip(args.output, review, spans, progress))
    spans = [(start_s, min(stop_s, review.recording.duration_s)) for start_s, stop_s in spans]
    text = f"Wrote {args.output}, in {counted(len(spans), 'part')}"
    options.report(args, {"output": str(args.output), "spans": spans}, [(text,)])
