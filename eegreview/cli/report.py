from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.common.errors import counted
from eegreview.marks.files import read_candidates
from eegreview.report.document import Written, write_report
from eegreview.review.review import Review
from eegreview.review.settings import Settings
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


def add_report(parser: ArgumentParser) -> None:
    options.add_montage(parser, required=False)
    options.add_filters(parser)
    parser.add_argument("--sensitivity", type=options.number, default=7.0, metavar="UV_PER_MM")
    parser.add_argument("--patient", action="store_true", help="show the patient, the date and the file's annotations")
    options.add_json(parser)


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_marks(parser)
    options.add_output(parser, [".pdf"])
    options.add_head(parser, None)
    add_report(parser)


def write(args: Namespace, review: Review, marks_from: str) -> Written:
    workspace = Workspace(review, Display(filters=options.filters_of(args), sensitivity=args.sensitivity))
    workspace.sources.radiological = Settings.load().radiological
    if args.montage:
        workspace.show_montage(args.montage)
    with options.progress_line() as progress:
        written = write_report(args.output, workspace, progress, identified=args.patient, marks_from=marks_from)
    options.warn(*written.warnings)
    return written


def run(args: Namespace) -> None:
    review = options.open_review(args)
    marks = options.marks_of(args, review)
    if args.marks:
        # A table with scores comes from `search` or `detect`: nobody has accepted its rows.
        proposed = read_candidates(args.marks, review.recording)
        candidates = {candidate.id: candidate for candidate in proposed}
        review = review.copy(
            marks={} if proposed else {mark.id: mark for mark in marks}, candidates=candidates, thresholds={}
        )
    if args.head or any(args.shift_cap) or args.trust_ears:  # for automatic fits: a stored model keeps its own
        review = review.copy(head=options.head_of(args))
    written = write(args, review, args.marks.name if args.marks else "the stored review")
    types = [found.to_json() for found in written.types]
    options.report(
        args, {"pages": written.pages, "types": types}, [(f"Wrote {args.output}, {counted(written.pages, 'page')}",)]
    )
