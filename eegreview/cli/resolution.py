from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.common.files import by_ending, replacing
from eegreview.head.template import anatomy
from eegreview.review.review import Review
from eegreview.sources.estimators import ESTIMATORS, Resolution, of_montage
from eegreview.sources.metrics import METRICS, metrics
from eegreview.workspace.montages import Montages
from eegreview.workspace.resolution_setup import Setup

Result = tuple[Resolution, dict[str, Any], list[tuple[object, ...]]]


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("--method", choices=ESTIMATORS)
    which.add_argument("--montage", metavar="M", help="a montage's name, or a file")
    options.add_modality(parser, "both")
    parser.add_argument("--loose", action="store_true", help="let the estimator allow currents along the cortex")
    options.add_output(parser, [".npz, with the resolution matrix as filters @ gain"], required=False)
    options.add_json(parser)


def _for_estimator(args: Namespace, review: Review) -> Result:
    eeg = review.eeg.of("eeg" if args.modality == "both" else args.modality)
    resolution = Setup(args.method, eeg.sensors, eeg, args.loose, args.modality == "both").resolution()
    psf, ctf = (
        {name: float(v.mean()) for name, v in metrics(resolution, f, list(METRICS)).items()} for f in ("psf", "ctf")
    )
    rows = [(f"{metric.title}, {metric.unit}", psf[name], ctf[name]) for name, metric in METRICS.items()]
    return resolution, {"psf": psf, "ctf": ctf}, [("Mean over the cortex", "PSF", "CTF"), *rows]


def _for_montage(args: Namespace, review: Review) -> Result:
    montages = Montages(review)
    own = montages.modality_of(name := montages.resolve(args.montage))
    if args.modality not in (None, own) and name != "recorded":
        raise InputError(f"{args.montage} is a montage of the {own.upper()}")
    sensors = review.eeg.of(own if args.modality == "both" else args.modality or own).sensors
    options.warn(*(montage := montages.on(name, sensors)).notes)
    resolution = of_montage(montage, sensors)
    found = metrics(resolution, "ctf", list(METRICS))
    traces = {label: {name: float(v[row]) for name, v in found.items()} for row, label in enumerate(montage.labels)}
    rows = [(label, f"{m['peak_error_mm']:.0f}", f"{m['spatial_deviation_mm']:.0f}") for label, m in traces.items()]
    return resolution, {"traces": traces}, [("Trace", "Peak error, mm", "Spatial deviation, mm"), *rows]


def run(args: Namespace) -> None:
    if args.output:
        by_ending(args.output, {".npz": None}, "a resolution matrix")
    resolution, result, rows = (_for_montage if args.montage else _for_estimator)(args, options.open_review(args))
    if args.output:
        with replacing(args.output) as scratch, scratch.open("wb") as file:
            np.savez(file, **vars(resolution), points_mm=anatomy().cortex)
    options.report(args, result, rows)
