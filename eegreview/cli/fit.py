from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import asdict, replace

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending
from eegreview.sources.editing import first_model, starting_model
from eegreview.sources.model_files import WRITERS, write_model
from eegreview.sources.solution import Solution
from eegreview.sources.stdm import fit_propagation


def configure(parser: ArgumentParser) -> None:
    options.add_average(parser)
    parser.add_argument(
        "--window", nargs=2, type=options.number, metavar=("A", "B"), help="the rising flank if left out"
    )
    count = parser.add_mutually_exclusive_group()
    count.add_argument("--dipoles", type=int, metavar="N", help="as many as clearly help, if left out")
    count.add_argument("--regional", type=int, metavar="N")
    parser.add_argument("--method", choices=("discrete", "stdm"), default="discrete")
    parser.add_argument("--onset-filter", action=BooleanOptionalAction, help="the default for a spike in noise")
    options.add_head(parser)
    options.add_output(parser, WRITERS, required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    if args.output:
        by_ending(args.output, WRITERS, "a source model")
    if args.method == "stdm" and args.regional is not None:
        raise InputError("--method stdm fits dipoles, not regional sources")
    average, regional = options.open_average(args), args.regional is not None
    start = starting_model(average, options.head_of(args), tuple(args.window) if args.window else None)
    start = start if args.onset_filter is None else replace(start, onset_filter=args.onset_filter)
    solution = Solution(
        average, first_model(average, start, args.regional if regional else args.dipoles, regional=regional)
    )
    peaks_s, residual = {s.name: solution.peak(s)[0] for s in solution.model.sources}, solution.residual_variance
    if args.method == "stdm":
        result = fit_propagation(solution)
        solution, peaks_s, residual = Solution(average, result.model), result.peaks_s, result.residual_variance
    model = solution.model
    options.warn(solution.warning)
    sources = [
        asdict(s) | {"kind": s.kind, "region": s.region, "peak_s": peaks_s[s.name], "moment_nam": solution.peak(s)[1]}
        for s in model.sources
    ]
    results = {"sources": sources, "residual_variance": residual, "stands_out": average.stands_out}
    if args.output:
        write_model(args.output, model, results)
    rows = [
        (s.name, s.region, "{:.0f}, {:.0f}, {:.0f}".format(*s.place), f"{1000 * peaks_s[s.name]:z.1f}")
        for s in model.sources
    ]
    data = "onset-filtered" if model.onset_filter else "unfiltered"
    summary = (f"Residual variance {residual:.1%} of the {data} average, in {model.head}",)
    table = [
        ("Source", "Region", "MNI, mm", "Peak, ms"),
        *rows,
        summary,
        *[(solution.warning,)] * bool(average.caution),
    ]
    options.report(args, model.to_json() | results | {"warnings": [solution.warning] * bool(solution.warning)}, table)
