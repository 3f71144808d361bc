"""What a feature brings to the window."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from PyQt6.QtWidgets import QWidget

from eegreview.gui.kit.context import Context

T = TypeVar("T")
MenuTitle = Literal[
    "&File", "&Go", "&Montage", "&Traces", "Mar&ks", "&Spikes", "&Recording", "Vi&deo", "Rep&ort", "&View", "&Help"
]


@dataclass(frozen=True)
class Action(Generic[T]):
    """One entry of a menu, from which its key and its line on the help sheet are made too."""

    text: str
    keys: str  # alternatives are parted by "; "
    run: Callable[[T], object]
    checked: Callable[[T], bool] | None = None
    obstacle: Callable[[T], str] | None = None  # why it cannot be used now
    needs_recording: bool = True
    title: Callable[[T], str] | None = None  # in place of `text` where that depends on the lab; empty to hide it


@dataclass(frozen=True)
class Stage:
    """Panels that are shown together. Each is made, and its libraries loaded, when it is first seen."""

    name: str
    package: str
    panels: Mapping[str, str]  # by title: the class, as module.Class in that package
    share: float  # of the window's width
    stacked: bool = False  # above each other, where the others are tabs


Section = Sequence[Action[Context]]


@dataclass(frozen=True)
class Feature:
    menus: Mapping[MenuTitle, Sequence[Section]] = field(default_factory=dict)
    # Entries that depend on the recording, and are made whenever their menu opens.
    changing: Mapping[MenuTitle, Callable[[Context], Section]] = field(default_factory=dict)
    mouse: Mapping[str, str] = field(default_factory=dict)  # for the help sheet: what is done, and how
    stage: Stage | None = None
    widgets: Mapping[Literal["menu bar", "centre", "status bar"], Callable[[Context], QWidget]] = field(
        default_factory=dict
    )
    on_open: Callable[[Context], object] = lambda _: None
    after_first_page: Callable[[Context], object] = lambda _: None
