from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

import numpy as np

from eegreview.cli import options
from eegreview.common.arrays import Array
from eegreview.common.tables import write_table
from eegreview.marks.spans import Span, without
from eegreview.rhythms.conditions import condition_notes, condition_spans
from eegreview.rhythms.cross_spectra import cross_spectra
from eegreview.rhythms.patterns import compare_patterns, far_from_its_name, spatial_patterns
from eegreview.rhythms.peaks import ALPHA
from eegreview.workspace.montages import Montages


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_modality(parser)
    options.add_montage(parser)
    options.add_stretch(parser, ALPHA)
    parser.add_argument("--conditions", nargs=2, metavar=("A", "B"), help='notes, as "Eyes open" "Eyes closed"')
    options.add_output(parser, [".csv", ".tsv"], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    montages = Montages(review)
    own = montages.modality_of(name := montages.resolve(args.montage))
    args.modality = args.modality or own
    eeg = options.eeg_of(args, review)
    spans = options.spans_of(args, eeg)
    sensors = eeg.sensors_during(spans)
    montage = montages.on(name, review.sensors if "meg" in (own, args.modality) else sensors)
    options.warn(*montage.notes)
    sensors.require(2, "A spatial pattern")

    def patterns_in(own: Sequence[Span]) -> Array:
        with options.progress_line() as progress:
            spectra = cross_spectra(eeg.cleaned, own, progress, max(args.band[1], 2))
        return spatial_patterns(spectra.covariance(args.band), montage.matrix, sensors)

    patterns, conditions = patterns_in(spans), {}
    if args.conditions:
        notes, whole = (
            condition_notes(options.marks_of(args, review), review.recording.annotations),
            review.recording.duration_s,
        )
        others = without([(0, whole)], spans)
        for text, own_spans in zip(args.conditions, condition_spans(notes, args.conditions, whole), strict=True):
            conditions[text] = dict(zip(montage.labels, patterns_in(without(own_spans, others)).tolist(), strict=True))
    by_trace = dict(zip(montage.labels, patterns.tolist(), strict=True))
    if args.output:
        write_table(args.output, ["trace", *sensors.scalp], ([name, *values] for name, values in by_trace.items()))
    rows = [
        (trace.label, sensors.scalp[np.abs(pattern).argmax()], far_from_its_name(trace, pattern, sensors))
        for trace, pattern in zip(montage.traces, patterns, strict=True)
    ]
    if len(conditions) == 2:
        pairs = zip(*(table.values() for table in conditions.values()), strict=True)
        rows = [
            (*row[:2], compare_patterns(args.conditions, *np.array(pair)))
            for row, pair in zip(rows, pairs, strict=True)
        ]
    result = {"electrodes": sensors.scalp, "patterns": by_trace, "conditions": conditions}
    options.report(args, result, [("Trace", "Largest at", ""), *rows])
