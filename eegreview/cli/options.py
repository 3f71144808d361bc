"""Arguments and output that the commands share."""

import json
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError, counted, listed
from eegreview.common.progress import Progress
from eegreview.common.tables import parse_number
from eegreview.common.text import code_page
from eegreview.head.helmet import ORIGIN_MM
from eegreview.marks.files import read_marks
from eegreview.marks.mark import Mark, artifact_spans
from eegreview.marks.spans import Span, without
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.choices import apply_check
from eegreview.quality.verdicts import NOT_RECORDED
from eegreview.quality.words import set_aside_text
from eegreview.recording.channels import MICROVOLTS_PER, voltage_unit
from eegreview.recording.filters import ROUTINE, UNFILTERED, Filters
from eegreview.review.check_cache import WHOLE
from eegreview.review.overrides import Overrides
from eegreview.review.review import Review
from eegreview.sources.first_model import starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import choice_of
from eegreview.sources.model import SourceModel, vector
from eegreview.spikes.average import ONSET_HZ, Average
from eegreview.spikes.average_files import read_averages
from eegreview.workspace.averages import overridden
from eegreview.workspace.montages import Montages

STUDY_HELP = "a recording; or a folder, or several files, as one study"


def number(text: str) -> float:
    if (value := parse_number(text)) is None:
        raise ArgumentTypeError(f"{text!r} is not a number")
    return value


def _unit(text: str) -> str:
    if (unit := voltage_unit(text)) is None:
        raise ArgumentTypeError(f"{text!r} is not one of {', '.join(MICROVOLTS_PER)}")
    return unit


