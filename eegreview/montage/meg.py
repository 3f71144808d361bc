"""MEG montages: the sensors by region, and source space M29 (Scherg et al. 2019)."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array
from eegreview.head.electrodes import Side
from eegreview.head.helmet import ORIGIN_MM
from eegreview.montage.meg_sensors import MegSensors, meg_of
from eegreview.montage.montage import NANOAMPERE_METRE, Montage, Trace
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import regularised_inverse
from eegreview.recording.channels import FEMTOTESLA

REGIONS = ("frontal", "temporal", "parietal", "occipital")
# Degrees from the vertex, and from the nose toward the ear: four rings, with neighbours 30 to 35 degrees apart.
_LATERAL = {
    "frontal": {"Fp": (98, 15), "FI": (98, 45), "F": (68, 36), "FC": (35, 60)},
    "temporal": {"TA": (98, 75), "TP": (98, 105), "TO": (98, 135)},
    "central": {"CA": (68, 72), "CP": (68, 108)},
    "posterior": {"P": (35, 120), "PO": (68, 144), "O": (98, 165)},
}
_MIDLINE = {"FpM": (68, 0), "FM": (35, 0), "CM": (0, 0), "PM": (35, 180), "OM": (68, 180)}
_SOURCES = {
    name + side: (f"{group} {side}", down, around * sign)
    for group, sources in _LATERAL.items()
    for side, sign in (("L", -1), ("R", 1))
    for name, (down, around) in sources.items()
} | {name: ("midline", *angles) for name, angles in _MIDLINE.items()}
NAMES = tuple(_SOURCES)
_SIDES: dict[str, Side] = {"L": "left", "R": "right", "M": "midline"}
REGULARISATION = 0.01
FEWEST = 60  # sensors, for 58 waveforms
METHOD = (
    f"29 regional sources of two tangential dipoles (Scherg et al. 2019), about 15 mm under the brain's "
    f"surface, in a sphere, inverted with regularisation {REGULARISATION}. The places and the regularisation are "
    "eegreview's own."
)


def _region(direction: Array) -> str:
    x, y, z = direction.tolist()
    if abs(x) > 0.7 and z < 0.3:
        return "temporal"
    return "frontal" if y > 0.35 else "occipital" if y < -0.4 and z < 0.5 else "parietal"


def by_region(region: str, planar: bool, sensors: Sensors) -> Montage:
    """Left above right, each from front to back. A bad sensor is shown as recorded."""
    meg = meg_of(sensors)
    cleaned, rows = dict(zip(meg.scalp, meg.referenced, strict=True)), []
    places = zip(meg.electrodes, meg.directions_of(meg.electrodes), meg.rows_of(meg.electrodes), strict=True)
    for name, direction, row in sorted(places, key=lambda one: (one[1][0] > 0, -one[1][1].round(3))):
        if _region(direction) == region and meg.helmet.is_planar[row] == planar:
            side: Side = "right" if direction[0] > 0 else "left"
            trace = Trace(name, meg.unit_of(name), 1, side, side, (name,), "is bad" * (name in meg.bad))
            rows.append((trace, cleaned[name] if name in cleaned else np.eye(len(meg.channels))[meg.columns[name]]))
    less = ", less the file's projectors" * bool(len(meg.helmet.projectors))
    return Montage.from_rows(region_title(region, planar), rows, f"The {region} sensors{less}.")


def region_title(region: str, planar: bool) -> str:
    return f"MEG {'gradiometers' if planar else 'field'}, {region}"


def _frames() -> tuple[Array, Array]:
    """Each source's direction, and its dipoles: toward the vertex, and level toward the nose."""
    down, around = np.radians([angles for _, *angles in _SOURCES.values()]).T
    outward = np.column_stack([np.sin(down) * np.sin(around), np.sin(down) * np.cos(around), np.cos(down)])
    upward = np.column_stack([-np.cos(down) * np.sin(around), -np.cos(down) * np.cos(around), np.sin(down)])
    level = np.cross(outward, upward) * np.where(around < 0, -1, 1)[:, None]
    return outward, np.stack([upward, -level], axis=1)


