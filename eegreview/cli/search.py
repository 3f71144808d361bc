from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.marks.files import write_candidates
from eegreview.marks.found import Cluster
from eegreview.spikes.search import search


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_modality(parser)
    options.add_marks(parser)
    parser.add_argument("--label", metavar="L", help="the spike type")
    parser.add_argument(
        "--threshold", type=options.number, metavar="SCORE", help="in place of the one chosen from the data"
    )
    options.add_output(parser, [".tsv", ".csv"], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    marks = options.marks_of(args, review)
    label, times_s = options.of_type(marks, args.label)
    with options.progress_line() as progress:
        found = search(options.eeg_of(args, review), times_s, progress)
    found = found.above(found.threshold if args.threshold is None else args.threshold)
    spikes = Cluster(label, found.times_s, found.scores).candidates()
    if args.output:
        write_candidates(args.output, spikes)
    result = {
        "count": len(spikes),
        "threshold": found.threshold,
        "times_s": found.times_s.tolist(),
        "scores": found.scores.tolist(),
    }
    options.report(
        args, result, [("Marked", len(times_s)), ("Found", len(spikes)), ("Threshold", f"{found.threshold:.1f}")]
    )
