from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.montage.matrix_files import WRITERS, write_matrix
from eegreview.quality.words import validity_text


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_montage(parser)
    parser.add_argument("--at", type=options.number, metavar="T", help="the matrix in force then, not the most usual")
    options.add_output(parser, WRITERS)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    eeg, duration_s = review.eeg, review.recording.duration_s
    if args.at is not None and not 0 <= args.at <= duration_s:
        raise InputError(f"--at {args.at:g} is outside the recording (0 to {duration_s:g} s)")
    time_s = eeg.typical_time_s if args.at is None else args.at
    sensors, validity = eeg.sensors_at(time_s), validity_text(eeg, time_s)
    montage = options.montage_of(args, review, sensors)
    warnings = write_matrix(args.output, montage, review.recording, sensors, validity)
    warnings += [f"{validity} --at chooses the stretch."] * (len(eeg.stretches) > 1)
    options.warn(*warnings)
    result: dict[str, object] = {
        "traces": montage.labels,
        "method": montage.method,
        "notes": montage.notes,
        "warnings": warnings,
    }
    result |= {"valid_s": eeg.spans_like(time_s), "set_aside": list(dict(sensors.faults))}
    options.report(args, result, [(f"{montage.title}: {len(montage.traces)} traces written to {args.output}",)])
