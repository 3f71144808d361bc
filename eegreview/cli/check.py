from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from eegreview.cli import options
from eegreview.quality.words import artifact_text, when


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args, quietly=True)
    options.warn(*review.warnings(of_check=False), review.store.unreadable)
    check, recording = review.found, review.recording
    faults = check.faults
    is_aside = [review.choices.sets_aside(fault) for fault in faults]
    result = {
        "electrodes": [asdict(fault) | {"set_aside": aside} for fault, aside in zip(faults, is_aside, strict=True)],
        "artifacts": [asdict(artifact) for artifact in review.choices.artifacts(check.artifacts)],
        "warnings": list(check.doubts),
        "mains_hz": check.mains_hz,
    }
    rows: list[tuple[str, ...]] = [
        (fault.name, fault.words, "set aside" if aside else "kept", when(fault.spans, recording))
        for fault, aside in zip(faults, is_aside, strict=True)
    ]
    summary = [(f"Left out of analysis: {artifact_text(review.eeg) or 'nothing'}.",), *((d,) for d in check.doubts)]
    options.report(args, result, [*(rows or [("No electrode was found faulty.",)]), *summary])
