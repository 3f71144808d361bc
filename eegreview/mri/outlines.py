"""Finds the inner skull, outer skull and scalp of a T1, along rays from the head's centre.

Each surface is the template's, moved by a smooth amount. Where a ray tells nothing, as in a face that was erased,
its neighbours decide.
"""

from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, Mask
from eegreview.common.errors import InputError
from eegreview.head.shells import THICKEST_SKULL_MM, neighbours, nested
from eegreview.head.template import CENTRE_MM, anatomy
from eegreview.head.volume import Volume

_STEP_MM = 0.5
_FLUID_MM = 2.5  # between the brain's edge and the bone
_EDGE_MM = 3  # on each side of an edge
_SKIN = 0.25  # of the brain's grey level, above that of air
_AIR_MM = 12  # no bone of the vault is as thick as this
_LOWEST_VAULT_MM = -5  # MNI z: above it, skull and scalp lie in plain layers
_USUAL_SCALP_MM, _USUAL_SKULL_MM = 7, 6
_LEAST_SCALP = 0.6  # of the vault must show one


@dataclass(frozen=True, eq=False)
class Outlines:
    brain_radii: Array
    skull_radii: Array
    scalp_radii: Array
    scalp_seen: float  # the share of the vault; the rest is estimated


def _smooth(values: Array, trust: Array | Mask, degrees: float, tolerance_mm: float) -> Array:
    """A weighted mean over the neighbouring rays that outliers do not move."""
    near, wide = neighbours(anatomy().rays, degrees), neighbours(anatomy().rays, 4 * degrees)
    kept = trust * 1.0
    for _ in range(4):
        fallback = wide @ (kept * values) / (wide @ kept + 1e-3)
        smooth = (near @ (kept * values) + 0.03 * fallback) / (near @ kept + 0.03)
        kept = trust / (1 + ((values - smooth) / tolerance_mm) ** 4)
    return np.asarray(smooth)


def _profiles(t1: Volume, radii: Array, offsets_mm: Array) -> Array:
    """(n_rays, n_offsets), with NaN outside the scan."""
    return t1.at(CENTRE_MM + anatomy().rays[:, None] * (radii[:, None] + offsets_mm)[..., None], outside=np.nan)


def _edge(t1: Volume, radii: Array, reach_mm: float, sign: int, most: float) -> tuple[Array, Array]:
    """How far from these radii the grey level best falls (or rises), and by what share of `most`."""
    offsets = np.arange(-reach_mm - _EDGE_MM, reach_mm + _EDGE_MM + 0.1, _STEP_MM)
    # Averaged with its neighbours, a ray does not fall into a sulcus.
    levels = neighbours(anatomy().rays, 2.5) @ np.minimum(np.nan_to_num(_profiles(t1, radii, offsets)), most) / most
    side = round(_EDGE_MM / _STEP_MM)
    kernel = np.r_[-np.ones(side), 0, np.ones(side)] * sign / side
    steps, offsets = np.lib.stride_tricks.sliding_window_view(levels, len(kernel), axis=1) @ kernel, offsets[side:-side]
    best = (steps * (1 - 0.3 * (offsets / reach_mm) ** 2)).argmax(axis=1)
    return offsets[best], np.maximum(steps.max(axis=1), 0)


def _brain_edge(t1: Volume, grey: float) -> Array:
    radii = anatomy().brain_radii - _FLUID_MM
    for reach_mm, degrees in ((7, 8), (4, 5), (3, 3.5)):
        offsets, fall = _edge(t1, radii, reach_mm, -1, grey)
        radii = radii + _smooth(offsets, np.clip(fall / 0.25, 0, 1) ** 2, degrees, 3)
    return radii


def _skin(t1: Volume, brain: Array, grey: float) -> tuple[Array, Mask]:
    """Where each ray leaves the head, and whether it was seen to."""
    offsets = np.arange(2, 60, _STEP_MM)
    levels = _profiles(t1, brain, offsets)
    air = float(np.nanpercentile(np.nan_to_num(levels[:, -20:]), 50))
    tissue = levels > air + _SKIN * (grey - air)
    span = round(_AIR_MM / _STEP_MM)
    beyond = np.lib.stride_tricks.sliding_window_view(np.pad(tissue, ((0, 0), (0, span))), span + 1, axis=1)
    leaves = tissue & ~beyond[..., 1:].any(axis=2) & (offsets > 4)
    last = leaves.argmax(axis=1)
    in_scan = np.isfinite(levels[np.arange(len(last)), np.minimum(last + 1, len(offsets) - 1)])
    return brain + offsets[last], leaves.any(axis=1) & in_scan


def find_outlines(t1: Volume, name: str) -> Outlines:
    """For a scan whose `to_mm` leads to MNI."""
    template, t1 = anatomy(), t1.blurred(0.6)
    grey = float(np.nanmedian(_profiles(t1, template.brain_radii, np.arange(-14.0, -6))))
    brain = _brain_edge(t1, grey) + _FLUID_MM
    skin, seen = _skin(t1, brain, grey)
    _, y, z = (CENTRE_MM + template.rays * template.scalp_radii[:, None]).T
    vault = z > _LOWEST_VAULT_MM
    if (share := float(seen[vault].mean())) < _LEAST_SCALP:
        raise InputError(f"{name} shows no scalp: use the scan as it was before the skull was stripped or cut off")
    usual = template.scalp_radii + np.median((skin - template.scalp_radii)[seen & vault])
    # Below the vault lie ears, an erased face and the scan's edge: only a skin near the usual one is believed.
    seen &= vault | ((np.abs(skin - usual) < 10) & (z > -60) & ((y < 30) | (z > -40)))
    scalp = usual + _smooth(skin - usual, seen, 3.5, 3)
    # The outer skull is where dark bone gives way to the scalp's fat.
    guess = np.where(vault, np.maximum(scalp - _USUAL_SCALP_MM, (scalp + brain) / 2), brain + _USUAL_SKULL_MM)
    guess = _smooth(np.minimum(guess, scalp - 4) - brain, np.ones(len(brain)), 4, 10) + brain
    offsets, rise = _edge(t1, guess, 3, 1, 2 * grey)
    skull = guess + _smooth(offsets, np.clip(rise / 0.2, 0, 1) * vault, 8, 2)
    # Fluid is as dark as bone: over a shrunken brain, the rest of the dark band is fluid.
    return Outlines(*nested(np.maximum(brain, skull - THICKEST_SKULL_MM), skull, scalp), share)
