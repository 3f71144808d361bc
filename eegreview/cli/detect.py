from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from eegreview.cli import options
from eegreview.marks.files import write_candidates
from eegreview.recording.clock import duration_text
from eegreview.spikes.detect import detect


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_marks(parser)
    parser.add_argument("--all", action="store_true", help="add the second tier: faint matches and named mimics")
    options.add_output(parser, [".tsv", ".csv"], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    with options.progress_line() as progress:
        found = detect(options.eeg_of(args, review), progress)
    clusters = found.clusters + found.second_tier * args.all
    if args.output:
        write_candidates(args.output, (c for cluster in clusters for c in cluster.candidates()), tiers=args.all)
    result = {
        "clusters": [
            {"label": c.label, "count": len(c.times_s), "times_s": c.times_s.tolist(), "tier": c.tier} for c in clusters
        ],
        "runs": [asdict(run) | {"label": run.label} for run in found.runs],
    }
    rows = [(c.label, f"{len(c.times_s)}" + ", second tier" * (c.tier > 1)) for c in clusters]
    rows += [(r.label, f"at {r.onset_s:.1f} s for {duration_text(r.duration_s)}, {r.detail}") for r in found.runs]
    options.report(args, result, rows or [("No candidates",)])
