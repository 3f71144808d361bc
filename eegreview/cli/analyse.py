import re
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from eegreview.cli import options, report
from eegreview.marks.files import write_candidates
from eegreview.spikes.average_files import write_average
from eegreview.spikes.detect import detect
from eegreview.workspace.candidates import Candidates


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    report.add_report(parser)


def run(args: Namespace) -> None:
    review, folder = options.open_review(args), args.output
    with options.progress_line() as progress:
        found = detect(review.eeg, progress)
    draft = review.copy(report={}, figures={})  # this is the program's work, and must bear no reader's name
    Candidates(draft).take_detection(found)
    folder.mkdir(parents=True, exist_ok=True)
    write_candidates(folder / "candidates.tsv", (c for cluster in found.clusters for c in cluster.candidates()))
    args.output = folder / "report.pdf"
    types = report.write(args, draft, "the stored review, with candidates from detection").types
    for number, kind in enumerate(types, 1):
        if kind.average:
            write_average(folder / "{}_{}-ave.fif".format(number, re.sub(r"\W+", "_", kind.label)[:40]), kind.average)
    result = {
        "recorded_s": review.recording.recorded_s,
        "types": [kind.to_json() for kind in types],
        "runs": [asdict(run) | {"label": run.label} for run in found.runs],
        "warnings": review.warnings(),
    }
    rows = [(t.label, len(t.accepted_s), len(t.unreviewed_s)) for t in types]
    options.report(args, result, [("Type", "Accepted", "Unreviewed"), *rows])
