"""Ready models for auditory and somatosensory evoked potentials, after Scherg et al. 2019.

The paper names the regions but gives no coordinates; these are the usual MNI places of those regions.
"""

from collections.abc import Iterator

import numpy as np

from eegreview.common.arrays import unit_length
from eegreview.head.template import CENTRE_MM
from eegreview.sources.model import MIRROR, Source, SourceModel, Vector, triad, vector


def _regional(name: str, place: Vector, first: Vector | None = None) -> Source:
    """The first dipole as given, then the radial one, outward as is usual for evoked potentials."""
    outward = unit_length(np.array(place) - CENTRE_MM)
    if first is None:
        return Source(name, place, triad(outward), fixed=True)
    along = unit_length(first)
    radial = unit_length(outward - along * (along @ outward))
    return Source(name, place, tuple(map(vector, (along, radial, np.cross(along, radial)))), fixed=True)


def _both_sides(right: Source) -> Iterator[Source]:
    axes = tuple(vector(MIRROR * axis) for axis in right.axes)
    yield Source(right.name.format("L"), vector(MIRROR * right.place), axes, fixed=True)
    yield Source(right.name.format("R"), right.position_mm, right.axes, fixed=True)


AUDITORY = SourceModel(
    (*_both_sides(_regional("AC{}", (46, -22, 9), (-0.1, 0.45, 0.9))), _regional("CG", (0, 10, 38))),
)
SOMATOSENSORY = SourceModel(
    (
        Source("BS", (0, -32, -42), (vector(unit_length((0, 0.2, 1))),), fixed=True),
        *_both_sides(Source("Th{}", (17, -22, 6), (vector(unit_length((0.45, 0, 0.9))),), fixed=True)),
        *_both_sides(_regional("C{}", (40, -26, 54), (-0.35, 0.9, 0.25))),
        *_both_sides(_regional("cO{}", (50, -20, 18))),
        *_both_sides(_regional("F{}", (34, 32, 26))),
        *_both_sides(_regional("P{}", (34, -68, 34))),
        _regional("FM", (0, 48, 8)),
        _regional("CM", (0, -6, 54)),
        _regional("OM", (0, -80, 12)),
    ),
    regularisation=0.012,
)
