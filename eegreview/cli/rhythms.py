import math
from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.common.errors import InputError
from eegreview.common.progress import stage
from eegreview.montage.matrix_files import WRITERS, write_matrix
from eegreview.rhythms.analysis import Rhythms, find_rhythms
from eegreview.rhythms.components import sensor_complexity
from eegreview.rhythms.cross_spectra import cross_spectra
from eegreview.rhythms.peaks import ALPHA, no_peak_text


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_modality(parser)
    options.add_stretch(parser, ALPHA)
    parser.add_argument("--method", choices=("ssd", "ica"), default="ssd")
    options.add_output(parser, ["the components as a montage", *WRITERS], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    eeg = options.eeg_of(args, review)
    spans = options.spans_of(args, eeg)
    recording, sensors = eeg.cleaned, eeg.sensors_during(spans)
    with options.progress_line() as progress:
        spectra = cross_spectra(recording, spans, stage(progress, 0, 0.8))
        found = find_rhythms(recording, sensors, spans, spectra, args.band, by_ica=args.method == "ica")
    if not isinstance(found, Rhythms):
        if args.output:
            raise InputError(no_peak_text(args.band))
        options.warn(no_peak_text(args.band))
        empty = {"peak_hz": None, "electrodes": sensors.scalp, "components": [], "complexity": []}
        options.report(args, empty, [("No peak",)])
        return
    parts = found.components
    if args.output:
        options.warn(*write_matrix(args.output, parts.montage(), review.recording, sensors))
    columns = parts.patterns.tolist(), parts.snr_db.tolist(), found.delta_ct.tolist(), found.dipole_distances.tolist()
    components = [
        {
            "pattern": pattern,
            "snr_db": snr,
            "delta_ct": ct,
            "dipole_distance": None if math.isnan(distance) else distance,
            "beta_snr_db": None if math.isnan(beta) else beta,
        }
        for pattern, snr, ct, distance, beta in zip(*columns, found.beta_snr_db.tolist(), strict=True)
    ]
    result = {
        "peak_hz": found.peak.hz,
        "peak_db": found.peak.db,
        "electrodes": sensors.scalp,
        "components": components,
        "complexity": sensor_complexity(parts.patterns).tolist(),
        "sensor_delta_ct": found.sensor_delta_ct.tolist(),
    }
    options.report(
        args, result, [*found.table(), (f"Peak at {found.peak.hz:.1f} Hz, {found.peak.db:.1f} dB above 1/f",)]
    )
