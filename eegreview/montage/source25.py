"""Source space 25 (Scherg et al. 2019, equations 7 to 9)."""

from dataclasses import replace
from functools import cache

import numpy as np

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.common.errors import listed
from eegreview.head import splines
from eegreview.head.electrodes import directions, side_of, standard_81
from eegreview.head.sphere import SCALP_MM, Sphere
from eegreview.montage.montage import NANOAMPERE_METRE, Montage, Trace
from eegreview.montage.sensors import FEWEST_FOR_SPLINES, Sensors

GROUPS = ("Fp1 Fp2", "F3 Fz F4", "C3 Cz C4", "F7 F9 T7 T9 P7 P9", "F8 F10 T8 T10 P8 P10", "P3 Pz P4", "O1 O2")
NAMES = tuple(" ".join(GROUPS).split())
SUBSETS = {
    "fc": ("fronto-central", NAMES[:8]),
    "t": ("temporal", NAMES[8:20]),
    "p": ("parieto-occipital", NAMES[20:]),
}
REGULARISATION = 0.012
POSITIONS_MM = 0.7 * SCALP_MM * directions(NAMES)
_SUFFIXES = "rvh"  # into the cortex, then the more vertical and the more horizontal dipole
_TILT = np.radians(30)
# Into the temporal pole and base, each tilted toward the midline as those surfaces are.
_FIRST_DIPOLES = {
    "F9": (np.sin(_TILT), -np.cos(_TILT), 0.0),
    "F10": (-np.sin(_TILT), -np.cos(_TILT), 0.0),
    "T9": (np.sin(_TILT), 0.0, np.cos(_TILT)),
    "T10": (-np.sin(_TILT), 0.0, np.cos(_TILT)),
}
_FARTHEST_ELECTRODE = np.radians(20)
_GUESSED = "extrapolated: no good electrode lies near"
METHOD = (
    "25 regional sources at 70% of the radius of a four-shell sphere (Scherg et al. 2019), inverted with "
    f"regularisation {REGULARISATION} after spline interpolation to 81 electrodes. Positive is inward."
)


def _triad(name: str) -> Array:
    """Three perpendicular unit dipoles, (3, 3). Those of the right half mirror those of the left."""
    first = np.array(_FIRST_DIPOLES.get(name, -directions([name])[0]))
    toward = np.array([0.0, 1.0, 0.0] if name == "Cz" else [0.0, 0.0, 1.0])
    second = unit_length(toward - first * (first @ toward))
    mirror = -1 if side_of(directions([name])) == "right" else 1
    return np.array([first, second, mirror * np.cross(second, first)])


def orientations() -> Array:
    """(25 sources, 3 dipoles, xyz)."""
    return np.array([_triad(name) for name in NAMES])


def source_maps(electrodes: Array) -> Array:
    """The 75 average-referenced maps in µV per nAm: (n_electrodes, 75)."""
    field = Sphere().lead_field(POSITIONS_MM, electrodes)
    return centred(np.einsum("esx,sdx->esd", field, orientations()).reshape(len(electrodes), -1))


def regularised_inverse(maps: Array, regularisation: Array | float) -> Array:
    """From voltages to the amplitudes of the maps' columns, each normalised before it is regularised."""
    norms = np.linalg.norm(maps, axis=0)
    unit = maps / norms
    gram = unit.T @ unit + regularisation * np.eye(len(norms))
    return np.asarray(np.linalg.solve(gram, unit.T) / norms[:, None])


@cache
def _inverse_on_81() -> Array:
    return regularised_inverse(source_maps(directions(standard_81())), REGULARISATION)


def to_standard_81(sensors: Sensors) -> Array:
    """From the good electrodes' voltages to average-referenced ones at the 81 standard electrodes."""
    sensors.require(FEWEST_FOR_SPLINES, "Source space")
    return centred(splines.interpolation(sensors.directions, directions(standard_81())))


def own_shares(sensors: Sensors) -> Array:
    """The part of its moment that each first dipole keeps in its own trace of the standard montage."""
    return np.diag(_inverse_on_81()[::3] @ to_standard_81(sensors) @ source_maps(sensors.directions)[:, ::3])


def with_weights(title: str, matrix: Array, sensors: Sensors, method: str) -> Montage:
    """All 75 traces for a matrix (75, n_channels), those of sources with no electrode above them flagged."""
    nearest = (directions(NAMES) @ sensors.directions.T).max(axis=1)
    blind = [name for name, cosine in zip(NAMES, nearest, strict=True) if cosine < np.cos(_FARTHEST_ELECTRODE)]
    caveats = {
        name: f"extrapolated: no good electrode lies above it, so it shows about {share:.0%} of its own source "
        "and mostly echoes its neighbours"
        for name, share in (zip(NAMES, own_shares(sensors), strict=True) if blind else ())
        if name in blind
    }
    traces = tuple(
        Trace(name + suffix, NANOAMPERE_METRE, 1, side_of(directions([name])), name, (name,), caveats.get(name, ""))
        for name in NAMES
        for suffix in _SUFFIXES
    )
    basal = " A basal temporal discharge then peaks in T7, T8, P7 or P8, like a lateral one." * (
        not {"T9", "T10"}.isdisjoint(blind)
    )
    notes = (f"Extrapolated, with no electrode above: {listed(blind)}.{basal}",) if blind else ()
    return Montage(title, traces, matrix, method, notes)


def first_dipoles(full: Montage, title: str) -> Montage:
    groups = [group for group in GROUPS for _ in group.split()]
    traces = (replace(t, label=t.group, group=g) for t, g in zip(full.traces[::3], groups, strict=True))
    return replace(full, title=title, traces=tuple(traces), matrix=full.matrix[::3])


def source75(sensors: Sensors) -> Montage:
    matrix = _inverse_on_81() @ to_standard_81(sensors) @ sensors.referenced
    return with_weights("Source space, all 75", matrix, sensors, METHOD)


def source25(sensors: Sensors) -> Montage:
    return first_dipoles(source75(sensors), "Source space 25")


def virtual25(sensors: Sensors) -> Montage:
    """The paper's Av25."""
    rows = [standard_81().index(name) for name in NAMES]
    blind = {trace.label for trace in source25(sensors).traces if trace.caveat}
    traces = tuple(
        Trace(
            name, side=side_of(directions([name])), group=group, electrodes=(name,), caveat=_GUESSED * (name in blind)
        )
        for group in GROUPS
        for name in group.split()
    )
    method = "25 virtual electrodes against the average of 81, by spherical splines (Scherg et al. 2019)."
    return Montage("Virtual average reference 25", traces, to_standard_81(sensors)[rows] @ sensors.referenced, method)


def subset(key: str, sensors: Sensors) -> Montage:
    region, names = SUBSETS[key]
    full = source75(sensors)
    part = full.picked(row for row, trace in enumerate(full.traces) if trace.group in names)
    notes = part.notes if any(trace.caveat for trace in part.traces) else ()
    return replace(part, title=f"Sources, {region}", notes=notes)
