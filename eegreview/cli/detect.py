from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.marks.files import write_candidates
from eegreview.spikes.detect import detect


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_marks(parser)
    options.add_output(parser, [".tsv", ".csv"], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    with options.progress_line() as progress:
        clusters = detect(options.eeg_of(args, review), progress)
    if args.output:
        write_candidates(args.output, (candidate for cluster in clusters for candidate in cluster.candidates()))
    result = {
        "clusters": [{"label": c.label, "count": len(c.times_s), "times_s": c.times_s.tolist()} for c in clusters]
    }
    options.report(args, result, [(c.label, len(c.times_s)) for c in clusters] or [("No candidates",)])
