"""What the panels on a trace, a band and a stretch of the EEG share."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.tables import parse_number
from eegreview.gui.kit.checking import require_check
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.plots import Plot
from eegreview.gui.kit.widgets import Choice
from eegreview.marks.spans import Span
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import Sensors
from eegreview.rhythms.cross_spectra import TOP_HZ, Band, CrossSpectra, cross_spectra
from eegreview.rhythms.peaks import ALPHA, Spectrum

_BANDS: dict[Band, str] = {(1, 4): "Delta", (4, 8): "Theta", ALPHA: "Alpha", (13, 30): "Beta", (1, 45): "Broad"}
_SCOPES = (("Whole recording", "recording"), ("This page", "page"), ("Selected span", "selection"))


class OnTrace(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.rhythm_focus = self.workspace.rhythm_focus
        self.trace = Choice(
            lambda label: self.rhythm_focus.choose(trace=label), help="Or click its name; [ and ] step"
        ).narrow(8)
        self.follow(self.rhythm_focus.changed, self.workspace.montages.changed, self.workspace.viewport.restyled)
        self.follow(self.workspace.review.check_changed)

    def sensors(self) -> Sensors:
        require_check(self.context)
        return self.workspace.checked.sensors

    def montage_and_row(self) -> tuple[Montage, int]:
        montage = self.workspace.montages.on(self.workspace.viewport.display.montage, self.sensors())
        row = self.rhythm_focus.row_in(montage.labels)
        self.trace.offer(zip(map(self.theme.named, montage.labels), montage.labels, strict=True))
        self.trace.show_value(montage.labels[row])
        return montage, row


class SpectraBasedPanel(OnTrace):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.band = Choice(self._pick_band)
        self.scope = Choice(lambda scope: self.rhythm_focus.choose(scope=scope), _SCOPES, "Artifact spans are left out")
        for event, scope in (
            (self.workspace.viewport.moved, "page"),
            (self.workspace.selection_changed, "selection"),
            (self.workspace.viewport.held_changed, "selection"),
        ):
            event.subscribe(partial(self._invalidate_in, scope))
        self.follow(self.workspace.review.marks_changed)

    def _invalidate_in(self, scope: str) -> None:
        if self.rhythm_focus.scope == scope:
            self.invalidate()

    def _pick_band(self, band: Band | None) -> None:
        self.invalidate()
        if band is None and (
            text := self.context.ask_text("Band", "From and to, in Hz:", "{:g} {:g}".format(*self.rhythm_focus.band))
        ):
            edges = [parse_number(word) or 0.0 for word in text.replace("-", " ").replace("–", " ").split()]
            if len(edges) != 2 or not 0 < edges[0] < edges[1] <= TOP_HZ:
                raise InputError(f"A band is two rising numbers up to {TOP_HZ:g}, such as 8 12")
            band = edges[0], edges[1]
        self.rhythm_focus.choose(band=band)

    def spans(self) -> tuple[Span, ...]:
        return self.rhythm_focus.spans(self.workspace.chosen_spans, self.workspace.checked)

    def sensors(self) -> Sensors:
        require_check(self.context)
        return self.workspace.checked.sensors_during(self.spans())

    def show_choices(self) -> None:
        bands = {self.rhythm_focus.band: "Band"} | _BANDS
        self.band.offer(
            [*((f"{name} {low:g}–{high:g} Hz", (low, high)) for (low, high), name in bands.items()), ("Other…", None)]
        )
        self.band.show_value(self.rhythm_focus.band)
        self.scope.show_value(self.rhythm_focus.scope)

    def spectra(self, spans: tuple[Span, ...] | None = None, title: str = "Measuring spectra") -> CrossSpectra:
        self.show_choices()
        recording, spans = self.workspace.checked.cleaned, self.spans() if spans is None else spans
        return self.computed(title, (recording, spans), partial(cross_spectra, recording, spans))


def plot_spectrum(plot: Plot, spectrum: Spectrum, band: Sequence[float]) -> None:
    shown = spectrum.hz <= max(40, band[1] + 2)
    hz, db = spectrum.hz[shown], spectrum.db[shown]
    plot.clear()
    plot.band(np.array(band, dtype=np.float64), np.full(2, db.min() - 50), np.full(2, db.max() + 50), plot.theme.accent)
    plot.lines(hz, spectrum.aperiodic_db[shown], plot.theme.faint, dashed=True)
    plot.lines(hz, db, plot.theme.ink)
    peaks = spectrum.peaks((1, hz[-1]), 3)
    for peak in (p for n, p in enumerate(peaks) if all(abs(p.hz - higher.hz) > 6 for higher in peaks[:n])):
        plot.note(f"{peak.hz:.1f} Hz, {peak.db:.0f} dB", peak.hz, float(np.interp(peak.hz, hz, db)), anchor=(0, 1))
    plot.setRange(xRange=(0, hz[-1]), yRange=(max(db.min(), db.max() - 55) - 2, db.max() + 6), padding=0)
