"""Places on the head in a clinician's words."""

import numpy as np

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


# MNI places in the right hemisphere, read off the template by eye. They name a region; they are not an atlas.
_LANDMARKS = {
    "frontal pole": [(15, 62, 2), (30, 55, 8)],
    "orbitofrontal": [(25, 35, -15), (8, 35, -18)],
    "frontal": [(42, 30, 22), (36, 12, 50), (50, 15, 15), (25, 40, 35), (20, 18, 55), (28, 18, 25), (45, 32, -3)],
    "mesial frontal": [(6, 35, 32), (6, 10, 52), (6, 48, 8)],
    "central": [(38, -20, 55), (55, -10, 35), (22, -26, 68), (55, -8, 15), (32, -18, 35)],
    "mesial central": [(6, -26, 60)],
    "cingulate": [(6, -12, 36), (6, -42, 28)],
    "insular": [(37, 0, 0)],
    "anterior temporal": [(38, 14, -32), (52, 4, -20)],
    "temporal": [(58, -22, -8), (55, -15, -24), (54, -24, 6), (44, -18, -14)],
    "posterior temporal": [(55, -50, 0), (50, -52, -14)],
    "basal temporal": [(40, -22, -28)],
    "mesial temporal": [(24, -8, -22), (25, -30, -12)],
    "parietal": [(34, -55, 52), (52, -44, 36), (42, -66, 34), (30, -48, 32)],
    "mesial parietal": [(7, -58, 46)],
    "occipital": [(26, -90, 4), (10, -78, 6), (24, -80, 30), (42, -76, 0), (24, -74, -8)],
    "deep": [(12, -16, 8), (18, 8, 4)],
    "brainstem": [(2, -28, -30)],
    "cerebellar": [(26, -62, -38), (6, -58, -26)],
}


def brain_region(position_mm: Array) -> str:
    """Side and lobe for an MNI position, such as "Left anterior temporal"."""
    x, y, z = position_mm
    region = min(
        _LANDMARKS, key=lambda name: np.linalg.norm(np.subtract(_LANDMARKS[name], (abs(x), y, z)), axis=1).min()
    )
    return f"{'Midline' if abs(x) < 3 else 'Left' if x < 0 else 'Right'} {region}"
