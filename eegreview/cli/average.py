from argparse import ArgumentParser, Namespace

import numpy as np

from eegreview.cli import options
from eegreview.common.errors import counted
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.montage.source25 import source25
from eegreview.spikes.average import average_at, largest_trace
from eegreview.spikes.average_files import WRITERS, write_average
from eegreview.spikes.focality import cumulative_focality


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_marks(parser)
    parser.add_argument("--label", metavar="L", help="the spike type")
    options.add_output(parser, WRITERS, required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    sensors = review.sensors
    label, times_s = options.of_type(options.marks_of(args, review), args.label)
    average = average_at(review.recording, sensors, times_s, label)
    if average.left_out:
        options.warn(f"{counted(average.left_out, 'mark')} at a gap or an edge left out.")
    electrode = sensors.scalp[largest_trace(average.scalp)]
    source, focality = None, {"scalp": cumulative_focality(average.scalp).tolist(), "source": []}
    if len(sensors.scalp) >= FEWEST_FOR_SPLINES:
        montage = source25(sensors)
        sources = average.signals.through(montage.matrix)
        source = montage.labels[largest_trace(sources)]
        focality["source"] = cumulative_focality(sources).tolist()
    if args.output:
        write_average(args.output, average)
    result = {
        "count": average.count,
        "left_out": average.left_out,
        "times_s": average.times_s.tolist(),
        "peak_electrode": electrode,
        "peak_source": source,
        "focality": focality,
    }
    rows = [("Averaged", average.count), ("Largest electrode", electrode), ("Largest source", source or "-")]
    options.report(args, result, rows + [(f"F(1), {name}", f"{f[0]:.0%}") for name, f in focality.items() if f])
