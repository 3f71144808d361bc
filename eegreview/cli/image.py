from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.head.atlas import brain_region
from eegreview.mri import nifti
from eegreview.sources.exports import write_image
from eegreview.sources.solution import Solution
from eegreview.sources.summary import other_frames
from eegreview.sources.volume_images import VOLUME_IMAGES, largest_at, volume_image
from eegreview.sources.windows import rising_flank


def configure(parser: ArgumentParser) -> None:
    options.add_average(parser)
    parser.add_argument("--method", choices=VOLUME_IMAGES, default="clara")
    options.add_fit(parser, "the rising flank if left out")
    options.add_output(parser, nifti.ENDINGS, required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    if args.output:
        nifti.check_name(args.output)
    average = options.open_average(args)
    solution = Solution(average, options.start_of(args, average, rising_flank(average)))
    head, image = solution.head, volume_image(args.method, solution, solution.window_s)
    warnings = [*filter(None, [average.caution]), *head.doubts]
    warnings += write_image(args.output, head, image) if args.output else []
    options.warn(*warnings)
    place = largest_at(image)
    region = brain_region(place, head.atlas)
    result = {"position_mm": place.tolist(), **other_frames(head, place), "frame": head.frame, "region": region}
    line = "Largest in the {} region, at {} {:.0f}, {:.0f}, {:.0f}".format(region.lower(), head.frame, *place)
    options.report(args, result | {"window_s": solution.window_s, "warnings": warnings}, [(line,)])
