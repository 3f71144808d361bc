from argparse import ArgumentParser, Namespace

import numpy as np

from eegreview.cli import options
from eegreview.common.tables import write_table
from eegreview.rhythms.coherence import coherency, describe_pair
from eegreview.rhythms.peaks import ALPHA
from eegreview.workspace.montages import Montages

_MOST_LISTED = 15


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_montage(parser)
    options.add_stretch(parser, ALPHA)
    parser.add_argument("--pair", nargs=2, metavar=("A", "B"), help="only these two traces, and by frequency")
    options.add_output(parser, [".csv", ".tsv"], required=False)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args)
    montages = Montages(review)
    name = montages.resolve(args.montage)
    args.modality = montages.modality_of(name)
    eeg = options.eeg_of(args, review)
    spans = options.spans_of(args, eeg)
    montage = montages.for_coherence(name, eeg.sensors_during(spans), args.pair or ())
    options.warn(*montage.notes)
    with options.progress_line() as progress:
        spectrum = coherency(eeg.cleaned, spans, montage.matrix, progress, max(args.band[1], 45))
    found, labels = spectrum.in_band(args.band), montage.labels
    pairs = sorted(zip(*np.triu_indices(len(labels), 1), strict=True), key=lambda pair: -abs(found.imaginary[pair]))
    result = {
        "traces": labels,
        "magnitude": found.magnitude.tolist(),
        "imaginary": found.imaginary.tolist(),
        "chance": {"magnitude": found.magnitude_chance, "imaginary": found.imaginary_chance},
        "leads": [[labels[i], labels[j]] for i, j in np.argwhere(found.leads).tolist()],
    }
    if args.pair:
        own = spectrum.values[:, 0, 1]
        result["by_frequency"] = {
            "hz": spectrum.hz.tolist(),
            "magnitude": abs(own).tolist(),
            "imaginary": own.imag.tolist(),
        }
    if args.output:
        rows = ([labels[i], labels[j], found.magnitude[i, j], found.imaginary[i, j]] for i, j in pairs)
        write_table(args.output, ["first", "second", "magnitude", "imaginary"], rows)
    lines = [(labels[i], labels[j], describe_pair(found, labels, int(i), int(j))) for i, j in pairs[:_MOST_LISTED]]
    options.report(args, result, lines)
