import math
from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.review.review import Review
from eegreview.workspace.montages import Montages
from eegreview.workspace.trace_files import Excerpt, write_traces
from eegreview.workspace.viewport import PAGE_LIMITS_S, Display
from eegreview.workspace.workspace import Workspace


def _write_traces(args: Namespace, review: Review) -> None:
    stop_s = review.recording.duration_s if args.stop is None else args.stop
    montages = Montages(review)
    montage = montages.over_time(montages.resolve(args.montage))
    options.warn(*montage.at(args.start).montage.notes)
    excerpt = Excerpt(montage, options.filters_of(args), args.start, stop_s, args.patient)
    with options.progress_line() as progress:
        options.warn(*write_traces(args.output, review, excerpt, progress))


def _write_page(args: Namespace, review: Review) -> None:
    from eegreview.drawing.export import write_page

    page_s = None if args.stop is None else args.stop - args.start
    display = Display(filters=options.filters_of(args), sensitivity=args.sensitivity, page_s=page_s)
    workspace = Workspace(review, display)
    workspace.viewport.restyle(montage=workspace.montages.resolve(args.montage))
    workspace.set_annotations(review.recording.annotations)
    write_page(args.output, workspace, workspace.viewport.display, args.start)


WRITERS = {".csv": _write_traces, ".edf": _write_traces, ".png": _write_page, ".pdf": _write_page}


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_montage(parser)
    options.add_filters(parser)
    parser.add_argument("--start", type=options.number, default=0.0, metavar="T")
    parser.add_argument("--stop", type=options.number, metavar="T", help="the end, or one page, if left out")
    parser.add_argument("--sensitivity", type=options.number, default=7.0, metavar="UV_PER_MM", help="of a page")
    parser.add_argument("--patient", action="store_true", help="in EDF+, keep the patient, date and annotations")
    options.add_output(parser, WRITERS)
    options.add_json(parser)


def run(args: Namespace) -> None:
    write = by_ending(args.output, WRITERS, "an export")
    stop_s = args.stop or (args.start + PAGE_LIMITS_S[1] if write is _write_page else math.inf)
    review = options.open_review(args, checked=(args.start, stop_s))
    recording = review.recording
    if not 0 <= args.start < recording.duration_s:
        raise InputError(f"--start {args.start:g} is outside the recording (0 to {recording.duration_s:g} s)")
    if args.stop is not None and args.stop <= args.start:
        raise InputError(f"--stop {args.stop:g} must come after --start {args.start:g}")
    wanted = options.filters_of(args)
    filters = wanted.possible_at(recording.rate_hz)
    if wanted.high_pass_hz != filters.high_pass_hz:
        raise InputError(f"The recording holds nothing above {recording.rate_hz / 2:g} Hz")
    if wanted != filters and (args.band or args.notch):
        options.warn(f"The recording holds nothing above {recording.rate_hz / 2:g} Hz; the filter is {filters}.")
    write(args, review)
    options.report(args, {"output": str(args.output), "filters": str(filters)}, [(f"Wrote {args.output} ({filters})",)])
