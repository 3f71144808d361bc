from argparse import ArgumentParser, Namespace

from eegreview.cli import options
from eegreview.quality.words import artifact_text, when
from eegreview.workspace.signal_states import check_result


def configure(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_json(parser)


def run(args: Namespace) -> None:
    review = options.open_review(args, quietly=True)
    options.warn(*review.warnings(of_check=False), review.store.unreadable)
    check, recording = review.found, review.recording
    rows: list[tuple[str, ...]] = [
        (
            fault.name,
            fault.words,
            "set aside" if review.choices.sets_aside(fault) else "kept",
            when(fault.spans, recording),
        )
        for fault in check.faults
    ]
    summary = [(f"Left out of analysis: {artifact_text(review.eeg) or 'nothing'}.",), *((d,) for d in check.doubts)]
    options.report(args, check_result(review), [*(rows or [("No electrode was found faulty.",)]), *summary])
