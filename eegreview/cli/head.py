from argparse import ArgumentParser, Namespace
from pathlib import Path

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending, can_create_in
from eegreview.common.progress import stage
from eegreview.head import patient as head_files
from eegreview.head.positions import FIDUCIALS
from eegreview.mri.build import SKULL_S_PER_M, completed, outlined


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("mri", type=Path, metavar="MRI", help="a T1 as NIfTI or MGZ, DICOM, or a FreeSurfer subject")
    parser.add_argument("--series", type=int, metavar="N", help="which DICOM series, by its number")
    parser.add_argument(
        "--skull", type=options.number, default=SKULL_S_PER_M, metavar="S_PER_M", help="the skull's conductivity"
    )
    parser.add_argument(
        "--picture", type=Path, metavar="F.png", help="the outlines on slices; NAME.head.png if left out"
    )
    options.add_output(parser, [head_files.ENDING])
    options.add_json(parser)


def run(args: Namespace) -> None:
    from eegreview.drawing.outline_sheet import write_outline_sheet

    picture = args.picture or args.output.with_name(f"{args.output.name}.png")
    head_files.check_name(args.output)
    by_ending(picture, {".png": None}, "the picture")
    for folder in {args.output.absolute().parent, picture.absolute().parent}:  # before minutes of work
        if not (folder.is_dir() and can_create_in(folder)):
            raise InputError(f"{folder} is not a folder that can be written to")
    with options.progress_line() as progress:
        patient = outlined(args.mri, stage(progress, 0, 0.2), series=args.series, skull_s_per_m=args.skull)
        patient = completed(patient, stage(progress, 0.2, 1))
    head_files.write_head(args.output, patient)
    write_outline_sheet(picture, patient)
    options.warn(*patient.notes)
    to_scanner = patient.scan.to_scanner
    fiducials = to_scanner.apply(patient.anatomy.fiducials).round(1).tolist()
    result = {
        "head": str(args.output),
        "picture": str(picture),
        "likeness": round(patient.likeness, 3),
        "mni_to_scanner": to_scanner.as_4x4.tolist(),
        "fiducials_scanner_mm": dict(zip(FIDUCIALS, fiducials, strict=True)),
        "warnings": list(patient.notes),
    }
    options.report(args, result, [(f"Wrote {args.output}. Check its outlines in {picture} before you use it.",)])
