"""The pages about one spike type."""

from dataclasses import replace

from eegreview.common.errors import counted
from eegreview.drawing.export import paint_whole_page, paper_surface
from eegreview.drawing.markers import markers_of
from eegreview.drawing.slices import PLANES, Slices, paint_slice
from eegreview.drawing.theme import PRINT
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import FEWEST_FOR_SPLINES
from eegreview.report.figures import Figures, side_by_side
from eegreview.report.flow import Flow
from eegreview.report.spike_types import SpikeType
from eegreview.review.document import Finding
from eegreview.sources.montages import traces_of
from eegreview.sources.solution import Solution
from eegreview.sources.summary import RADIUS_NOTE, describe_delays, describe_fit, summary_header, summary_rows
from eegreview.sources.uncertainty import certainties
from eegreview.spikes.average import Average
from eegreview.spikes.focality import compared_montages, cumulative_focality, has_source_space
from eegreview.spikes.morphology import IFCN_CRITERIA, describe_shape, shape_of
from eegreview.spikes.sca.components import Decomposition
from eegreview.workspace.workspace import Workspace

CAUTION = PRINT.right
_PAGE_MM, _MOST_COMPONENTS = 190, 5
_FEWEST_TO_TRUST, _MOST_SLICED = 10, 6


def rate_text(count: int, recorded_s: float) -> str:
    per_minute = 60 * count / recorded_s
    return f"{per_minute:.3g} a minute" if per_minute >= 1 else f"{60 * per_minute:.3g} an hour"


