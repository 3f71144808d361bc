"""Coherence among the page's traces: as a matrix, on the head, and for one pair by frequency."""

from contextlib import suppress
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.drawing.scalp_map import Head, diverging
from eegreview.drawing.theme import Theme, font
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.plots import Plot
from eegreview.gui.kit.widgets import Choice, column, label, row
from eegreview.gui.rhythms.spectra_based import SpectraBasedPanel
from eegreview.rhythms.coherence import Coherency, InBand, coherency, describe_pair
from eegreview.rhythms.patterns import trace_directions

_MOST_ARROWS, _MOST_NAMED, _FULLEST = 12, 32, 0.5  # the last is the imaginary part of the fullest colour


class Arrows(QWidget):
    """From the trace that leads to the one that follows, for the strongest pairs above chance."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._directions = theme, np.eye(3)
        self._labels: list[str] = []
        self.arrows: list[tuple[int, int, float]] = []
        self.setAccessibleName("Coherence on the head")
        self.setMinimumSize(200, 200)

    def show_arrows(self, labels: list[str], directions: Array, found: InBand) -> None:
        self._labels, self._directions = labels, directions
        pairs = [(i, j, float(found.imaginary[i, j])) for i, j in np.argwhere(found.leads).tolist()]
        self.arrows = sorted(pairs, key=lambda pair: -pair[2])[:_MOST_ARROWS]
        self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        head = Head(QRectF(self.rect()).adjusted(8, 8, -8, -20), self._directions)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            head.paint_outline(painter, self._theme)
            for first, second, size in self.arrows:
                line = QLineF(head.points[second], head.points[first])
                line.setP1(line.pointAt(min(0.4, 9 / (line.length() or 1))))
                painter.setPen(QPen(QColor(self._theme.accent), 1 + 2 * size / self.arrows[0][2]))
                barbs: list[QLineF] = [QLineF.fromPolar(9, line.angle() + t).translated(line.p1()) for t in (-25, 25)]
                painter.drawLines(line, *barbs)
            painter.setFont(font(10))
            painter.setPen(QColor(self._theme.ink))
            linked = {end for arrow in self.arrows for end in arrow[:2]}
            for number, (text, point) in enumerate(zip(self._labels, head.points, strict=False)):
                box = QRectF(point - QPointF(40, 8), point + QPointF(40, 8))
                is_named = number in linked or len(self._labels) <= _MOST_NAMED
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text if is_named else "·")
            painter.setPen(QColor(self._theme.faint))
            text = "Arrows start at the trace that leads" if self.arrows else "No pair is out of phase beyond chance"
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, text)


class CoherencePanel(SpectraBasedPanel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.other = Choice(self.invalidate, help="Or click the matrix").narrow(8)
        self.matrix, self.head = Plot(self.theme, "", "Coherence matrix"), Arrows(self.theme)
        self.pair, self.sentence = Plot(self.theme, "Hz", "Coherence by frequency"), label(wrap=True)
        self.matrix.scene().sigMouseClicked.connect(lambda event: self._pick(event.scenePos()))
        self._labels: list[str] = []
        top = row(self.matrix, self.head, stretch=[self.matrix, self.head])
        self.pair.setMaximumHeight(220)
        export = self.export_button(self.matrix, self.head, self.pair)
        header = row(self.trace, "with", self.other, self.band, self.scope, None, export)
        self.lay_out(column(top, self.pair, self.sentence, stretch=[top, self.pair]), header)

    def _pick(self, place: QPointF) -> None:
        point = self.matrix.getViewBox().mapSceneToView(place)
        if min(point.x(), point.y()) >= 0 and max(point.x(), point.y()) < len(self._labels):
            self.other.show_value(self._labels[int(point.x())])
            self.rhythm_focus.choose(trace=self._labels[int(point.y())])

    def refresh(self) -> None:
        self.show_choices()
        sensors, spans, recording = self.sensors(), self.spans(), self.workspace.checked.cleaned
        montage = self.workspace.montages.for_coherence(self.workspace.viewport.display.montage, sensors)
        self._labels, named = montage.labels, list(map(self.theme.named, montage.labels))
        work = partial(coherency, recording, spans, montage.matrix)
        spectrum = self.computed("Measuring coherence", (recording, spans, montage.matrix.tobytes()), work)
        found, first = spectrum.in_band(self.rhythm_focus.band), self.rhythm_focus.row_in(self._labels)
        chosen = self.other.value
        for choice in (self.trace, self.other):
            choice.offer(zip(named, self._labels, strict=True))
        strongest = int((np.abs(found.imaginary[first]) - np.eye(len(named))[first]).argmax())
        second = self._labels.index(chosen) if chosen in self._labels and chosen != self._labels[first] else strongest
        self.trace.show_value(self._labels[first])
        self.other.show_value(self._labels[second])
        self._show_matrix(named, found, first, second)
        self._show_pair(spectrum, first, second)
        self.sentence.setText(" ".join([describe_pair(found, named, first, second), *montage.notes]))
        self.head.hide()
        with suppress(InputError):
            self.head.show_arrows(named, trace_directions(montage, sensors), found)
            self.head.show()

    def _show_matrix(self, labels: list[str], found: InBand, first: int, second: int) -> None:
        beyond_chance = found.imaginary * (np.abs(found.imaginary) > found.imaginary_chance)
        greys = np.repeat((250 - 220 * found.magnitude)[..., None], 3, axis=2).astype(np.uint8)
        is_below = np.tri(len(labels), dtype=bool)[..., None]
        self.matrix.clear()
        self.matrix.invertY()
        self.matrix.addItem(pg.ImageItem(np.where(is_below, greys, diverging(beyond_chance / _FULLEST))))
        self.matrix.plot([second + 0.5], [first + 0.5], symbol="s", symbolBrush=None, symbolPen=self.theme.accent)
        for side, room in (("left", self.matrix.height() // 16), ("bottom", self.matrix.width() // 55)):
            ticks = [(number + 0.5, text) for number, text in enumerate(labels)]
            self.matrix.getAxis(side).setTicks([ticks[:: 1 + len(ticks) // max(1, room)], []])
        self.matrix.heading("Grey: magnitude. Red: row leads; blue: lags")
        self.matrix.setRange(xRange=(0, len(labels)), yRange=(0, len(labels)), padding=0)

    def _show_pair(self, spectrum: Coherency, first: int, second: int) -> None:
        band = self.rhythm_focus.band
        shown = (spectrum.hz > 0) & (spectrum.hz <= max(40, band[1] + 2))
        hz, values, (of_size, of_part) = spectrum.hz[shown], spectrum.values[shown, first, second], spectrum.chance
        self.pair.clear()
        self.pair.band(np.array(band, dtype=np.float64), np.full(2, -1.0), np.ones(2), self.theme.accent)
        for colour, curve, levels in (
            (self.theme.ink, np.abs(values), [of_size]),
            (self.theme.right, values.imag, [of_part, -of_part]),
        ):
            self.pair.lines(hz, curve, colour)
            self.pair.lines(hz, np.outer(levels, np.ones(len(hz))), colour, dashed=True)
        self.pair.heading("Red: out of phase. Dashed: chance")
        self.pair.setRange(xRange=(0, hz[-1]), yRange=(min(-0.3, values.imag.min() - 0.05), 1), padding=0)