def source_places(meg: MegSensors) -> Array:
    """In the head frame. They keep clear of the helmet, wherever the head was said to be."""
    nearest_mm = np.linalg.norm(meg.helmet.places_mm - ORIGIN_MM, axis=1).min()
    _, forward, up = source_directions().T
    radii_mm = 55 + 6 * up + 20 * forward.clip(0) ** 2  # four fifths of the way to the template's cortex
    return np.asarray(ORIGIN_MM + np.minimum(radii_mm, 0.75 * nearest_mm)[:, None] * source_directions())


def source_directions() -> Array:
    return _frames()[0]


@lru_cache(maxsize=4)
def source_maps(meg: MegSensors) -> Array:
    """(n_sensors, 58)."""
    meg.require(FEWEST, "MEG source space")
    fields = meg.as_seen(meg.helmet.sphere_fields(source_places(meg), np.array(ORIGIN_MM)))
    return np.asarray(np.einsum("esx,sdx->esd", fields, _frames()[1]).reshape(len(fields), -1))


def inverse_beside(meg: MegSensors, own: Array) -> Array:
    """From the channels to the maps of `own`, which are not regularised, and then to the 58 dipoles."""
    maps = meg.balance[:, None] * np.hstack([own, source_maps(meg)])
    ridge = np.r_[np.full(own.shape[1], 1e-12), np.full(2 * len(NAMES), REGULARISATION)]
    return np.asarray(regularised_inverse(maps, ridge) * meg.balance @ meg.referenced)


def with_weights(matrix: Array, method: str, notes: tuple[str, ...] = ()) -> Montage:
    traces = tuple(
        Trace(name + suffix, NANOAMPERE_METRE, 1, _SIDES[name[-1]], name) for name in NAMES for suffix in "vh"
    )
    return Montage("MEG sources, all 58", traces, matrix, method, notes)


def source58(sensors: Sensors, heart: Array | None = None) -> Montage:
    """`heart` has the maps of the heartbeat as columns. None of them then reaches a source."""
    meg = meg_of(sensors)
    heart = np.empty((len(meg.scalp), 0)) if heart is None else heart
    count = heart.shape[1]
    said = f"Components of the heartbeat, left unregularised: {count}." if count else "The heartbeat is not modelled."
    return with_weights(inverse_beside(meg, heart)[count:], f"{METHOD} {said}", meg.helmet.doubts)


@dataclass(frozen=True, eq=False)
class Activity:
    """What the sources are turned to."""

    whose: str
    channels: Array  # (n_channels, n_samples)


def turned(full: Montage, activity: Activity) -> Montage:
    """Each source as one dipole, in the direction of its largest activity, with its largest peak upward."""
    pairs = full.matrix.reshape(len(NAMES), 2, -1)
    waves = pairs @ activity.channels
    axes = np.linalg.eigh(waves @ waves.swapaxes(1, 2))[1][..., 1]
    along = np.einsum("sd,sdt->st", axes, waves)
    axes *= np.where(along.max(axis=1, initial=0) >= -along.min(axis=1, initial=0), 1, -1)[:, None]
    traces = tuple(
        replace(trace, label=name, group=_SOURCES[name][0]) for name, trace in zip(NAMES, full.traces[::2], strict=True)
    )
    angles = ", ".join(f"{n} {a:z.0f}" for n, a in zip(NAMES, np.degrees(np.arctan2(*axes.T[::-1])), strict=True))
    how = f"Each source is turned to its largest activity in {activity.whose}."
    method = f"{full.method} {how} In degrees from its dipole v toward h: {angles}."
    return Montage("MEG source space 29", traces, np.einsum("sd,sdc->sc", axes, pairs), method, (*full.notes, how))


def virtual29(sensors: Sensors) -> Montage:
    """As many traces at the helmet as there are sources, so that their focality can be compared."""
    meg = meg_of(sensors)
    meg.require(FEWEST, "Virtual magnetometers")
    traces = tuple(Trace(name, FEMTOTESLA, 1, _SIDES[name[-1]], _SOURCES[name][0]) for name in NAMES)
    matrix = meg.normal_field(source_directions()) @ meg.referenced
    return Montage("MEG field, 29 virtual", traces, matrix, "The field at the helmet above each source of M29.")
