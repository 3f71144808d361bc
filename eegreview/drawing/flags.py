"""What is flagged on a page."""

from PyQt6.QtGui import QColor

from eegreview.drawing.page import Flag
from eegreview.drawing.theme import Theme
from eegreview.workspace.workspace import Workspace


def flags_between(
    workspace: Workspace, start_s: float, stop_s: float, theme: Theme, *, reviewed_only: bool = False
) -> list[Flag]:
    selected = {mark.id for mark in workspace.selection}
    marks = [
        Flag(
            m.onset_s,
            m.duration_s,
            workspace.redacted(m.label),
            theme.mark_colour(m.kind, m.label),
            selected=m.id in selected,
            banner=m.kind == "run",
        )
        for m in workspace.review.marks.between(start_s, stop_s)
    ]
    notes = [
        Flag(note.onset_s, note.duration_s, note.text, QColor(theme.faint), dashed=True)
        for note in workspace.annotations.between(start_s, stop_s)
    ]
    if reviewed_only:
        return notes + marks
    notes += [
        Flag(a.onset_s, a.duration_s, a.kind, QColor(theme.faint), dashed=True)
        for a in workspace.review.eeg.found_artifacts.between(start_s, stop_s)
    ]
    current = workspace.candidates.current
    proposed = [
        Flag(c.onset_s, 0, f"{c.label}?", theme.mark_colour("spike", c.label), dashed=True, selected=c is current)
        for c in workspace.candidates.shown.between(start_s, stop_s)
    ]
    proposed += [
        Flag(
            c.onset_s,
            c.duration_s,
            f"{c.text}?",
            theme.mark_colour("run", ""),
            dashed=True,
            selected=c is current,
            banner=True,
        )
        for c in workspace.candidates.runs.between(start_s, stop_s)
    ]
    return notes + proposed + marks
