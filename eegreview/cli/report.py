from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace

from eegreview.cli import options
from eegreview.common.errors import counted
from eegreview.marks.files import read_candidates
from eegreview.report.document import ENDINGS, STORED, Written, write_report
from eegreview.review.review import Review
from eegreview.review.settings import Settings
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import with_corrections
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


def add_report(parser: ArgumentParser) -> None:
    options.add_montage(parser, required=False)
    options.add_filters(parser)
    parser.add_argument("--sensitivity", type=options.number, default=7.0, metavar="UV_PER_MM")
    parser.add_argument(
        "--patient", action="store_true", help="show the patient, the date, the file's name and its notes"
    )
    options.add_json(parser)


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_marks(parser)
    options.add_output(parser, ENDINGS)
    parser.add_argument("--no-appendix", action="store_true", help="of a written report, only its words and figures")
    options.add_head(parser, None)
    add_report(parser)


def write(args: Namespace, review: Review, marks_from: str) -> Written:
    workspace = Workspace(review, Display(filters=options.filters_of(args), sensitivity=args.sensitivity))
    settings = Settings.load()
    workspace.preferences, workspace.sources.radiological = settings.preferences, settings.radiological
    if args.montage:
        workspace.show_montage(args.montage)
    with options.progress_line() as progress:
        written = write_report(
            args.output,
            workspace,
            progress,
            identified=args.patient,
            marks_from=marks_from,
            appendix=not getattr(args, "no_appendix", False),
        )
    options.warn(*written.warnings)
    return written


def _in_head(review: Review, head: HeadChoice) -> Review:
    """For automatic fits. A stored model keeps its own head, which this one may be at a new path."""
    stored = review.document.models
    models = {
        label: replace(model, head=with_corrections(head, model.head))
        for label, model in stored.items()
        if head.digest and head.digest == model.head.digest
    }
    kept = [label for label, model in stored.items() if model.sources and label not in models and model.head != head]
    options.warn(*(f"The stored model of {label} stays in {stored[label].head}." for label in kept))
    return review.copy(head=head, models=stored | models)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    marks = options.marks_of(args, review)
    if args.marks:
        # A table with scores comes from `search` or `detect`: nobody has accepted its rows.
        proposed = read_candidates(args.marks, review.recording)
        candidates = {candidate.id: candidate for candidate in proposed}
        review = review.copy(
            marks={} if proposed else {mark.id: mark for mark in marks},
            candidates=candidates,
            thresholds={},
            report={},
            figures={},
        )
    if args.head or any(args.shift_cap) or args.trust_ears:
        review = _in_head(review, options.head_of(args))
    written = write(args, review, args.marks.name if args.marks else STORED)
    types = [found.to_json() for found in written.types]
    options.report(
        args,
        {"pages": written.pages, "types": types, "days": [asdict(day) for day in written.days]},
        [(f"Wrote {args.output}" + f", {counted(written.pages, 'page')}" * bool(written.pages),)],
    )
