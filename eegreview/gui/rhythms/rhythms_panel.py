"""The individual rhythm: its components, how they mix at the electrodes, and their waveforms."""

from functools import partial

from PyQt6.QtWidgets import QStackedWidget

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.plots import Plot
from eegreview.gui.kit.widgets import Choice, boxed, button, column, label, row
from eegreview.gui.rhythms.spectra_based import SpectraBasedPanel, plot_spectrum
from eegreview.gui.rhythms.views import ComponentsView, MixingView, ShapeView
from eegreview.rhythms.analysis import Rhythms, find_rhythms
from eegreview.rhythms.cross_spectra import Band
from eegreview.rhythms.peaks import Spectrum, no_peak_text, strongest_rhythm
from eegreview.rhythms.waveform import amplitudes_over_time, harmonic_by_length, large_cycles


class RhythmsPanel(SpectraBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.method = Choice(self.invalidate, (("SSD", False), ("ICA", True)))
        self.view = Choice(self.invalidate, (("Components", 0), ("Mixing", 1), ("Waveform shape", 2)))
        self.subject = Choice(self.invalidate, help="Whose waveform")
        self.components, self.mixing, self.shape = (
            ComponentsView(self.theme),
            MixingView(self.theme),
            ShapeView(self.theme),
        )
        self._pages, self.peak = QStackedWidget(), label()
        self.spectrum, self.lack = Plot(self.theme, "Hz", "Spectrum and 1/f fit: dB"), label(wrap=True)
        self.strongest = button("", lambda: self.rhythm_focus.choose(band=self._offered))
        self._offered: Band | None = None
        without = boxed(
            column(row(self.lack, self.strongest, stretch=[self.lack]), self.spectrum, stretch=[self.spectrum])
        )
        for view in (self.components, self.mixing, self.shape, without):
            self._pages.addWidget(view)
        self.components.table.picked.connect(lambda rows: self._choose(subject=rows[0]) if rows else None)
        self.mixing.pies.picked.connect(lambda electrode: self._choose(electrode=electrode))
        self._electrode: int | None = None
        self._tools = tools = boxed(
            row(self.view, self.subject, self.peak, None, button("Read as a montage", self._read_as_montage))
        )
        export = self.export_button(*self.components.parts, *self.mixing.parts, *self.shape.parts, self.spectrum)
        self.lay_out(
            column(tools, self._pages, stretch=[self._pages]), row(self.band, self.scope, self.method, None, export)
        )

    def _choose(self, *, subject: int | None = None, electrode: int | None = None) -> None:
        self.subject.show_value(subject)
        self._electrode = self._electrode if electrode is None else electrode
        self.invalidate()

    def _found(self) -> Rhythms | Spectrum:
        sensors, spectra, band, by_ica = self.sensors(), self.spectra(), self.rhythm_focus.band, self.method.value
        work = partial(
            find_rhythms, self.workspace.checked.cleaned, sensors, self.spans(), spectra, band, by_ica=by_ica
        )
        return self.computed("Separating rhythms", (spectra, sensors, band, by_ica), lambda p: work(progress=p))

    def rhythms(self) -> Rhythms:
        if not isinstance(found := self._found(), Rhythms):
            raise InputError(no_peak_text(self.rhythm_focus.band))
        return found

    def _show_without_peak(self, spectrum: Spectrum) -> None:
        band, spectra, sensors = self.rhythm_focus.band, self.spectra(), self.sensors()
        other = self.computed(
            "Looking for a rhythm", (spectra, sensors), lambda _: strongest_rhythm(spectra, sensors.referenced)
        )
        plot_spectrum(self.spectrum, other[2] if other else spectrum, band)
        self.lack.setText(no_peak_text(band) + " Nor does any other from 1 to 30 Hz." * (not other))
        self._offered = other[1] if other else None
        self.strongest.setText(f"Take the strongest rhythm, {other[0].hz:.1f} Hz" if other else "")
        self.strongest.setVisible(bool(other))
        self._pages.setCurrentIndex(3)

    def refresh(self) -> None:
        found, (montage, index) = self._found(), self.montage_and_row()
        self._tools.setVisible(isinstance(found, Rhythms))
        if not isinstance(found, Rhythms):
            self._show_without_peak(found)
            return
        parts, view = found.components, self.view.value
        self.peak.setText(f"Peak {found.peak.hz:.1f} Hz, {found.peak.db:.1f} dB above 1/f")
        self.subject.offer(
            [*((name, n) for n, name in enumerate(parts.labels)), (f"Trace {montage.labels[index]}"[:20], -1)]
        )
        self.subject.setVisible(view == 2)
        self._pages.setCurrentIndex(view)
        if view == 0:
            self.components.show_rhythms(found, self.spectra(), max(0, self.subject.value))
        elif view == 1:
            over_time = self.computed(
                "Following the shares",
                found,
                lambda _: amplitudes_over_time(found.pieces, parts.filters, found.peak.hz),
            )
            known = self._electrode is not None and self._electrode < len(parts.sensors.scalp)
            self.mixing.show_rhythms(found, over_time, self._electrode or 0 if known else parts.peak_rows[0])
        else:
            chosen = self.subject.value
            name, weights = (
                (montage.labels[index], montage.matrix[index])
                if chosen < 0
                else (parts.labels[chosen], parts.filters[chosen])
            )
            cycles, harmonics = self.computed(
                "Measuring waveforms",
                (found, weights.tobytes()),
                lambda _: (
                    large_cycles(found.pieces, weights),
                    list(harmonic_by_length(found.pieces, weights, found.peak.hz)),
                ),
            )
            self.shape.show_rhythms(found, name, cycles, harmonics)

    def _read_as_montage(self) -> None:
        components = self.rhythms().components
        self.workspace.show_montage(
            self.workspace.montages.offer_fixed("rhythms", components.montage(), components.sensors)
        )
