"""A stretch of EEG with what is known of it, frame by frame, and the means to add to it."""

from collections.abc import Callable

import numpy as np
from fields import Fields, Rng

from eegreview.common.arrays import Array
from eegreview.recording.thinned import RATE_HZ, Samples, band_passed
from eegreview.spikes.detector.network import FRAME_HZ, KINDS, RUNS, STEP

UNKNOWN = -1
_REACH_S = (-0.5, 0.9)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


class Scene:
    def __init__(self, rng: Rng, places: Array, background: Samples) -> None:
        self.rng, self.fields, self.background = rng, Fields(rng, places), background
        self.added = np.zeros_like(background)
        self.t = np.arange(background.shape[1]) / RATE_HZ
        self.seconds, frames = background.shape[1] / RATE_HZ, background.shape[1] // STEP
        self.discharges: list[tuple[float, int]] = []  # each with the number of its focus
        self.may_be_discharge = np.zeros(frames, dtype=bool)
        self.runs = np.zeros((len(RUNS), frames), dtype=np.float32)
        self.runs[RUNS.index("generalised")] = UNKNOWN
        self.is_generalised = False  # of what is being added
        self.kinds = np.full(frames, UNKNOWN)
        self.measure()

    def measure(self) -> None:
        passed = band_passed(self.background - self.background.mean(axis=0), 2, 32, 46)
        self._usual_uv = 1.4826 * np.median(np.abs(passed[:, ::3]), axis=1) + 0.3

    def usual_uv(self, field: Array | None = None) -> float:
        """The background where a field is largest."""
        return float(np.median(self._usual_uv) if field is None else self._usual_uv[np.abs(field).argmax()])

    def frames(self, start_s: float, stop_s: float) -> slice:
        return slice(max(0, round(start_s * FRAME_HZ)), max(0, round(stop_s * FRAME_HZ) + 1))

    def add(self, time_s: float, render: Callable[[Array], Array]) -> None:
        """`render` gives (n_electrodes, n_samples) for times from the event."""
        first, stop = (max(0, round((time_s + edge_s) * RATE_HZ)) for edge_s in _REACH_S)
        if len(t := self.t[first:stop]):
            self.added[:, first:stop] += render(t - time_s)

    def name(self, time_s: float, kind: str) -> None:
        self.kinds[self.frames(time_s - 0.03, time_s + 0.03)] = KINDS.index(kind)

    def note_discharge(
        self, time_s: float, focus: int, *, sure: bool, after_s: float = 0.1, before_s: float = 0.1
    ) -> None:
        self.may_be_discharge[self.frames(time_s - before_s, time_s + after_s)] = True
        if sure and 0.1 < time_s < self.seconds - 0.1:
            self.discharges.append((time_s, focus))
            self.name(time_s, "discharge")
            self.runs[RUNS.index("generalised"), self.frames(time_s - 0.1, time_s + 0.1)] = self.is_generalised

    def source(self, generalised: float, wide: float = 1.0) -> list[Array]:
        """Maps for something new, which has these chances of being generalised, or else a wide focus."""
        self.is_generalised = self.rng.random() < generalised
        return self.fields.generalised() if self.is_generalised else self.fields.focal(wide=self.rng.random() < wide)

    def note_run(self, kind: str, start_s: float, stop_s: float, value: float = 1.0) -> None:
        row = self.runs[RUNS.index(kind)]
        row[self.frames(start_s - 0.3, stop_s + 0.3)] = UNKNOWN
        row[self.frames(start_s + 0.2, stop_s - 0.2)] = value

    def noise(self, rows: int, low_hz: float, high_hz: float, slope: float = 0.0) -> Samples:
        hz = np.fft.rfftfreq(len(self.t), 1 / RATE_HZ) + 1e-3
        gain = hz**-slope / np.hypot(1, (low_hz / hz) ** 3) / np.hypot(1, (hz / high_hz) ** 3)
        spectrum = self.rng.standard_normal((rows, 2 * len(hz)), dtype=np.float32).view(np.complex64)
        values = np.fft.irfft(spectrum * gain.astype(np.float32), len(self.t))
        return values / values.std()

    def times(self, per_s: float, apart_s: float = 0.5) -> Array:
        times_s = np.sort(self.rng.uniform(0, self.seconds, 1 + self.rng.poisson(per_s * self.seconds)))
        return times_s[np.diff(times_s, prepend=-9) > apart_s]

    def span(self, shortest_s: float, whole: float) -> tuple[float, float]:
        """With the chance `whole`, one that runs off both ends."""
        if self.rng.random() < whole or shortest_s > self.seconds - 1:
            return -self.rng.uniform(1, 3), self.seconds + 2
        length_s = self.rng.uniform(shortest_s, max(shortest_s, min(14, self.seconds - 1)))
        start_s = self.rng.uniform(0, self.seconds - length_s)
        return start_s, start_s + length_s

    def data(self) -> Samples:
        return self.background + band_passed(self.added, self.rng.choice([0.3, 0.5, 1.0]), 40, 48)
