"""What a trace or an estimator hears, from the head model."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, stage
from eegreview.drawing.scalp_map import diverging
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.cortex_view import CortexView
from eegreview.gui.kit.plots import Plot
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import Choice, check, column, label, row
from eegreview.gui.rhythms.spectra_based import OnTrace
from eegreview.head.atlas import brain_region
from eegreview.head.template import anatomy
from eegreview.montage.meg_sensors import has_eeg, has_meg
from eegreview.montage.montage import Montage
from eegreview.sources.estimators import ESTIMATORS, Resolution
from eegreview.sources.metrics import METRICS, metrics
from eegreview.workspace.resolution_setup import ELECTRODE_SETS, Setup, standard_sensors

_MONTAGE = "The page's montage"
_VIEWS = (
    ("Cross-talk: what it hears", "hears"),
    ("Point spread: where a point shows", "spread"),
    ("Map of a point-spread measure", "psf"),
    ("Map of a cross-talk measure", "ctf"),
    ("Resolution matrix", "matrix"),
)
_MODALITIES = {"EEG": "eeg", "MEG": "meg", "EEG and MEG": "both"}
_MATRIX_POINTS = 320


def _spaced_ticks(labels: list[str], sizes: Array, width: int) -> list[tuple[int, str]]:
    """As many names as there is room for, those of the largest bars first."""
    apart, rows = 6.5 * max(map(len, labels)) * len(labels) / max(100, width - 60), list[int]()
    for index in np.argsort(-np.abs(sizes)).tolist():
        rows += [index] * all(abs(index - other) >= apart for other in rows)
    return [(index, labels[index]) for index in rows]


class CrossTalkPanel(OnTrace):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        methods = [(_MONTAGE, _MONTAGE), *((title, name) for name, title in ESTIMATORS.items())]
        self.method, self.view = Choice(self.invalidate, methods), Choice(self.invalidate, _VIEWS)
        self.measure = Choice(self.invalidate, ((metric.title, name) for name, metric in METRICS.items()))
        own = self.workspace.review.eeg.own_sensors
        modalities = _MODALITIES if has_eeg(own) and has_meg(own) else {}
        self.modality = Choice(self.invalidate, modalities.items())
        self.loose = check(
            "Loose orientation", self.invalidate, "Currents along the cortex, with a fifth of the variance"
        )
        against = [*methods, *modalities.items(), *((name, name) for name in ELECTRODE_SETS if has_eeg(own))]
        self.other = Choice(self.invalidate, [("No comparison", ""), *((f"Change with: {t}", v) for t, v in against)])
        self.cortex, self.caption = CortexView(self.theme), label(wrap=True)
        self.cortex.picked.connect(self._pick)
        self.responses, self.matrix = (
            Plot(self.theme, "", "Response"),
            Plot(self.theme, "Source point: left then right, back to front", "Output"),
        )
        self.responses.setFixedHeight(150)
        self.table = Table("Trace", *(f"{metric.title}, {metric.unit}" for metric in METRICS.values()))
        self.table.setMinimumHeight(150)
        self.table.picked.connect(
            lambda rows: self.rhythm_focus.choose(trace=self.table.texts[rows[0] + 1][0]) if rows else None
        )
        self._point: int | None = None
        body = column(
            self.cortex,
            self.matrix,
            self.table,
            self.caption,
            self.responses,
            stretch=[self.cortex, self.matrix, self.table],
        )
        export = self.export_button(self.cortex, self.matrix, self.table, self.responses)
        self.lay_out(
            body,
            column(
                row(self.method, self.trace, self.view, None, export),
                row(self.modality, self.loose, self.measure, self.other, None),
            ),
        )

    def _pick(self, point: int) -> None:
        self._point = point
        self.invalidate()

    def _setup(self, method: str, modality: str | None = None) -> Setup:
        workspace, modality = self.workspace, modality or self.modality.value
        if method == _MONTAGE:
            recipe = workspace.montages.recipes[workspace.viewport.display.montage]
            return Setup(recipe, workspace.checked.sensors, workspace.checked)
        eeg = workspace.review.eeg.of("meg" if modality == "meg" else None)
        return Setup(method, eeg.sensors, eeg, self.loose.isChecked(), modality == "both")

    def refresh(self) -> None:
        (montage, index), view, is_montage = self.montage_and_row(), self.view.value, self.method.value == _MONTAGE
        is_table = is_montage and view == "ctf"
        self.trace.setVisible(is_montage)
        self.loose.setVisible(not is_montage)
        self.modality.setVisible(not is_montage and self.modality.count() > 0)
        for choice in (self.measure, self.other):
            choice.setVisible(view in ("psf", "ctf") and not is_table)
        self.cortex.setVisible(view != "matrix" and not is_table)
        self.matrix.setVisible(view == "matrix")
        self.table.setVisible(is_table)
        self.responses.setVisible(is_montage and view in ("hears", "spread"))
        setup = self._setup(self.method.value)
        if view in ("psf", "ctf") and not is_table:
            self._show_metric(setup)
            return
        resolution = self.computed("Modelling the head", setup, lambda _: setup.resolution())
        if view == "matrix":
            self._show_matrix(resolution)
        elif is_table:
            self._show_table(resolution, montage, index)
        elif is_montage:
            self._show_trace(resolution, montage, index)
        else:
            self._show_point(resolution)

    def _place(self, point: int) -> str:
        place = anatomy().cortex[point]
        return f"{brain_region(place).lower()}, MNI {', '.join(str(round(mm)) for mm in place)}"

    def _show_trace(self, resolution: Resolution, montage: Montage, index: int) -> None:
        heard, trace = np.abs(resolution.filters[index] @ resolution.gain), montage.traces[index]
        point = int(heard.argmax()) if self._point is None else self._point
        self.cortex.show_values(100 * heard, f"{trace.unit} per 100 nAm", marked=point)
        own = replace(resolution, filters=resolution.filters[[index]], targets_mm=resolution.targets_mm[[index]])
        error, spread = (
            values[0] for values in metrics(own, "ctf", ["peak_error_mm", "spatial_deviation_mm"]).values()
        )
        self.caption.setText(
            f"{trace.label} hears best {error:.0f} mm from its own cortex, with a spread of {spread:.0f} mm. "
            f"Below: each trace's response to the ringed point ({self._place(point)}). Click the cortex for another."
        )
        upward = 100 * resolution.filters @ resolution.gain[:, point] * [t.up for t in montage.traces]
        self.responses.clear()
        brushes = list(map(self.theme.trace_colour, montage.traces))
        self.responses.addItem(
            pg.BarGraphItem(x=np.arange(len(upward)), height=upward, width=0.7, brushes=brushes, pen=pg.mkPen(None))
        )
        self.responses.getAxis("bottom").setTicks([_spaced_ticks(montage.labels, upward, self.responses.width()), []])
        self.responses.value_axis(f"{montage.unit} per 100 nAm", float(np.abs(upward).max()), trace.up)

    def _show_point(self, resolution: Resolution) -> None:
        point = (
            self._point
            if self._point is not None
            else int(np.linalg.norm(anatomy().cortex - (-45, -20, 50), axis=1).argmin())
        )
        hears = self.view.value == "hears"
        values = np.abs(
            resolution.filters[point] @ resolution.gain if hears else resolution.filters @ resolution.gain[:, point]
        )
        self.cortex.show_values(values / values.max(), "of the largest", marked=point, limit=1)
        what = "What the estimate at the ringed point hears" if hears else "Where a source at the ringed point shows"
        self.caption.setText(f"{what} ({self._place(point)}). Click the cortex for another.")

    def _show_table(self, resolution: Resolution, montage: Montage, index: int) -> None:
        found = np.array(list(metrics(resolution, "ctf", list(METRICS)).values())).T
        self.table.show_rows(
            [(name, *(f"{v:.3g}" for v in values)) for name, values in zip(montage.labels, found, strict=True)]
        )
        self.table.select([index])
        self.caption.setText("A montage has one cross-talk function for each trace, so its measures are a table.")

    def _show_matrix(self, resolution: Resolution) -> None:
        cortex = anatomy().cortex
        points = np.lexsort((cortex[:, 1], cortex[:, 0] > 0))[:: len(cortex) // _MATRIX_POINTS]
        values = (resolution.filters[points] if resolution.is_square else resolution.filters) @ resolution.gain[
            :, points
        ]
        self.matrix.clear()
        self.matrix.invertY()
        self.matrix.addItem(pg.ImageItem(diverging(values / np.percentile(np.abs(values), 99.5))))
        self.matrix.autoRange(padding=0)
        self.caption.setText(
            f"A row is what one output hears, a column where one point shows; {len(points)} of the points."
        )

    def _show_metric(self, setup: Setup) -> None:
        name, function, other = self.measure.value, self.view.value, self.other.value
        if other == _MONTAGE and function == "ctf":
            raise InputError("A montage's cross-talk is by trace, so it cannot be subtracted from a map.")
        if other in _MODALITIES.values():
            if self.method.value == _MONTAGE:
                raise InputError("A montage is of one modality. Choose an estimator to compare EEG with MEG.")
            setups = [setup, self._setup(self.method.value, other)]
        elif other in ELECTRODE_SETS:  # electrodes that were not there have no background
            setups = [replace(setup, eeg=None), Setup(setup.method, standard_sensors(other), None, setup.loose)]
        else:
            setups = [setup, self._setup(other)] if other else [setup]

        def work(progress: Progress) -> list[Array]:
            shares = [stage(progress, n / len(setups), (n + 1) / len(setups)) for n in range(len(setups))]
            return [
                metrics(s.resolution(), function, [name], share)[name] for s, share in zip(setups, shares, strict=True)
            ]

        maps, unit = self.computed("Measuring resolution", (*setups, name, function), work), METRICS[name].unit
        self.cortex.show_values(maps[-1] - maps[0] if other else maps[0], unit, signed=bool(other))
        means = " becomes ".join(f"{values.mean():.3g}" for values in maps)
        noise = " Both with white noise." * (other in ELECTRODE_SETS)
        self.caption.setText(
            f"{METRICS[name].title}: mean {means} {unit}.{' Blue is where it falls.' * bool(other)}{noise}"
        )
