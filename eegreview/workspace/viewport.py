"""Which seconds are on the page, and how they are shown."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from eegreview.common.errors import InputError
from eegreview.common.events import Event
from eegreview.montage.montage import per_microvolt
from eegreview.recording.filters import ROUTINE, SPIKE_REVIEW, Filters

SENSITIVITIES = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000)  # µV/mm
PAGE_LIMITS_S = (0.1, 600.0)


@dataclass(frozen=True)
class Display:
    montage: str = "longitudinal"
    second_montage: str | None = None  # beside the first
    filters: Filters = ROUTINE
    sensitivity: float = 7.0  # µV/mm
    mm_per_s: float = 30.0
    page_s: float | None = None  # if set, the page holds this long whatever its width
    own_gains: Mapping[str, float] = field(default_factory=dict)  # factors for ECG and the like, by trace

    def __post_init__(self) -> None:
        if self.page_s is not None and not PAGE_LIMITS_S[0] <= self.page_s <= PAGE_LIMITS_S[1]:
            raise InputError("A page must hold from {:g} to {:g} seconds".format(*PAGE_LIMITS_S))
        if not (0.01 <= self.sensitivity <= 1e5 and 1 <= self.mm_per_s <= 1000):
            raise InputError("The sensitivity or speed is out of range")

    def per_mm(self, unit: str) -> float:
        return self.sensitivity * per_microvolt(unit)

    def to_json(self) -> dict[str, Any]:
        return asdict(replace(self, own_gains={}))

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Display":
        with suppress(InputError, KeyError, TypeError):
            return cls(**{**content, "filters": Filters(**content["filters"])})
        return cls()


class Viewport:
    def __init__(self, duration_s: float, display: Display) -> None:
        self.moved, self.restyled, self.cursor_moved = Event(), Event(), Event()
        self.duration_s, self.display = duration_s, display
        self.start_s = 0.0
        self.width_s = display.page_s or 10.0  # set by whatever shows the page
        self.cursor_s: float | None = None
        self._other_filters = ROUTINE

    @property
    def stop_s(self) -> float:
        return self.start_s + self.width_s

    @property
    def step_s(self) -> float:
        """A page turn: whole seconds, so that the grid stays put, and never more than is shown."""
        return float(math.floor(self.width_s + 1e-6)) if self.width_s >= 1 else self.width_s

    @property
    def at_end(self) -> bool:
        return self.stop_s >= self.duration_s

    def restyle(self, **changes: Any) -> None:
        if (display := replace(self.display, **changes)) != self.display:
            self.display = display
            self.restyled.emit()

    def step_sensitivity(self, *, larger: bool) -> None:
        now = self.display.sensitivity
        beyond = [s for s in SENSITIVITIES if (s < now if larger else s > now)]
        if beyond:
            self.restyle(sensitivity=float(beyond[-1] if larger else beyond[0]))

    def toggle_spike_filter(self) -> None:
        filters = self.display.filters
        is_on = replace(filters, notch_hz=None) == SPIKE_REVIEW
        if not is_on:
            self._other_filters = filters
        self.restyle(filters=replace(self._other_filters if is_on else SPIKE_REVIEW, notch_hz=filters.notch_hz))

    def scale_own(self, label: str, factor: float) -> None:
        gains = self.display.own_gains
        self.restyle(own_gains={**gains, label: gains.get(label, 1) * factor})

    def set_width(self, width_s: float) -> None:
        """When a panel narrows the page, the spike that the reader was looking at stays in sight."""
        if width_s != self.width_s:
            cursor_s, stop_s, self.width_s = self.cursor_s, self.stop_s, width_s
            if cursor_s is not None and self.start_s + 0.8 * width_s < cursor_s < stop_s and self.stop_s < stop_s:
                self.centre_on(cursor_s)
            self.moved.emit()

    def go_to(self, start_s: float) -> None:
        start_s = min(max(0.0, start_s), max(0.0, self.duration_s - min(1.0, self.width_s)))
        if start_s != self.start_s:
            self.start_s = start_s
            self.moved.emit()

    def scroll(self, seconds: float) -> None:
        if seconds < 0 or not self.at_end:
            self.go_to(self.start_s + seconds)

    def turn(self, pages: int) -> None:
        self.scroll(pages * self.step_s)

    def go_to_end(self) -> None:
        self.go_to(math.ceil(self.duration_s - self.step_s))

    def centre_on(self, time_s: float) -> None:
        start_s = time_s - self.width_s / 2
        self.go_to(round(start_s) if self.width_s >= 3 else start_s)
        self.point_at(time_s)

    def point_at(self, time_s: float | None) -> None:
        if time_s != self.cursor_s:
            self.cursor_s = time_s
            self.cursor_moved.emit()
