"""Which trace, band and stretch the rhythm panels look at."""

from typing import Literal

from eegreview.common.errors import InputError
from eegreview.common.events import Event
from eegreview.marks.mark import Mark
from eegreview.marks.spans import Span, without
from eegreview.quality.checked import CheckedEEG
from eegreview.rhythms.cross_spectra import Band
from eegreview.rhythms.peaks import ALPHA
from eegreview.workspace.viewport import Viewport

Scope = Literal["recording", "page", "selection"]


class RhythmFocus:
    def __init__(self, viewport: Viewport) -> None:
        self._viewport = viewport
        self.changed = Event()
        self.trace = ""  # by label, so that it stays the same electrode from one montage to the next
        self.band: Band = ALPHA
        self.scope: Scope = "recording"

    def choose(self, *, trace: str | None = None, band: Band | None = None, scope: Scope | None = None) -> None:
        self.trace = self.trace if trace is None else trace
        self.band, self.scope = band or self.band, scope or self.scope
        self.changed.emit()

    def row_in(self, labels: list[str]) -> int:
        """The chosen trace or, in a montage without it, one that starts with the same electrode."""
        stem = self.trace.partition("-")[0]
        alike = (row for row, label in enumerate(labels) if label.partition("-")[0] == stem)
        return labels.index(self.trace) if self.trace in labels else next(alike, 0)

    def spans(self, selection: list[Mark], eeg: CheckedEEG) -> tuple[Span, ...]:
        """A selected span is used whole, even if it is an artifact."""
        if self.scope == "selection":
            if not (spans := tuple((mark.onset_s, mark.stop_s) for mark in selection if mark.duration_s)):
                raise InputError("Drag over the EEG to select a stretch, or click a span that is marked.")
            return spans
        viewport = self._viewport
        span = (viewport.start_s, viewport.stop_s) if self.scope == "page" else (0, viewport.duration_s)
        return tuple(without([span], eeg.spoilt_spans))
