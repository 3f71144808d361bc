"""The whole report: what the reader wrote and pinned, then a page about the recording and pages for each spike type."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PyQt6.QtGui import QPageLayout

from eegreview.common.errors import InputError, counted, listed
from eegreview.common.files import by_ending, write_text
from eegreview.common.progress import Progress, stage, unwatched
from eegreview.common.version import __version__
from eegreview.drawing.export import ensure_qt, pdf_painter
from eegreview.drawing.theme import PRINT
from eegreview.marks.mark import group_of
from eegreview.recording.clock import duration_text
from eegreview.recording.person import day_of
from eegreview.report import wording
from eegreview.report.days import Day, days_of, write_days
from eegreview.report.flow import Flow
from eegreview.report.signal_section import write_signal_section
from eegreview.report.spike_pages import CAUTION, SpikePages, rate_text
from eegreview.report.spike_types import SpikeType, spike_types
from eegreview.report.written_pages import write_figures, write_words
from eegreview.simulate import demo
from eegreview.workspace.workspace import Workspace

ENDINGS, STORED = (".pdf", ".txt"), "the stored review"
_MOST_LISTED, _MOST_RUNS = 100, 40


@dataclass(frozen=True)
class Written:
    types: list[SpikeType]
    pages: int
    warnings: list[str]
    days: Sequence[Day] = ()


def _recording_facts(workspace: Workspace, identified: bool) -> dict[str, str]:
    review, recording, named = workspace.review, workspace.review.recording, workspace.preferences.named
    is_dated = identified and day_of(recording.started) is not None
    start = f"{recording.started:{'%Y-%m-%d ' * is_dated}%H:%M:%S}" if recording.started else "unknown"
    person = wording.patient_facts(workspace, identified)
    gaps = f", of which {duration_text(recording.recorded_s)} recorded, with {counted(len(recording.gaps), 'gap')}"
    others = [channel.name for channel in recording.channels if not channel.inputs and channel.kind != "meg"]
    sensors = sum(channel.kind == "meg" for channel in recording.channels)
    electrodes = [channel.name for channel in recording.channels if channel.inputs]
    places = "measured" if any(channel.direction for channel in recording.channels) else "standard"
    return {
        **{name: person[name] * identified for name in ("Patient", "Number", "File")},
        "Start": start,
        "Length": duration_text(recording.duration_s) + gaps * bool(recording.gaps),
        "Sampling rate": f"{recording.rate_hz:g} Hz",
        "Electrodes": f"{len(electrodes)}, at {places} positions: {named(listed(electrodes, 300))}"
        if electrodes
        else "none recognised",
        "MEG": f"{sensors} sensors, checked only for being flat or noisy throughout" * bool(sensors),
        "Other channels": listed(others, 60),
        "Bad channels": named(listed(sorted(review.document.bad), 300)) or "none",
        "Corrections": "; ".join(text for text in review.corrections() if not text.startswith("Bad")) or "none",
        "Warnings": " ".join(review.warnings(of_check=False)),
    }


def _columns(workspace: Workspace, count: int) -> int:
    """The last column is of candidates. A written report leaves them out, and must not say that there are none."""
    return count - workspace.writing.is_begun


def _runs(flow: Flow, workspace: Workspace) -> None:
    recording = workspace.review.recording
    runs = [(mark, True) for mark in workspace.review.marks if mark.kind == "run"]
    runs += [(candidate.accepted(), False) for candidate in workspace.candidates.runs]
    if not runs:
        return
    patterns: dict[str, list[tuple[float, bool]]] = {}
    for mark, is_accepted in runs:
        patterns.setdefault(group_of(mark), []).append((mark.duration_s, is_accepted))

    def total(own: list[tuple[float, bool]], accepted: bool) -> str:
        lengths_s = [length_s for length_s, is_accepted in own if is_accepted == accepted]
        return f"{len(lengths_s)}, {duration_text(sum(lengths_s))} in all" if lengths_s else "0"

    flow.heading("Runs")
    rows = [(pattern, total(own, True), total(own, False)) for pattern, own in patterns.items()]
    shown = _columns(workspace, 3)
    flow.table(
        ("Pattern", "Accepted", "Unreviewed candidates")[:shown], [row[:shown] for row in rows], [3, 2, 2][:shown]
    )
    listed_runs = sorted(runs, key=lambda run: ("seizure" not in run[0].label, not run[1], -run[0].duration_s))[
        :_MOST_RUNS
    ]
    listing = [
        (
            recording.clock.text(m.onset_s, 1),
            duration_text(m.duration_s),
            m.label,
            "accepted" if is_accepted else "unreviewed",
        )
        for m, is_accepted in sorted(listed_runs, key=lambda run: run[0].onset_s)
    ]
    flow.table(("Time", "Length", "Run", "State"), listing, [1 + 0.5 * recording.clock.counts_days, 0.8, 4.5, 1])
    if len(runs) > _MOST_RUNS:
        flow.note(f"And {len(runs) - _MOST_RUNS} more.")


def _summary(flow: Flow, workspace: Workspace, types: list[SpikeType], identified: bool) -> None:
    review, recording = workspace.review, workspace.review.recording
    flow.heading("Spikes")
    rows = [
        (
            t.label,
            str(len(t.accepted_s)),
            rate_text(len(t.accepted_s), recording.recorded_s) if t.accepted_s else "–",
            str(len(t.unreviewed_s)),
        )
        for t in types
    ]
    if rows:
        header, shown = ("Type", "Accepted spikes", "Rate of accepted", "Unreviewed candidates"), _columns(workspace, 4)
        flow.table(header[:shown], [row[:shown] for row in rows], [3, 1.5, 1.6, 2][:shown])
        flow.note("Rates are over all the recorded time, and count only what was marked or accepted.")
    else:
        flow.text("No spikes are marked. That alone does not say that there are none.")
    write_days(flow, workspace, identified)
    _runs(flow, workspace)
    if others := [mark for mark in review.marks if mark.kind not in ("spike", "run")]:
        flow.heading("Other marks")
        others.sort(key=lambda mark: mark.kind == "artifact")  # so that no seizure is among those cut off
        listing = [
            (
                recording.clock.text(m.onset_s, 1),
                duration_text(m.duration_s) * bool(m.duration_s),
                m.kind,
                m.label,
            )
            for m in others[:_MOST_LISTED]
        ]
        flow.table(("Time", "Length", "Kind", "Text"), listing, [1 + 0.6 * recording.clock.counts_days, 1, 1, 5])
        if len(others) > _MOST_LISTED:
            flow.note(f"And {len(others) - _MOST_LISTED} more.")


def _settings(workspace: Workspace, marks_from: str) -> dict[str, str]:
    review, display = workspace.review, workspace.viewport.display
    recording, montage = review.recording, workspace.montages[display.montage]
    thresholds = [f"{label}: {score:g}" for label, score in review.document.thresholds.items() if score]
    notch = f"a {review.eeg.mains_hz:g} Hz notch" if review.eeg.mains_hz else "none"
    return {
        "Program": f"eegreview {__version__}, on {datetime.now():%Y-%m-%d}",
        "Recording": f"fingerprint {review.store.fingerprint[:16]}",
        "Marks": marks_from,
        "Example pages": f"{montage.title}, {display.per_mm(montage.unit):g} {montage.unit}/mm, "
        f"{display.mm_per_s:g} mm/s; true to scale when printed at 100%",
        "Filters": f"{display.filters.possible_at(recording.rate_hz)} on example pages, zero-phase; "
        f"{notch} on averages",
        "Thresholds": "; ".join(thresholds),
        "Analysis": "Averages from −400 to 600 ms. SCA by Gaussians refined together. Each source model's head and "
        "window stand below its table.",
    }


def _analysis(flow: Flow, workspace: Workspace, types: list[SpikeType], identified: bool, marks_from: str) -> None:
    flow.facts(_recording_facts(workspace, identified))
    _summary(flow, workspace, types, identified)
    write_signal_section(flow, workspace.review, PRINT.for_lab(workspace.preferences))
    flow.heading("Settings")
    flow.facts(_settings(workspace, marks_from if identified or marks_from.startswith(STORED) else "a table"))
    flow.text(
        "This program has not been clinically validated. Its figures support a reading of the EEG and do not "
        "replace one.",
        PRINT.faint,
    )


def _footer(workspace: Workspace, identified: bool) -> str:
    """A page that comes loose must still say whose it is."""
    facts, writing = workspace.writing.person_facts(), workspace.writing
    whose = (
        ", ".join(filter(None, (facts["name"], facts["number"], facts["day"]))) or workspace.review.recording.path.name
    )
    parts = [whose * identified, "Draft" * (writing.is_begun and not writing.signature), f"eegreview {__version__}"]
    return "  ·  ".join([*filter(None, parts), "not a certified medical device"])


def write_report(
    path: Path,
    workspace: Workspace,
    progress: Progress = unwatched,
    *,
    identified: bool = False,
    marks_from: str = STORED,
    appendix: bool = True,
) -> Written:
    """The workspace must be the report's own if this runs beside a window: see `Workspace.copy`.

    What the reader has written comes first, and the analysis is then an `appendix` that leaves out all candidates.
    """
    by_ending(path, dict.fromkeys(ENDINGS), "a report")
    if path.suffix.lower() == ".txt":
        if not workspace.writing.is_begun:
            raise InputError("Nothing is written in this recording's report yet: use the window's Report stage")
        write_text(path, wording.plain_text(workspace, identified))
        return Written([], 0, [])
    workspace.review.check_now(stage(progress, 0, 0.1))
    if is_written := workspace.writing.is_begun:
        workspace = workspace.copy(candidates={})
    review, has_analysis = workspace.review, appendix or not is_written
    workspace.set_annotations(review.recording.annotations if identified else ())  # they may name people
    workspace.redacted = str if identified else wording.redaction(workspace)
    types, warnings = spike_types(workspace, stage(progress, 0.1, 0.8)) if has_analysis else [], []
    ensure_qt()
    with pdf_painter(path, QPageLayout.Orientation.Portrait) as (painter, writer):
        flow = Flow(painter, writer, _footer(workspace, identified), workspace.redacted)
        if heading := workspace.preferences.heading.strip():
            flow.text(heading.partition("\n")[0], bold=True)
            flow.note(heading.partition("\n")[2])
            flow.rule()
        flow.heading("EEG report" if is_written else "EEG review", 6.5)
        if demo.is_demo(review.recording):
            flow.text(demo.NOTICE, CAUTION, bold=True)
        if is_written:
            write_words(flow, workspace, identified)
            warnings += write_figures(flow, workspace)
        if is_written and has_analysis:
            flow.new_page()
            flow.heading("Appendix: measurements by the program", 5)
            flow.note("They are made from the marks as they are now, and are not part of what is signed.")
        if has_analysis:
            _analysis(flow, workspace, types, identified, marks_from)
        for number, found in enumerate(types):
            progress(0.8 + 0.2 * number / len(types))
            SpikePages(flow, workspace, found).write()
    warnings += [f"{found.label}: {problem}" for found in types for problem in found.problems]
    warnings += ["Some letters are in no font on this computer, and print as boxes."] * flow.lacks_letters
    return Written(types, flow.pages, warnings, days_of(workspace))