class SpikePages:
    def __init__(self, flow: Flow, workspace: Workspace, found: SpikeType) -> None:
        self._flow, self._workspace, self._found = flow, workspace, found
        self._theme = PRINT.for_lab(workspace.preferences)
        self._figures = Figures(flow.painter, flow.mm, self._theme)

    def write(self) -> None:
        flow, found = self._flow, self._found
        flow.new_page()
        flow.heading(found.label, 5)
        self._counts()
        self._example()
        self._analysis()
        if found.meg:
            SpikePages(flow, self._workspace, found.meg)._analysis()

    def _analysis(self) -> None:
        flow, found = self._flow, self._found
        if average := found.average:
            self._average(average)
            if found.parts:
                self._components(average, found.parts)
            if found.solution:
                self._sources(found.solution)
        for problem in found.problems:
            flow.text(problem, CAUTION, bold=True)

    def _heading(self, text: str, keep_mm: float) -> None:
        """A page that is passed on by itself must still say whose spikes it shows, and whether anyone has seen them."""
        whose = self._found.label + ("" if self._found.accepted_s else " (unreviewed candidates)")
        self._flow.heading(f"{text}: {whose}", keep_mm=keep_mm)

    def _counts(self) -> None:
        flow, found, review = self._flow, self._found, self._workspace.review
        if found.accepted_s:
            count = len(found.accepted_s)
            flow.text(
                f"{counted(count, 'accepted spike')}, {rate_text(count, review.recording.recorded_s)}.", bold=True
            )
        if found.unreviewed_s:
            use = "They are not in the average." if found.accepted_s else "All that follows is made from them."
            flow.text(
                f"{counted(len(found.unreviewed_s), 'unreviewed candidate')}, proposed by the program and accepted "
                f"by nobody. {use}",
                CAUTION,
                bold=True,
            )
        finding = review.document.findings.get(found.label, Finding())
        ticked = "\n".join(f"{n}. {text}" for n, text in enumerate(IFCN_CRITERIA, 1) if n in finding.criteria)
        flow.facts(
            {
                "IFCN criteria": f"{len(finding.criteria)} of 6 ticked by the reader\n{ticked}".strip(),
                "Comment": finding.comment,
            }
        )

    def _example(self) -> None:
        flow, workspace, time_s = self._flow, self._workspace, self._found.example_s
        self._heading(f"Example at {workspace.review.recording.clock.text(time_s, 2)}", _PAGE_MM)
        box, display = flow.space(_PAGE_MM), replace(workspace.viewport.display, page_s=None)
        surface = paper_surface(flow.width, round(box.height()), round(flow.mm * 25.4))
        start_s = max(0.0, time_s - surface.area.width() / surface.px_per_s(display) / 2)
        workspace.select(*workspace.review.marks.between(time_s - 0.05, time_s + 0.05))
        flow.painter.save()
        flow.painter.translate(0, round(box.top()))
        paint_whole_page(flow.painter, workspace, display, start_s, surface, self._theme)
        flow.painter.restore()

    def _average(self, average: Average) -> None:
        flow, found, montages = self._flow, self._found, self._workspace.montages
        shown = list(compared_montages(average)) if has_source_space(average) else [montages.for_average(average)]
        traces = [average.signals.through(montage.matrix) for montage in shown]
        self._heading(f"Average of {average.count}", 110)
        for box, montage, signals in zip(side_by_side(flow.space(105), 2), shown, traces, strict=False):
            self._figures.traces(box, montage, signals)
        notes = ["Wideband, aligned on the peak.", *(f"* {note}" for montage in shown for note in montage.notes)]
        by_reader = len(found.accepted_s or found.unreviewed_s) - average.count - sum(average.left_out.values())
        notes += average.remarks + [f"{by_reader} left out by the reader."] * bool(by_reader)
        flow.note(self._theme.named(" ".join(notes)))
        if average.caution:
            flow.text(average.caution, CAUTION, bold=True)
        if measured := found.attempt("measures", lambda: shape_of(average)):
            flow.text(self._theme.named(describe_shape(*measured, average.sensors)))
        if len(average.sensors.scalp) < FEWEST_FOR_SPLINES:
            return
        moments = {"Onset": measured[1].onset_s, "Half rise": measured[1].half_rise_s} if measured else {}
        maps = [
            (f"{name}, {1000 * t:z.0f} ms", average.scalp.interpolated(t))
            for name, t in (moments | {"Peak": 0.0}).items()
        ]
        self._heading("Maps and focality", 48)
        box = flow.space(42)
        self._figures.maps(box, average.sensors, maps, 5)
        if curves := found.attempt(
            "focality", lambda: {m.title: cumulative_focality(s) for m, s in zip(shown, traces, strict=True)}
        ):
            self._figures.focality(box.adjusted(0.6 * box.width(), 0, 0, 0), curves)
        flow.note(
            "Maps are seen from above; blue is negative. F(n) is the share of the discharge in n traces, −50 to 150 ms."
        )

    def _components(self, average: Average, parts: Decomposition) -> None:
        flow, largest = self._flow, parts.components[:_MOST_COMPONENTS]
        self._heading("Spike density components (SCA)", 45 + 4.5 * len(largest))
        rows = [
            (
                str(n + 1),
                f"{1000 * c.latency_s:z.1f} ms",
                f"{1000 * c.sigma_s:z.1f} ms",
                f"{float(f'{c.amplitude_uv:.3g}'):g} {average.sensors.unit_of(parts.names[c.peak_row])}",
                self._theme.named(parts.names[c.peak_row]),
                f"{parts.cumulative[n]:.1%}",
            )
            for n, c in enumerate(largest)
        ]
        flow.table(("Component", "Latency", "Sigma", "Amplitude", "Electrode", "Explained so far"), rows, [1] * 6)
        if largest and len(average.sensors.scalp) >= FEWEST_FOR_SPLINES:
            to_scalp = average.sensors.referenced @ average.from_eeg
            maps = [(f"{row[0]}: {row[1]}", to_scalp @ c.map) for row, c in zip(rows, largest, strict=True)]
            self._figures.maps(flow.space(33), average.sensors, maps, _MOST_COMPONENTS)
        flow.note(
            f"{counted(len(parts.components), 'Gaussian component')} above the noise, explaining {parts.explained:.1%}."
        )

    def _slices(self, solution: Solution) -> None:
        flow, scan, markers = self._flow, solution.head.scan, markers_of(solution)
        slices = Slices(scan, radiological=self._workspace.sources.radiological, markers=markers)
        found, side_mm = certainties(solution) if solution.average.stands_out else {}, flow.width / flow.mm / 3
        for marker in markers[:_MOST_SLICED]:
            flow.need(side_mm + 8)
            own = found.get(marker.name)
            flow.text(f"Through {marker.name}" + (f": {own.place}" if own and own.is_local else ""), bold=True)
            for box, plane in zip(side_by_side(flow.space(side_mm), 3), PLANES, strict=True):
                paint_slice(flow.painter, box, slices.at(marker.place), plane, cursor=False)
        whose = "the patient's own MRI" if scan else "a template brain, not the patient's"
        flow.note(
            f"The slices are of {whose}. {slices.convention}. A tail points along the positive current, and a hollow "
            f"source lies off the slice. {RADIUS_NOTE}"
        )

    def _sources(self, solution: Solution) -> None:
        flow, found, model = self._flow, self._found, solution.model
        self._heading("Sources", 110)
        if not found.is_readers_model:
            flow.text("An automatic first fit, which no reader has checked.", CAUTION, bold=True)
        if solution.average.count < _FEWEST_TO_TRUST:
            flow.text("Few spikes: these positions may be far off.", CAUTION, bold=True)
        for warning in solution.warnings:
            flow.text(warning, CAUTION, bold=True)
        colours = [PRINT.series_colour(number) for number in range(len(model.sources))]
        header = summary_header(solution.head.frame)
        flow.table(header, summary_rows(solution), [1, 3.2, 2, 1.6, 1.3, 1.5, 1.5], colours)
        flow.text(" ".join([*describe_delays(solution), describe_fit(solution)]))
        self._slices(solution)
        traces = traces_of(model)
        rows = [row for row, t in enumerate(traces) if t.unit == traces[0].unit]  # one scale bar cannot serve two units
        montage = Montage("Source waveforms", traces, solution.maps.T, "").picked(rows)
        waves = replace(solution.waveforms, data=solution.waveforms.data[rows])
        box = flow.space(min(120, 30 + 12 * len(rows)))
        self._figures.traces(
            side_by_side(box, 2)[0], montage, waves, [colours[model.sources.index(model.owners[r])] for r in rows]
        )
