"""Names a place in the brain from FreeSurfer's labels, no more finely than its uncertainty allows."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegreview.common.arrays import Array, Indices
from eegreview.head.electrodes import Side
from eegreview.head.volume import Volume, template_volume

# By FreeSurfer's number on the left: the structure, its lobe, and the part of the lobe.
_LEFT = {
    8: ("cerebellum", "cerebellum", ""),
    10: ("thalamus", "deep", ""),
    11: ("caudate nucleus", "deep", ""),
    12: ("putamen", "deep", ""),
    13: ("pallidum", "deep", ""),
    16: ("brainstem", "deep", "brainstem"),
    17: ("hippocampus", "temporal", "mesial temporal"),
    18: ("amygdala", "temporal", "mesial temporal"),
    26: ("nucleus accumbens", "deep", ""),
    28: ("ventral diencephalon", "deep", ""),
    1001: ("superior temporal sulcus", "temporal", "lateral temporal"),
    1002: ("anterior cingulate gyrus", "cingulate", "anterior cingulate"),
    1003: ("middle frontal gyrus", "frontal", "lateral frontal"),
    1005: ("cuneus", "occipital", "mesial occipital"),
    1006: ("entorhinal cortex", "temporal", "mesial temporal"),
    1007: ("fusiform gyrus", "temporal", "basal temporal"),
    1008: ("inferior parietal lobule", "parietal", "lateral parietal"),
    1009: ("inferior temporal gyrus", "temporal", "basal temporal"),
    1010: ("isthmus of the cingulate gyrus", "cingulate", "posterior cingulate"),
    1011: ("lateral occipital cortex", "occipital", "lateral occipital"),
    1012: ("lateral orbitofrontal cortex", "frontal", "orbitofrontal"),
    1013: ("lingual gyrus", "occipital", "mesial occipital"),
    1014: ("medial orbitofrontal cortex", "frontal", "orbitofrontal"),
    1015: ("middle temporal gyrus", "temporal", "lateral temporal"),
    1016: ("parahippocampal gyrus", "temporal", "mesial temporal"),
    1017: ("paracentral lobule", "central", "mesial central"),
    1018: ("pars opercularis", "frontal", "lateral frontal"),
    1019: ("pars orbitalis", "frontal", "orbitofrontal"),
    1020: ("pars triangularis", "frontal", "lateral frontal"),
    1021: ("pericalcarine cortex", "occipital", "mesial occipital"),
    1022: ("postcentral gyrus", "central", ""),
    1023: ("posterior cingulate gyrus", "cingulate", "posterior cingulate"),
    1024: ("precentral gyrus", "central", ""),
    1025: ("precuneus", "parietal", "mesial parietal"),
    1026: ("anterior cingulate gyrus", "cingulate", "anterior cingulate"),
    1027: ("middle frontal gyrus", "frontal", "lateral frontal"),
    1028: ("superior frontal gyrus", "frontal", "lateral frontal"),
    1029: ("superior parietal lobule", "parietal", "lateral parietal"),
    1030: ("superior temporal gyrus", "temporal", "lateral temporal"),
    1031: ("supramarginal gyrus", "parietal", "lateral parietal"),
    1032: ("frontal pole", "frontal", "frontal pole"),
    1033: ("temporal pole", "temporal", "anterior temporal"),
    1034: ("transverse temporal gyrus", "temporal", "lateral temporal"),
    1035: ("insula", "insula", ""),
}
_RIGHT = {47: 8, 49: 10, 50: 11, 51: 12, 52: 13, 53: 17, 54: 18, 58: 26, 60: 28} | {
    n + 1000: n for n in _LEFT if n > 999
}
_BRAINSTEM, _SUPERIOR_FRONTAL = 16, 1028
_ADJECTIVES = {"insula": "insular", "cerebellum": "cerebellar"}
# The atlas's gyri run the length of a lobe; readers part them at about these MNI coordinates.
_TEMPORAL_POLE_Y, _FRONTAL_POLE_Y, _MESIAL_X = 2, 54, 13
_SELDOM = {"deep": 0.3, "cerebellum": 0.15}  # beside the cortex, as the origin of what the scalp shows
_LATERAL = ("temporal", "insula")  # have no midline
_SURE_SIDE, _SURE_PART, _WORTH_NAMING = 0.75, 0.5, 0.15
_SHARP_MM, _MIDLINE_MM = 3.0, 10


@dataclass(frozen=True)
class Place:
    side: Side
    lobe: str
    part: str  # the part of the lobe where that is sure enough, or else the lobe as an adjective
    chance: float  # that the name holds
    alternatives: tuple[tuple[str, float], ...]

    @property
    def region(self) -> str:
        return f"{self.side.capitalize()} {self.part}"

    def __str__(self) -> str:
        # A finer name for a part of the same region is no rival to it.
        rivals = (
            (name.lower(), chance)
            for name, chance in self.alternatives
            if not (name.lower().startswith(self.side) and name.endswith(self.part))
        )
        others = " or ".join(f"{name} ({chance:.0%})" for name, chance in rivals)
        return f"{self.region} ({self.chance:.0%}); perhaps {others}" if others else self.region


@dataclass(frozen=True, eq=False)
class _Grey:
    places: Array
    prior: Array
    kinds: Indices  # into `names`
    names: list[tuple[str, str, str]]  # side, lobe and part


def _part(number: int, place: Array) -> str:
    (x, y, _), (_, lobe, part) = place, _LEFT[number]
    if part in ("lateral temporal", "basal temporal") and y > _TEMPORAL_POLE_Y:
        return "anterior temporal"
    if part == "lateral frontal" and y > _FRONTAL_POLE_Y:
        return "frontal pole"
    return (
        "mesial frontal" if number == _SUPERIOR_FRONTAL and abs(x) < _MESIAL_X else part or _ADJECTIVES.get(lobe, lobe)
    )


@lru_cache(maxsize=3)
def _grey(atlas: Volume) -> _Grey:
    """Every third voxel along each axis."""
    chosen = np.zeros(atlas.values.shape, bool)
    chosen[::3, ::3, ::3] = np.isin(atlas.values[::3, ::3, ::3], [*_LEFT, *_RIGHT])
    places, names, kinds = atlas.places(chosen), dict[tuple[str, str, str], int](), []
    for place, number in zip(places, atlas.values[chosen].tolist(), strict=True):
        left, is_right = _RIGHT.get(number, number), place[0] > 0 if number == _BRAINSTEM else number in _RIGHT
        name = "right" if is_right else "left", _LEFT[left][1], _part(left, place)
        kinds.append(names.setdefault(name, len(names)))
    prior = np.array([_SELDOM.get(lobe, 1.0) for _, lobe, _ in names])
    return _Grey(places, prior[kinds], np.array(kinds), list(names))


def place_of(position_mm: Array, covariance: Array, atlas: Volume | None = None) -> Place:
    """From the share of each region's grey matter in a Gaussian cloud around an MNI position."""
    grey = _grey(atlas or template_volume("atlas"))
    offsets = grey.places - position_mm
    squares = ((offsets @ np.linalg.inv(covariance)) * offsets).sum(axis=1)
    shares = np.bincount(grey.kinds, grey.prior * np.exp(-0.5 * (squares - squares.min())))

    def chance(side: str = "midline", lobe: str = "", part: str = "") -> float:
        fits = [side in ("midline", s) and lobe in ("", own) and part in ("", p) for s, own, p in grey.names]
        return float(shares[fits].sum() / shares.sum())

    side: Side = "left" if position_mm[0] < 0 else "right"
    is_unsure = abs(position_mm[0]) < _MIDLINE_MM and chance(side) < _SURE_SIDE
    side = "midline" if is_unsure and sum(chance(lobe=lobe) for lobe in _LATERAL) < _WORTH_NAMING else side
    lobes = {lobe: chance(side, lobe) for _, lobe, _ in grey.names}
    lobe = max(lobes, key=lobes.__getitem__)
    parts = {part: chance(side, lobe, part) for _, own, part in grey.names if own == lobe}
    parts = {part: share * (side != "midline" or "lateral" not in part) for part, share in parts.items()}
    part, whole = max(parts, key=parts.__getitem__), _ADJECTIVES.get(lobe, lobe)
    is_fine = parts[part] >= _SURE_PART and part != whole
    others = {(side, _ADJECTIVES.get(name, name)): share for name, share in lobes.items() if name != lobe}
    others |= {(side, name): share for name, share in parts.items() if name != whole and not (is_fine and name == part)}
    if side != "midline":
        opposite: Side = "right" if side == "left" else "left"
        others[opposite, whole] = chance(opposite, lobe)
    likely = sorted(
        ((f"{s.capitalize()} {n}", c) for (s, n), c in others.items() if c >= _WORTH_NAMING), key=lambda o: -o[1]
    )
    return Place(side, lobe, part if is_fine else whole, parts[part] if is_fine else lobes[lobe], tuple(likely[:3]))


def brain_region(position_mm: Array, atlas: Volume | None = None) -> str:
    """For a position that is taken as exact, such as "Left basal temporal"."""
    return place_of(position_mm, _SHARP_MM**2 * np.eye(3), atlas).region


def structure_at(position_mm: Array, atlas: Volume | None = None) -> str:
    """The gyrus or nucleus at that very point; empty in white matter and outside the brain."""
    number = int((atlas or template_volume("atlas")).at(position_mm[None], nearest=True)[0])
    side = "" if number == _BRAINSTEM else "right " if number in _RIGHT else "left "
    return side + entry[0] if (entry := _LEFT.get(_RIGHT.get(number, number))) else ""