def _code_page(text: str) -> str:
    try:
        return code_page(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from error


def add_corrections(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bad", nargs="+", action="extend", default=[], metavar="NAME", help="electrodes to do without"
    )
    parser.add_argument(
        "--unit", type=_unit, help="what the stored voltages are in, if the header is wrong: uV, mV, V, nV"
    )
    parser.add_argument("--invert", action="store_true", help="the file's polarity is the wrong way round")
    parser.add_argument("--positions", type=Path, metavar="F", help="measured electrodes: .elp, .sfp, .elc, .tsv, .csv")
    parser.add_argument("--axes", metavar="RAS", help="where their x, y and z point, if nothing in the file tells")
    parser.add_argument(
        "--keep", nargs="+", action="extend", default=[], metavar="NAME", help="electrodes to use, faulty or not"
    )
    parser.add_argument("--no-check", action="store_true", help="use every electrode and every stretch as recorded")
    parser.add_argument("--encoding", type=_code_page, metavar="PAGE", help="of notes that are not UTF-8: cp1251, gbk…")


def add_recording(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="+", metavar="FILE", help=STUDY_HELP)
    add_corrections(parser)


def add_modality(parser: ArgumentParser, *others: str) -> None:
    parser.add_argument("--modality", choices=("eeg", "meg", *others), help="the EEG where there is any, if left out")


def add_montage(parser: ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument("--montage", required=required, metavar="M", help="a montage's name, or a file")


def add_filters(parser: ArgumentParser) -> None:
    band = parser.add_mutually_exclusive_group()
    band.add_argument("--band", nargs=2, type=number, metavar=("LO", "HI"), help="in Hz; 0 turns one side off")
    band.add_argument("--unfiltered", action="store_true")
    parser.add_argument("--notch", type=number, metavar="HZ")


def add_marks(parser: ArgumentParser) -> None:
    parser.add_argument("--marks", type=Path, metavar="F", help="a table of marks, in place of the stored ones")


def add_output(parser: ArgumentParser, formats: Iterable[str], *, required: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="OUT", help=", ".join(formats))


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def warn(*lines: str) -> None:
    for line in filter(None, lines):
        print(f"warning: {line}", file=sys.stderr)


def overrides_of(args: Namespace) -> Overrides:
    return Overrides(
        args.bad, args.unit, args.invert, args.positions, args.axes, args.keep, not args.no_check, args.encoding
    )


def open_review(args: Namespace, *, quietly: bool = False, checked: Span | None = WHOLE) -> Review:
    """The recording with its stored corrections and those of the arguments, `checked` over that stretch."""
    review = Review.open(args.file, overrides_of(args))
    if output := getattr(args, "output", None):
        review.refuse_own_files(output)
    if checked:
        with progress_line() as progress:
            review.check_now(progress, checked)
    if not quietly:
        faults = set_aside_text(review.eeg)
        is_judged = any(words != NOT_RECORDED for stretch in review.eeg.stretches for _, words in stretch.faults)
        aside = f"Set aside: {faults}." + " --keep overrules this." * is_judged
        warn(*review.warnings(), review.store.unreadable, faults and aside)
    return review


def eeg_of(args: Namespace, review: Review) -> CheckedEEG:
    """With the artifacts of a table of marks beside the stored ones."""
    marked = artifact_spans([*marks_of(args, review), *review.marks])
    eeg = apply_check(review.recording, review.eeg.own_sensors, review.found, review.choices, marked)
    return eeg.of(getattr(args, "modality", None))


def add_stretch(parser: ArgumentParser, band: tuple[float, float]) -> None:
    parser.add_argument("--band", nargs=2, type=number, default=band, metavar=("LO", "HI"), help="in Hz")
    parser.add_argument("--start", type=number, default=0.0, metavar="T")
    parser.add_argument("--stop", type=number, metavar="T")
    add_marks(parser)


def spans_of(args: Namespace, eeg: CheckedEEG) -> list[Span]:
    """The chosen stretch, less its artifact."""
    return without([(args.start, eeg.recording.duration_s if args.stop is None else args.stop)], eeg.spoilt_spans)


def add_head(parser: ArgumentParser, default: str | None = "template") -> None:
    parser.add_argument("--head", default=default, metavar="H", help="template, sphere, NAME.head or a forward file")
    parser.add_argument("--skull", type=number, metavar="S_PER_M", help="the sphere's skull conductivity")
    parser.add_argument(
        "--origin", nargs=3, type=number, metavar=("X", "Y", "Z"), help="of the sphere for MEG: mm in the head frame"
    )
    parser.add_argument("--subject", type=Path, metavar="FOLDER", help="the FreeSurfer subject of the forward file")
    parser.add_argument(
        "--shift-cap",
        nargs=3,
        type=number,
        default=(0.0, 0.0, 0.0),
        metavar=("RIGHT", "FORWARD", "TURN"),
        help="in mm: Cz to the right and forward, and Fpz to the right",
    )
    parser.add_argument("--trust-ears", action="store_true", help="use the digitised ear points even if they seem off")


def head_of(args: Namespace) -> HeadChoice:
    name = args.head or "template"
    if args.skull is not None and name != "sphere":
        raise InputError("--skull sets the sphere's skull; add --head sphere")
    if args.origin and name != "sphere":
        raise InputError("--origin sets the sphere's centre; add --head sphere")
    if name in ("template", "sphere"):
        choice = HeadChoice("sphere" if name == "sphere" else "template", origin_mm=vector(args.origin or ORIGIN_MM))
    elif Path(name).is_file():
        choice = choice_of(Path(name), args.subject)
    else:
        raise InputError(f"{name!r} is neither template, sphere, a patient's head nor a forward file")
    if args.subject and choice.kind != "forward":
        raise InputError("--subject belongs to a forward file; give that with --head")
    skull = choice.skull_s_per_m if args.skull is None else args.skull
    return replace(choice, skull_s_per_m=skull, cap_shift_mm=vector(args.shift_cap), ears_as_taken=args.trust_ears)


def add_fit(parser: ArgumentParser, default_window: str) -> None:
    parser.add_argument("--window", nargs=2, type=number, metavar=("A", "B"), help=default_window)
    parser.add_argument("--onset-filter", action=BooleanOptionalAction, help="the default for a spike in noise")
    parser.add_argument("--onset-hz", type=number, metavar="HZ", help="the onset filter's corner, from 5 to 50")
    parser.add_argument("--noise-cov", type=Path, metavar="F", help="an MNE covariance, in place of the average's own")
    add_head(parser)


def start_of(args: Namespace, average: Average, window_s: tuple[float, float] | None = None) -> SourceModel:
    """A model with no sources yet."""
    if not average.sensors.electrodes:
        raise InputError("No electrode of this average has a known position: give them with --positions")
    start = starting_model(average, head_of(args), (args.window[0], args.window[1]) if args.window else window_s)
    start = replace(start, noise_path=str(args.noise_cov.absolute()) if args.noise_cov else "")
    if args.onset_hz is not None:
        if not ONSET_HZ[0] <= args.onset_hz <= ONSET_HZ[-1]:
            raise InputError(f"--onset-hz must be from {ONSET_HZ[0]:g} to {ONSET_HZ[-1]:g}")
        start = replace(start, onset_filter=True, onset_hz=args.onset_hz)
    return start if args.onset_filter is None else replace(start, onset_filter=args.onset_filter)


def add_average(parser: ArgumentParser) -> None:
    parser.add_argument(
        "average", type=Path, metavar="AVERAGE", help="an evoked FIF file, BESA .avr or .mul, or CTF .ds"
    )
    parser.add_argument("--condition", type=int, default=1, metavar="N", help="which of the file's averages, from 1")
    add_modality(parser)
    add_corrections(parser)


def open_average(args: Namespace) -> Average:
    averages = read_averages(args.average)
    modality = args.modality or averages[0].sensors.modality
    if not (averages := [average for average in averages if average.sensors.modality == modality]):
        raise InputError(f"{args.average.name} holds no {modality.upper()}")
    if not 1 <= args.condition <= len(averages):
        raise InputError(
            f"{args.average.name} holds {counted(len(averages), 'average')}, and no number {args.condition}"
        )
    average = averages[args.condition - 1]
    if (output := getattr(args, "output", None)) and output.exists() and output.samefile(args.average):
        raise InputError(f"{output.name} is the average itself; choose another name")
    if len(averages) > 1:
        warn(f"Using average {args.condition} of {len(averages)}, {average.label!r}; --condition chooses another.")
    return overridden(average, overrides_of(args))


def montage_of(args: Namespace, review: Review, sensors: Sensors | None = None) -> Montage:
    montages = Montages(review)
    montage = montages.build(montages.resolve(args.montage), sensors or review.sensors)
    warn(*montage.notes)
    return montage


def filters_of(args: Namespace, default: Filters = ROUTINE) -> Filters:
    band = UNFILTERED if args.unfiltered else Filters(*(hz or None for hz in args.band)) if args.band else default
    return Filters(band.high_pass_hz, band.low_pass_hz, args.notch or band.notch_hz)


def marks_of(args: Namespace, review: Review) -> list[Mark]:
    if not args.marks and review.store.unreadable:
        raise InputError(review.store.unreadable)
    if not args.marks:
        return list(review.marks)
    if not hasattr(args, "marks_read"):  # such a table is given for its spikes, whatever their types are called
        args.marks_read = read_marks(args.marks, review.recording, None)
        warn(*args.marks_read.warnings)
    return list(args.marks_read.marks)


def of_type(marks: Sequence[Mark], label: str | None) -> tuple[str, list[float]]:
    """The label, which may be left out where there is only one spike type, and the times of its marks."""
    types = sorted({mark.label for mark in marks if mark.kind == "spike"})
    if label is None and len(types) != 1:
        raise InputError(
            f"Choose a spike type with --label: {listed(types)}" if types else "There are no marked spikes"
        )
    label = types[0] if label is None else label
    if not (times_s := [mark.onset_s for mark in marks if mark.label == label and mark.averaged]):
        raise InputError(
            f"There are no marks of type {label!r}" + (f"; the types are {listed(types)}" if types else "")
        )
    return label, times_s


def report(args: Namespace, result: Mapping[str, Any], rows: Iterable[Sequence[object]]) -> None:
    """The result as JSON, or the rows as a table for people."""
    if args.json:
        print(json.dumps(result, allow_nan=False), file=args.stdout)
        return
    cells = [
        [f"{cell:.6g}" if isinstance(cell, float) else " ".join(str(cell).split()) for cell in row] for row in rows
    ]
    widths = [max((len(row[i]) for row in cells if i < len(row) - 1), default=0) for i in range(max(map(len, cells)))]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip(), file=args.stdout)


@contextmanager
def progress_line() -> Iterator[Progress]:
    """A bar on standard error, if a person is watching it."""
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would keep a pass from forking
    with tqdm(total=1, leave=False, disable=None, delay=1, bar_format="{l_bar}{bar}| {remaining} left") as bar:

        def advance(share: float) -> None:
            bar.update(min(share, 1) - bar.n)

        yield advance
