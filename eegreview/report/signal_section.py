"""What the report says of the electrodes and the artifact."""

from eegreview.drawing.electrodes import ElectrodeDiagram
from eegreview.drawing.theme import Theme
from eegreview.quality.words import artifact_text, when
from eegreview.report.flow import Flow
from eegreview.report.spike_pages import CAUTION
from eegreview.review.review import Review
from eegreview.workspace.signal_states import electrode_entries, electrode_states

_MOST_LISTED, _HEAD_MM = 40, 62


def write_signal_section(flow: Flow, review: Review, theme: Theme) -> None:
    entries, recording = electrode_entries(review), review.recording
    flow.heading("Signal quality")
    if not review.document.checking:
        flow.text("The check of the signal was switched off: faulty electrodes may be in use.", CAUTION, bold=True)
    elif not entries:
        flow.text("The check of the signal found no faulty electrode.")
    for doubt in review.found.doubts:
        flow.text(theme.named(doubt), CAUTION, bold=True)
    if entries:
        rows = [
            (
                theme.named(e.name),
                e.what,
                when([e.span], recording),
                e.outcome.replace("your", "the reader's").replace("you", "the reader"),
            )
            for e in entries
        ]
        flow.table(("Electrode", "Finding", "When", "Outcome"), rows[:_MOST_LISTED], [1, 2, 2.2, 2.2])
        more = f"And {len(rows) - _MOST_LISTED} more. " * (len(rows) > _MOST_LISTED)
        flow.note(f"{more}While it is set aside, an electrode is in no average, map, source montage or fit.")
    if entries and review.sensors.electrodes:
        box = flow.space(_HEAD_MM)
        box.setWidth(1.3 * box.height())
        states = electrode_states(review, (0, recording.duration_s))
        ElectrodeDiagram(box, review.eeg.own_sensors, states, 3.6 * flow.mm).paint(flow.painter, theme)
    flow.text(f"Left out of the analysis: {artifact_text(review.eeg) or 'no stretch of the recording'}.")
