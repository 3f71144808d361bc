from argparse import ArgumentParser, Namespace

import numpy as np

from eegreview.cli import options
from eegreview.spikes.average_files import WRITERS, write_average
from eegreview.spikes.sca.decompose import METHODS, decompose, rebuilt


def configure(parser: ArgumentParser) -> None:
    options.add_average(parser)
    parser.add_argument("--baseline", nargs=2, type=options.number, metavar=("A", "B"), help="in seconds")
    parser.add_argument("--method", choices=METHODS, default="joint")
    parser.add_argument("--all", action="store_true", help="go on below the noise level")
    parser.add_argument("--components", type=int, metavar="N", help="at most this many")
    options.add_output(parser, ["the model as an average", *WRITERS], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    average = options.open_average(args)
    baseline_s = tuple(args.baseline) if args.baseline else None
    parts = decompose(average, args.method, baseline_s=baseline_s, to_the_end=args.all, most=args.components)
    if not parts.components:
        options.warn("Nothing in the average stands out from its noise.")
    channels = [channel for channel in average.sensors.channels if channel.kind == average.sensors.modality]
    # A bad channel keeps its place in the map, at zero.
    to_file_order = np.array([[channel.name == name for name in parts.names] for channel in channels])
    components = [
        {"latency_s": c.latency_s, "sigma_s": c.sigma_s, "peak_electrode": parts.names[c.peak_row],
         "amplitude_uv": c.amplitude_uv, "share": float(share), "raw": c.is_raw,
         "unit": average.sensors.unit_of(parts.names[c.peak_row]), "map": (to_file_order @ c.map).tolist()}
        for c, share in zip(parts.components, parts.shares, strict=True)
    ]  # fmt: skip
    if args.output:
        fitted = [number for number, component in enumerate(parts.components) if not component.is_raw]
        write_average(args.output, rebuilt(average, parts, fitted, f"{average.label}, SCA"))
    result = {
        "channels": [channel.label for channel in channels],
        "components": components,
        "explained_variance": parts.explained,
        "cumulative": parts.cumulative.tolist(),
        "baseline_s": parts.baseline_s,
    }
    rows = [
        (
            f"{1000 * c.latency_s:z.1f}",
            f"{1000 * c.sigma_s:z.1f}",
            f"{c.amplitude_uv:.3g}",
            parts.names[c.peak_row],
            f"{total:.1%}",
        )
        for c, total in zip(parts.components, parts.cumulative, strict=True)
    ]
    options.report(
        args, result, [("Latency, ms", "Sigma, ms", average.sensors.unit, "Electrode", "Explained so far"), *rows]
    )
