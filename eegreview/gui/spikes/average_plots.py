"""The ways in which an average is plotted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.drawing.scalp_map import diverging
from eegreview.drawing.theme import translucent
from eegreview.gui.kit.plots import TimePlot
from eegreview.montage.montage import Montage
from eegreview.recording.signals import Signals
from eegreview.spikes.average import Average, largest_trace, onset_preserving

_MOST_OVERLAID = 60
_SMOOTH_HZ = 500
_PEAK_ROWS, _BAND_ROWS = 1.2, 0.45  # the most that a peak takes unless the gain is turned, and half a noise band


@dataclass(frozen=True)
class Shown:
    """An average in a montage, through the filter that the reader chose."""

    average: Average
    montage: Montage
    onset_hz: float
    gain: float = 1.0

    def of(self, channels: Signals) -> Signals:
        traces = channels.through(self.montage.matrix)
        return (onset_preserving(traces, self.onset_hz) if self.onset_hz else traces).smooth(_SMOOTH_HZ)

    @property
    def traces(self) -> Signals:
        return self.of(self.average.signals)

    @property
    def noise(self) -> Array | None:
        """Two standard deviations of what is left of the background in each trace: (n_traces, 1)."""
        return 2 * self.of(self.average.noise).data.std(axis=1, keepdims=True) if self.average.noise else None

    @property
    def row(self) -> int:
        return largest_trace(self.average.signals.through(self.montage.matrix), self.average.peak_s)

    def singles(self) -> Signals:
        """Each single spike in the largest trace, upward positive."""
        if not self.average.singles:
            raise InputError("This average does not come with its single spikes.")
        weights = self.montage.matrix[self.row] * self.montage.traces[self.row].up
        singles = replace(
            self.average.signals, data=np.array([weights @ data for data in self.average.singles.values()])
        )
        return (onset_preserving(singles, self.onset_hz) if self.onset_hz else singles).smooth(_SMOOTH_HZ)


def _upright_axis(plot: TimePlot, shown: Shown, name: str, size: float) -> None:
    trace = shown.montage.traces[0]
    plot.value_axis(f"{name}{trace.unit}, {'positive' if trace.up > 0 else 'negative'} up", size, trace.up)


def plot_traces(plot: TimePlot, shown: Shown, size: float) -> None:
    traces = shown.traces
    noise = shown.noise
    usual = 0.0 if noise is None else float(np.percentile(noise, 75))
    to_y = plot.stack(shown.montage, traces, 2 * max(size / _PEAK_ROWS, usual / _BAND_ROWS) / shown.gain)
    if noise is not None:
        # A band that would run over its neighbours shrinks to a bar at the left, in two columns.
        (left, right), low, high = plot.viewRange()[0], to_y(-noise)[:, 0], to_y(noise)[:, 0]
        fits, step = np.abs(high - low) < 1, (right - left) / 80
        start = left + step * (0.3 + 1.3 * (np.arange(len(low)) % 2))
        x0, x1 = np.where(fits, 1000 * traces.start_s, start), np.where(fits, 1000 * traces.last_s, start + step)
        bands = pg.BarGraphItem(
            x0=x0, x1=x1, y0=low, y1=high, brush=translucent(plot.theme.faint, 40), pen=pg.mkPen(None)
        )
        bands.setZValue(-1)
        plot.addItem(bands)


def plot_butterfly(plot: TimePlot, shown: Shown, size: float) -> None:
    traces = shown.traces
    x, up, size = plot.begin(traces), shown.montage.traces[0].up, size / shown.gain
    for trace, values in zip(shown.montage.traces, traces.data, strict=True):
        plot.lines(x, values * trace.up, plot.theme.trace_colour(trace))
    if (noise := shown.noise) is not None:
        plot.band(x[[0, -1]], -np.full(2, noise.mean()), np.full(2, noise.mean()), plot.theme.faint)
    power = traces.data.std(axis=0)
    plot.band(x, np.full(len(x), -1.5 * size), power - 1.5 * size, plot.theme.accent)
    plot.lines(x, power - 1.5 * size, plot.theme.accent)
    plot.note(
        f"Global field power, peak {power.max():.3g}", plot.viewRange()[0][0], -1.5 * size, plot.theme.accent, (0, 0)
    )
    plot.value_axis(f"{shown.montage.unit}, {'positive' if up > 0 else 'negative'} up", size, up)
    plot.setYRange(-1.65 * size, 1.05 * size, padding=0)


def overlaid(shown: Shown) -> list[int]:
    """Rows of `singles` that are drawn: the outliers, and an even choice of the rest."""
    numbers = list(shown.average.singles)
    usual = np.linspace(0, len(numbers) - 1, _MOST_OVERLAID).astype(int).tolist()
    return sorted({*usual, *map(numbers.index, shown.average.outliers[:_MOST_OVERLAID])})


def plot_singles(plot: TimePlot, shown: Shown, _size: float) -> None:
    singles, numbers, trace = shown.singles(), list(shown.average.singles), shown.montage.traces[shown.row]
    x, rows = plot.begin(singles), overlaid(shown)
    for is_odd, colour in ((False, translucent(plot.theme.faint, 110)), (True, plot.theme.series_colour(4))):
        if chosen := [row for row in rows if (numbers[row] in shown.average.outliers) == is_odd]:
            plot.lines(x, singles.data[chosen], colour)
    mean = shown.traces.data[shown.row] * trace.up
    plot.plot(x, mean, pen=pg.mkPen(plot.theme.ink, width=2))
    _upright_axis(
        plot,
        shown,
        plot.theme.named(f"{trace.label}, "),
        float(np.percentile(np.abs(singles.data[rows]).max(axis=1), 95)) / shown.gain,
    )


def plot_image(plot: TimePlot, shown: Shown, _size: float) -> None:
    singles, trace = shown.singles(), shown.montage.traces[shown.row]
    x, limit = plot.begin(singles), float(np.percentile(np.abs(singles.data), 99.5)) / shown.gain or 1.0
    image = pg.ImageItem(diverging(-singles.data / limit))
    image.setRect(QRectF(x[0], 0, x[-1] - x[0], len(singles.data)))
    image.setZValue(-1)
    plot.addItem(image)
    for row in map(list(shown.average.singles).index, shown.average.outliers):
        plot.note("outlier", plot.viewRange()[0][0], row + 0.5, "black")
    plot.getAxis("left").setTicks(None)
    plot.name_axis(
        "left", f"Spikes in order; {plot.theme.named(trace.label)}, blue is {trace.up * limit:+.3g} {trace.unit}"
    )
    plot.setYRange(0, len(singles.data), padding=0)


VIEWS: dict[str, Callable[[TimePlot, Shown, float], None]] = {
    "Traces": plot_traces,
    "Butterfly": plot_butterfly,
    "Single spikes": plot_singles,
    "Spikes as an image": plot_image,
}
