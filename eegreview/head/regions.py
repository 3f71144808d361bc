"""Places on the head in a clinician's words."""

from eegreview.common.arrays import Array
from eegreview.head.electrodes import directions, side_of

_REGIONS = {
    "frontopolar": "Fp1 Fpz Fp2",
    "frontal": "F3 Fz F4 AF3 AF4 F5 F6",
    "central": "C3 Cz C4",
    "parietal": "P3 Pz P4",
    "occipital": "O1 Oz O2 Iz",
    "anterior temporal": "F7 F8 F9 F10",
    "temporal": "T7 T8 T9 T10",
    "posterior temporal": "P7 P8 P9 P10",
}


def scalp_region(direction: Array) -> str:
    """Such as "Left anterior temporal", for a unit vector to an electrode."""
    region = max(_REGIONS, key=lambda name: (directions(_REGIONS[name].split()) @ direction).max())
    return f"{side_of(direction[None]).capitalize()} {region}"
