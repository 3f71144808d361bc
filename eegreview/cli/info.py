from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from eegreview.cli import options


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args, checked=None)
    recording = review.recording
    guessed = [f"{recording.text_warning} --encoding chooses another."] * bool(recording.text_warning)
    options.warn(*guessed)
    result = {
        "duration_s": recording.duration_s,
        "sampling_rate_hz": recording.rate_hz,
        "started": recording.started and recording.started.isoformat(),
        "channels": [
            {"label": c.label, "kind": c.kind, "electrode": c.electrode, "sampling_rate_hz": c.rate_hz,
             "unit": c.unit, "bad": review.sensors.is_bad(c)}
            for c in recording.channels
        ],
        "gaps": recording.gaps,
        "files": [
            {"path": str(m.recording.path), "start_s": m.start_s, "duration_s": m.recording.duration_s}
            for m in recording.files
        ],
        "annotations": [asdict(annotation) for annotation in recording.annotations],
        "warnings": review.warnings() + guessed,
    }  # fmt: skip
    summary = [
        ("Start", recording.started or "unknown"),
        ("Length", f"{recording.duration_s:g} s"),
        *[("Files", len(recording.members))] * bool(recording.members),
        ("Gaps", len(recording.gaps)),
        ("Annotations", len(recording.annotations)),
        (),
        ("Channel", "Kind", "Electrode", "Hz", "Unit"),
    ]
    channels = [(c.label, c.kind, c.electrode or "-", c.rate_hz, c.unit) for c in recording.channels]
    options.report(args, result, [*summary, *channels])
