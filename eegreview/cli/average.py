from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from eegreview.cli import options
from eegreview.common.errors import InputError, listed
from eegreview.recording.recording import event_times
from eegreview.review.review import Review
from eegreview.spikes.average import Average, average_at, largest_trace
from eegreview.spikes.average_files import WRITERS, write_average
from eegreview.spikes.cycles import average_cycles
from eegreview.spikes.focality import compared_montages, has_source_space, scalp_and_source


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_modality(parser)
    options.add_marks(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--label", metavar="L", help="the spike type")
    which.add_argument("--events", metavar="TEXT", help="average the file's own annotations with this text")
    which.add_argument(
        "--cycles",
        nargs=2,
        type=options.number,
        metavar=("A", "B"),
        help="average the rhythm in this span, cycle by cycle",
    )
    parser.add_argument(
        "--align", action=BooleanOptionalAction, help="on the peak; the default for marks, not for events"
    )
    options.add_output(parser, WRITERS, required=False)
    options.add_json(parser)


def _average(args: Namespace, review: Review) -> Average:
    if args.cycles:
        return average_cycles(review.eeg.of(args.modality), tuple(args.cycles), "rhythm")
    if args.events is None:
        label, times_s = options.of_type(options.marks_of(args, review), args.label)
    else:
        notes = review.recording.annotations
        label, times_s = args.events, event_times(notes, args.events)
        if not times_s:
            raise InputError(
                f"The file has no event {label!r}; it has {listed(sorted({n.event for n in notes})) or 'none'}"
            )
    aligned = args.events is None if args.align is None else args.align
    return average_at(options.eeg_of(args, review), times_s, label, aligned=aligned)


def run(args: Namespace) -> None:
    average = _average(args, options.open_review(args))
    options.warn(*average.remarks, *average.sensors.placing_doubts, average.caution)
    names, weights = average.eeg
    scalp, peak_s = average.signals.through(weights), average.peak_s
    electrode, source = names[largest_trace(scalp, peak_s)], None
    focality = scalp_and_source(average)
    if has_source_space(average):
        montage = compared_montages(average)[1]
        sources = average.signals.through(montage.matrix)
        source = montage.labels[largest_trace(sources, peak_s)]
    if args.output:
        write_average(args.output, average)
        if average.sensors.digitised and args.output.suffix.lower() != ".fif":
            options.warn(f"{args.output.name} cannot hold the measured positions: give --positions again to use them.")
    result = {
        "count": average.count,
        "left_out": sum(average.left_out.values()),
        "left_out_for": dict(average.left_out),
        "stands_out": average.stands_out,
        "times_s": average.times_s.tolist(),
        "outliers_s": average.times_s[average.outliers].tolist(),
        "cycle_hz": average.cycle_hz,
        "peak_electrode": electrode,
        "peak_source": source,
        "focality": focality,
    }
    rows = [("Averaged", average.count), ("Largest electrode", electrode), ("Largest source", source or "-")]
    rows += [("Stands out", "yes" if average.stands_out else "no: it may be chance")]
    options.report(args, result, rows + [(f"F(1), {name}", f"{f[0]:.0%}") for name, f in focality.items() if f])
