"""Colours and type."""

import zlib
from dataclasses import dataclass, replace

from PyQt6.QtGui import QColor, QFont

from eegreview.marks.mark import DEFAULT_TYPE, MarkKind
from eegreview.montage.montage import Trace
from eegreview.review.preferences import Preferences, with_old_names


@dataclass(frozen=True)
class Theme:
    paper: str
    margin: str
    grid: str
    fine_grid: str
    ink: str
    faint: str
    left: str
    right: str
    polygraphy: str
    accent: str
    series: tuple[str, ...]  # for spike types, sources and components
    old_names: bool = False

    def for_lab(self, preferences: Preferences) -> "Theme":
        sides = {
            "blue-red": (self.left, self.right),
            "red-blue": (self.right, self.left),
            "plain": (self.ink, self.ink),
        }
        left, right = sides[preferences.colours]
        return replace(self, left=left, right=right, old_names=preferences.old_names)

    def named(self, text: str) -> str:
        """The program's own words, with the lab's names for electrodes."""
        return with_old_names(text) if self.old_names else text

    def label(self, trace: Trace) -> str:
        return self.named(trace.label) + "*" * bool(trace.caveat)

    def trace_colour(self, trace: Trace) -> QColor:
        colour = QColor({"left": self.left, "right": self.right, "midline": self.ink}[trace.side])
        if trace.own_gain:
            colour = QColor(self.polygraphy)
        return mixed(colour, QColor(self.paper), 0.45) if trace.caveat else colour

    def series_colour(self, number: int) -> QColor:
        return QColor(self.series[number % len(self.series)])

    def mark_colour(self, kind: MarkKind, label: str) -> QColor:
        if kind == "spike":  # by name, so that a type keeps its colour as others come and go
            return self.series_colour(
                0 if label == DEFAULT_TYPE else 1 + zlib.crc32(label.encode("utf-8", "replace")) % 7
            )
        return QColor({"artifact": self.faint, "seizure": "#e0457b", "run": "#9c4dcc", "comment": "#c9a400"}[kind])


PAPER = Theme(
    "#fffdf6", "#f3f0e7", "#d5d0c0", "#f1eee2", "#1d1d1f", "#77777c", "#1646a8", "#b3261e", "#256b3a", "#0a7d8c",
    ("#e07b00", "#00897b", "#8e44ad", "#5b8c00", "#d81b78", "#2f7fe0", "#8d5a2b", "#546e7a", "#c9a400", "#b3261e"),
)  # fmt: skip
DARK = Theme(
    "#15171c", "#20232a", "#3a3f4a", "#1e2128", "#e6e6e9", "#9498a3", "#7fb0ff", "#ff8a80", "#7ed09a", "#4fd0e0",
    ("#ffa733", "#35c9b8", "#c98bf0", "#a5d43c", "#ff6fb0", "#6cb2ff", "#d9a06b", "#9fb8c4", "#f0dc5a", "#ff8a80"),
)  # fmt: skip
PRINT = Theme(**{**vars(PAPER), "paper": "#ffffff", "margin": "#ffffff", "fine_grid": "#f3f3f3", "grid": "#d0d0d0"})
FAULTY, DOUBTFUL = "#f0685c", "#ffd06a"  # the same in every theme
THEMES = {"paper": PAPER, "dark": DARK}


def mixed(first: QColor, second: QColor, share: float) -> QColor:
    parts = zip(first.getRgb(), second.getRgb(), strict=True)
    return QColor(*(round((a or 0) * (1 - share) + (b or 0) * share) for a, b in parts))


def translucent(colour: QColor | str, alpha: int) -> QColor:
    colour = QColor(colour)
    colour.setAlpha(alpha)
    return colour


def font(pixels: float, *, bold: bool = False, italic: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(max(1, round(pixels)))
    made.setBold(bold)
    made.setItalic(italic)
    return made
