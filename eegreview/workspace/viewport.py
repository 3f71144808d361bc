"""Which seconds are on the page, and how they are shown."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from eegreview.common.errors import InputError
from eegreview.common.events import Event
from eegreview.montage.montage import per_microvolt
from eegreview.recording.filters import ROUTINE, SPIKE_REVIEW, Filters
from eegreview.workspace.arrangement import Arrangement

SENSITIVITIES = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000)  # µV/mm
SPEEDS: tuple[float, ...] = (6, 10, 15, 20, 30, 60, 120)  # mm/s
PAGE_LIMITS_S = (0.1, 600.0)


@dataclass(frozen=True)
class Display:
    montage: str = "longitudinal"
    second_montage: str | None = None  # beside the first
    filters: Filters = ROUTINE
    sensitivity: float = 7.0  # µV/mm
    mm_per_s: float = 30.0
    page_s: float | None = None  # if set, the page holds this long whatever its width
    own_gains: Mapping[str, float] = field(default_factory=dict)  # factors for ECG and the like, in every montage
    arrangements: Mapping[str, Arrangement] = field(default_factory=dict)  # by montage
    clipped: bool = False  # large traces stop short of their neighbours' baselines

    def __post_init__(self) -> None:
        if self.page_s is not None and not PAGE_LIMITS_S[0] <= self.page_s <= PAGE_LIMITS_S[1]:
            raise InputError("A page must hold from {:g} to {:g} seconds".format(*PAGE_LIMITS_S))
        if not (0.01 <= self.sensitivity <= 1e5 and 1 <= self.mm_per_s <= 1000):
            raise InputError("The sensitivity or speed is out of range")

    def per_mm(self, unit: str) -> float:
        return self.sensitivity * per_microvolt(unit)

    def arrangement(self, montage: str) -> Arrangement:
        return self.arrangements.get(montage, Arrangement())

    def for_another(self, montage: str = "") -> "Display":
        """A trace that was hidden for one patient must not stay hidden for the next."""
        return replace(self, montage=montage or self.montage, own_gains={}, arrangements={})

    def to_json(self, *, whole: bool = False) -> dict[str, Any]:
        content: dict[str, Any] = json.loads(json.dumps(asdict(self if whole else self.for_another())))
        return content

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Display":
        with suppress(InputError, KeyError, TypeError, ValueError, AttributeError):
            arranged = {name: Arrangement.from_json(entry) for name, entry in content.get("arrangements", {}).items()}
            return cls(**{**content, "filters": Filters(**content["filters"]), "arrangements": arranged})
        return cls()


class Viewport:
    def __init__(self, duration_s: float, display: Display) -> None:
        self.moved, self.restyled, self.cursor_moved = Event(), Event(), Event()
        self.duration_s, self.display = duration_s, display
        self.start_s = 0.0
        self.width_s = display.page_s or 10.0  # set by whatever shows the page
        self.cursor_s: float | None = None
        self.is_held = False  # the cursor stays where it was put, and does not follow the mouse
        self.anchor_s: float | None = None  # the other end of a stretch that is selected up to the held cursor
        self.held_changed = Event()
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

    def toggle_notch(self, mains_hz: float) -> None:
        self.restyle(
            filters=replace(self.display.filters, notch_hz=None if self.display.filters.notch_hz else mains_hz)
        )

    def step_speed(self, *, faster: bool) -> None:
        now = self.display.mm_per_s
        beyond = [speed for speed in SPEEDS if (speed > now if faster else speed < now)] or [now]
        self.restyle(mm_per_s=float(beyond[0] if faster else beyond[-1]), page_s=None)

    def arrange(self, montage: str, arrangement: Arrangement) -> None:
        self.restyle(arrangements={**self.display.arrangements, montage: arrangement})

    def scale_own(self, label: str, factor: float) -> None:
        gains = self.display.own_gains
        self.restyle(own_gains={**gains, label: gains.get(label, 1) * factor})

    def set_width(self, width_s: float) -> None:
        """When a panel narrows the page, the spike or stretch that the reader was looking at stays in sight."""
        if width_s != self.width_s:
            cursor_s, stop_s, self.width_s = self.cursor_s, self.stop_s, width_s
            if cursor_s is not None and self.start_s + 0.8 * width_s < cursor_s < stop_s and self.stop_s < stop_s:
                if stretch := self.stretch:
                    self.go_to(math.floor(stretch[0]))
                else:
                    self.centre_on(cursor_s)
            self.moved.emit()

    def go_to(self, start_s: float) -> None:
        start_s = min(max(0.0, start_s), max(0.0, self.duration_s - min(1.0, self.width_s)))
        if start_s != self.start_s:
            self.start_s = start_s
            if self.is_held and self.anchor_s is None and not start_s <= (self.cursor_s or 0) <= self.stop_s:
                self.release()
            self.moved.emit()

    def scroll(self, seconds: float) -> None:
        if seconds < 0 or not self.at_end:
            self.go_to(self.start_s + seconds)

    def turn(self, pages: int) -> None:
        self.scroll(pages * self.step_s)

    def go_to_end(self) -> None:
        self.go_to(math.ceil(self.duration_s - self.step_s))

    def centre_on(self, time_s: float) -> None:
        start_s, was_held = time_s - self.width_s / 2, self.is_held
        self.go_to(round(start_s) if self.width_s >= 3 else start_s)
        (self.hold if was_held else self.point_at)(time_s)

    def point_at(self, time_s: float | None) -> None:
        if time_s != self.cursor_s and not self.is_held:
            self.cursor_s = time_s
            self.cursor_moved.emit()

    def hold(self, time_s: float, anchor_s: float | None = None) -> None:
        self.cursor_s, self.is_held = min(max(time_s, 0.0), self.duration_s), True
        self.anchor_s = None if anchor_s is None else min(max(anchor_s, 0.0), self.duration_s)
        self.held_changed.emit()
        self.cursor_moved.emit()

    def release(self) -> None:
        self.is_held, self.anchor_s = False, None
        self.held_changed.emit()

    @property
    def held_s(self) -> float | None:
        return self.cursor_s if self.is_held else None

    @property
    def stretch(self) -> tuple[float, float] | None:
        if self.anchor_s is None or self.cursor_s is None or self.anchor_s == self.cursor_s:
            return None
        return min(self.anchor_s, self.cursor_s), max(self.anchor_s, self.cursor_s)

    def step_cursor(self, seconds: float, *, selecting: bool = False) -> None:
        """From the middle of the page if it is not held on it. The page follows it."""
        from_s = self.held_s if self.held_s is not None and self.start_s <= self.held_s <= self.stop_s else None
        from_s = self.start_s + min(self.width_s, self.duration_s - self.start_s) / 2 if from_s is None else from_s
        anchor_s = (from_s if self.anchor_s is None else self.anchor_s) if selecting else None
        self.hold(from_s + seconds, anchor_s)
        if not self.start_s <= (time_s := self.cursor_s or 0.0) <= self.stop_s - 0.01 * self.width_s:
            edge_s = time_s if seconds < 0 else time_s - self.width_s
            self.go_to(edge_s + math.copysign(min(1.0, self.width_s / 4), seconds))
