"""What the chosen trace hears, measured from the EEG."""

from collections import Counter
from contextlib import suppress

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.map_view import MapView, ScalpMap
from eegreview.gui.kit.plots import Plot
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import Choice, boxed, column, label, row
from eegreview.gui.rhythms.spectra_based import SpectraBasedPanel, plot_spectrum
from eegreview.marks.spans import without
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.rhythms.conditions import condition_notes, condition_spans
from eegreview.rhythms.patterns import compare_patterns, far_from_its_name, in_microvolts, scalp_weights
from eegreview.rhythms.peaks import fit_spectrum

_MOST_CONDITIONS = 30
_COMPARED = {"recorded": "As recorded", "average": "Average", "laplacian": "Laplacian", "source25": "Source"}


class PatternsPanel(SpectraBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.maps, self.others = MapView(self.theme, 130), MapView(self.theme, 100)
        self.others.setAccessibleName("Maps in four montages")
        self.sentence, self.table = label(wrap=True), Table("Electrode", "Weight", "Pattern")
        self.table.setFixedWidth(240)
        self.spectrum = Plot(self.theme, "Hz", "Spectrum and 1/f fit: dB")
        top = row(self.maps, self.table, stretch=[self.maps])
        body = column(top, self.sentence, self.others, self.spectrum, stretch=[top, self.others, self.spectrum])
        export = self.export_button(self.maps, self.others, self.table, self.spectrum)
        self.conditions = [
            Choice(self.invalidate, help="From the notes and your comments").narrow(12) for _ in range(2)
        ]
        self._comparing = boxed(row("Compare", self.conditions[0], "with", self.conditions[1], None))
        self.lay_out(body, column(row(self.trace, self.band, self.scope, None, export), self._comparing))
        self.follow(self.workspace.annotations_changed)

    def refresh(self) -> None:
        sensors, (montage, index) = self.sensors(), self.montage_and_row()
        sensors.require(FEWEST_FOR_SPLINES, "A spatial pattern")
        spectra, trace, weights = self.spectra(), montage.traces[index], montage.matrix[index]
        covariance = spectra.covariance(self.rhythm_focus.band)
        on_scalp, pattern = scalp_weights(weights, sensors), in_microvolts(covariance, weights, sensors)
        maps = [
            ScalpMap(f"Filter of {trace.label}", on_scalp, f"{trace.unit}/{sensors.unit}"),
            ScalpMap("What it hears", pattern),
        ]
        self.maps.show_maps(sensors, maps)
        self.table.show_rows(
            [(e, f"{w:.3f}", f"{p:.2f}") for e, w, p in zip(sensors.scalp, on_scalp, pattern, strict=True)]
        )
        self.sentence.setText(far_from_its_name(trace, pattern, sensors))
        is_electrode = trace.electrodes and sensors.modality == "eeg"
        compared = self._by_condition(weights) or (
            self._compared(trace.electrodes[0], covariance) if is_electrode else []
        )
        self.others.show_maps(sensors, compared)
        self.others.setVisible(bool(compared))
        self.spectrum.clear()
        band = self.rhythm_focus.band
        self.context.worker.run(
            "Fitting the spectrum",
            lambda _: fit_spectrum(spectra.hz, spectra.power(weights[None])[0]),
            lambda spectrum: plot_spectrum(self.spectrum, spectrum, band),
            lambda error: self.sentence.setText(str(error)),
            quiet=True,
        )

    def _by_condition(self, weights: Array) -> list[ScalpMap]:
        """The pattern in each of two conditions, on one scale; none unless both are chosen."""
        workspace, sensors = self.workspace, self.sensors()
        notes = condition_notes(workspace.review.marks, workspace.annotations)
        texts = [text for text, _ in Counter(note.event for note in notes).most_common(_MOST_CONDITIONS)]
        for choice in self.conditions:
            choice.offer([("—", ""), *zip(texts, texts, strict=True)])
        self._comparing.setVisible(len(texts) > 1)
        if not all(names := [choice.value for choice in self.conditions]):
            return []
        patterns, unused = [], without([(0, workspace.viewport.duration_s)], self.spans())
        for number, spans in enumerate(condition_spans(notes, names, workspace.viewport.duration_s), 1):
            spectra = self.spectra(tuple(without(spans, unused)), f"Measuring condition {number}")
            patterns.append(in_microvolts(spectra.covariance(self.rhythm_focus.band), weights, sensors))
        self.sentence.setText(compare_patterns(names, *patterns))
        limit = max(float(abs(sensors.mapped(pattern)[1]).max()) for pattern in patterns)
        return [ScalpMap(name, pattern, limit=limit) for name, pattern in zip(names, patterns, strict=True)]

    def _compared(self, electrode: str, covariance: Array) -> list[ScalpMap]:
        """The same electrode under each reference, signed so that its own voltage counts as positive."""
        sensors, maps = self.sensors(), []
        for name, title in _COMPARED.items():
            with suppress(InputError):
                montage = self.workspace.montages.build(name, sensors)
                for trace, weights in zip(montage.traces, montage.matrix, strict=True):
                    if trace.electrodes == (electrode,):
                        maps.append(
                            ScalpMap(f"{electrode}, {title}", -trace.up * in_microvolts(covariance, weights, sensors))
                        )
        return maps
