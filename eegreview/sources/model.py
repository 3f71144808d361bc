"""A source model: dipoles, regional sources and spatial components."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.common.files import finite
from eegreview.head.helmet import ORIGIN_MM
from eegreview.montage.artifacts import channel_maps
from eegreview.montage.sensors import Modality
from eegreview.sources.head import Head
from eegreview.sources.head_choice import HeadChoice

Vector = tuple[float, float, float]
SourceKind = Literal["dipole", "regional", "component"]
MIRROR = np.array([-1.0, 1.0, 1.0])
_MARGIN_MM = 12  # the template is not quite symmetric, so a mirror image may stick out a little


def vector(values: ArrayLike) -> Vector:
    x, y, z = map(finite, np.asarray(values, dtype=np.float64).tolist())
    return x, y, z


def triad(first: Array) -> tuple[Vector, ...]:
    """Three perpendicular unit vectors that start with this one; the second is the most nearly upward."""
    first = unit_length(first)
    toward = np.eye(3)[1 if abs(first[2]) > 0.95 else 2]
    second = unit_length(toward - first * (first @ toward))
    return vector(first), vector(second), vector(np.cross(first, second))


@dataclass(frozen=True)
class Source:
    name: str
    position_mm: Vector | None  # MNI; a spatial component has none
    axes: tuple[Vector, ...] = ()  # one unit vector for a dipole, three for a regional source, or two in MEG
    fixed: bool = False  # fits leave it where it is
    partner: str | None = None  # the source whose mirror image its position is
    pattern: Mapping[str, float] | None = None  # of a spatial component, by channel label

    @property
    def kind(self) -> SourceKind:
        return "component" if self.position_mm is None else "regional" if len(self.axes) > 1 else "dipole"

    @property
    def place(self) -> Array:
        return np.array(self.position_mm or (0.0, 0.0, 0.0))

    @property
    def trace_names(self) -> list[str]:
        return [self.name + suffix for suffix in "abc"[: len(self.axes)]] if self.kind == "regional" else [self.name]

    def as_seen_by(self, head: Head) -> "Source":
        if self.position_mm is None:
            return self
        return replace(self, axes=tuple(map(vector, head.seen_axes(self.place, np.array(self.axes)))))

    def maps(self, head: Head) -> Array:
        """µV per nAm, (n_electrodes, n_traces). A component's is scaled so that its trace is in µV at its peak."""
        if self.pattern is None:
            if not head.holds(self.place, _MARGIN_MM):
                raise InputError("{} at MNI {:.0f}, {:.0f}, {:.0f} is outside the brain".format(self.name, *self.place))
            return np.asarray(head.fields(self.place[None])[:, 0] @ np.array(self.axes).T)
        scalp = head.sensors.referenced @ channel_maps(head.sensors, [self.pattern])
        return head.weigh(scalp / (scalp.flat[np.abs(scalp).argmax()] or 1))


@dataclass(frozen=True)
class SourceModel:
    sources: tuple[Source, ...] = ()
    head: HeadChoice = field(default_factory=HeadChoice)
    window_s: tuple[float, float] | None = None  # of the last fit
    onset_filter: bool = False  # whether the fit used it
    regularisation: float = 0.0
    noise_path: str = ""  # of a covariance that fits are weighted by, in place of the average's own
    automatic_window: bool = False  # nobody chose it, so a first model may choose another
    onset_hz: float = 5.0  # the onset filter's corner
    modality: Modality = "eeg"  # that its orientations are for
    shares_places: bool = False  # with the model of the same spikes in the other modality

    @property
    def head_text(self) -> str:
        return self.head.for_meg() if self.modality == "meg" else str(self.head)

    def __getitem__(self, name: str) -> Source:
        return next(source for source in self.sources if source.name == name)

    @property
    def names(self) -> list[str]:
        return [source.name for source in self.sources]

    @property
    def owners(self) -> list[Source]:
        """The source behind each trace."""
        return [source for source in self.sources for _ in source.trace_names]

    def free_name(self, stem: str = "S") -> str:
        return next(name for number in itertools.count(1) if (name := f"{stem}{number}") not in self.names)

    def with_sources(self, changed: Iterable[Source]) -> "SourceModel":
        """In place of those with the same names, or added."""
        sources = {source.name: source for source in (*self.sources, *changed)}
        return replace(self, sources=tuple(sources.values()))

    def without(self, names: Iterable[str]) -> "SourceModel":
        names = set(names)
        kept = (source for source in self.sources if source.name not in names)
        return replace(self, sources=tuple(replace(s, partner=None) if s.partner in names else s for s in kept))

    def maps(self, head: Head) -> Array:
        return np.hstack([np.empty((len(head.sensors.scalp), 0)), *(source.maps(head) for source in self.sources)])

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "SourceModel":
        window = content.get("window_s")
        model = cls(
            tuple(map(_source, content["sources"])),
            head_from_json(content.get("head", {})),
            (finite(window[0]), finite(window[1])) if window else None,
            bool(content.get("onset_filter")),
            abs(finite(content.get("regularisation", 0))),
            str(content.get("noise_path", "")),
            bool(content.get("automatic_window")),
            finite(content.get("onset_hz", 5)),
            "meg" if content.get("modality") == "meg" else "eeg",
            bool(content.get("shares_places")),
        )
        if len(set(model.names)) < len(model.names) or any(
            s.partner not in (None, *model.names) for s in model.sources
        ):
            raise ValueError("the sources' names do not match up")
        return model


def head_from_json(entry: Mapping[str, Any]) -> HeadChoice:
    return HeadChoice(
        entry.get("kind", "template"),
        finite(entry.get("skull_s_per_m", 0.0125)),
        str(entry.get("path", "")),
        str(entry.get("digest", "")),
        str(entry.get("subject", "")),
        cap_shift_mm=vector(entry.get("cap_shift_mm", (0, 0, 0))),
        ears_as_taken=bool(entry.get("ears_as_taken")),
        origin_mm=vector(entry.get("origin_mm", ORIGIN_MM)),
    )


def _source(entry: Mapping[str, Any]) -> Source:
    name = str(entry["name"])
    if entry.get("pattern") is not None:
        return Source(name, None, pattern={label: finite(value) for label, value in entry["pattern"].items()})
    axes = tuple(map(vector, entry["axes"]))
    if len(axes) not in (1, 2, 3) or not np.allclose(np.array(axes) @ np.array(axes).T, np.eye(len(axes)), atol=0.02):
        raise ValueError(f"{name} needs one unit vector, or two or three perpendicular ones")
    return Source(name, vector(entry["position_mm"]), axes, bool(entry.get("fixed")), entry.get("partner"))
