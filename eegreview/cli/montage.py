from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.montage.matrix_files import WRITERS, write_matrix


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_montage(parser)
    options.add_output(parser, WRITERS)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    montage = options.montage_of(args, review)
    warnings = write_matrix(args.output, montage, review.recording, review.sensors)
    options.warn(*warnings)
    result = {"traces": montage.labels, "method": montage.method, "notes": montage.notes, "warnings": warnings}
    options.report(args, result, [(f"{montage.title}: {len(montage.traces)} traces written to {args.output}",)])
