from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.sources import exports, summary
from eegreview.sources.editing import with_places_of
from eegreview.sources.first_model import first_model
from eegreview.sources.meg_head import RADIAL
from eegreview.sources.model_files import read_model
from eegreview.sources.solution import Solution
from eegreview.sources.stdm import fit_propagation


def configure(parser: ArgumentParser) -> None:
    options.add_average(parser)
    count = parser.add_mutually_exclusive_group()
    count.add_argument("--dipoles", type=int, metavar="N", help="as many as the spikes show, if left out")
    count.add_argument("--regional", type=int, metavar="N")
    count.add_argument("--places", type=Path, metavar="MODEL", help="keep its places and head, and only turn them")
    parser.add_argument("--method", choices=("discrete", "stdm"), default="discrete")
    options.add_fit(parser, "if left out, the whole peak, or its rising flank for one source")
    options.add_output(parser, exports.ENDINGS, required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    if args.output:
        exports.check_name(args.output)
    if args.method == "stdm" and args.regional is not None:
        raise InputError("--method stdm fits dipoles, not regional sources")
    average, regional = options.open_average(args), args.regional is not None
    count = args.regional if regional else args.dipoles
    start = options.start_of(args, average)
    if args.places:
        other = read_model(args.places)
        start = replace(start, window_s=start.window_s if args.window else other.window_s or start.window_s)
        solution = Solution(average, replace(with_places_of(other, Solution(average, start)), shares_places=False))
    else:
        solution = Solution(average, first_model(average, start, count, regional=regional))
    propagation = fit_propagation(solution) if args.method == "stdm" else None
    if propagation:
        solution = Solution(average, propagation.model, propagation.peaks_s)
    results = {
        "sources": [summary.source_record(solution, source) for source in solution.model.sources],
        "residual_variance": (propagation or solution).residual_variance,
        "stands_out": average.stands_out,
        "frame": solution.head.frame,
    }
    warnings = solution.warnings + (exports.write_solution(args.output, solution, results) if args.output else [])
    warnings += [RADIAL] * (solution.model.modality == "meg")
    options.warn(*warnings)
    lines = [*summary.describe_places(solution), *summary.describe_delays(solution), summary.describe_fit(solution)]
    table = [summary.summary_header(solution.head.frame), *summary.summary_rows(solution)]
    table += [(line,) for line in lines + solution.warnings]
    options.report(args, solution.model.to_json() | results | {"warnings": warnings}, table)
