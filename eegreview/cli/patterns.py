from argparse import ArgumentParser, Namespace

import numpy as np

from eegreview.cli import options
from eegreview.common.tables import write_table
from eegreview.rhythms.cross_spectra import cross_spectra
from eegreview.rhythms.patterns import far_from_its_name, spatial_patterns
from eegreview.rhythms.peaks import ALPHA


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_montage(parser)
    options.add_stretch(parser, ALPHA)
    options.add_output(parser, [".csv", ".tsv"], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    eeg = options.eeg_of(args, review)
    spans = options.spans_of(args, eeg)
    sensors = eeg.sensors_during(spans)
    montage = options.montage_of(args, review, sensors).brain_traces()
    sensors.require(2, "A spatial pattern")
    with options.progress_line() as progress:
        spectra = cross_spectra(eeg.cleaned, spans, progress, max(args.band[1], 2))
    patterns = spatial_patterns(spectra.covariance(args.band), montage.matrix, sensors)
    by_trace = dict(zip(montage.labels, patterns.tolist(), strict=True))
    if args.output:
        write_table(args.output, ["trace", *sensors.scalp], ([name, *values] for name, values in by_trace.items()))
    rows = [
        (trace.label, sensors.scalp[np.abs(pattern).argmax()], far_from_its_name(trace, pattern, sensors))
        for trace, pattern in zip(montage.traces, patterns, strict=True)
    ]
    options.report(args, {"electrodes": sensors.scalp, "patterns": by_trace}, [("Trace", "Largest at", ""), *rows])
