"""Solves a head of three shells with MNE, and keeps the solution as weights of poles around the brain."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegreview.common.arrays import Array, Indices, centred, unit_length
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.head.sphere import even_directions
from eegreview.head.template import CENTRE_MM, CONDUCTIVITIES, Anatomy, on_surface, pole_fields

_POLES, _POLES_BEYOND_MM = 500, 16
_SOURCES, _SPARE = 3600, 600  # to fit the weights to, and to check them on
_WORST_ERROR = 0.03  # the median that may be left; a sound head leaves a tenth of it


def outward_faces(points: Array) -> Indices:
    from scipy.spatial import ConvexHull

    faces = ConvexHull(unit_length(points)).simplices
    return np.asarray(np.where((np.linalg.det(points[faces]) < 0)[:, None], faces[:, ::-1], faces))


def _solution(head: Anatomy, vertices: int, conductivities: Sequence[float]) -> Any:
    import mne

    fiff, rays = mne.io.constants.FIFF, even_directions(vertices)
    shells = {"BRAIN": head.brain_radii, "SKULL": head.skull_radii, "HEAD": head.scalp_radii}
    surfaces = [
        {"rr": head.to_own.apply(on_surface(CENTRE_MM + rays, radii)) / 1000, "tris": outward_faces(rays),
         "sigma": sigma, "id": fiff[f"FIFFV_BEM_SURF_ID_{name}"], "coord_frame": fiff.FIFFV_COORD_MRI,
         "np": vertices, "ntri": 2 * vertices - 4}
        for (name, radii), sigma in zip(shells.items(), conductivities, strict=True)
    ]  # fmt: skip
    return mne.make_bem_solution([mne.surface.complete_surface_info(surface) for surface in surfaces[::-1]])


def _gain(solution: Any, electrodes_mm: Array, sources_mm: Array) -> Array:
    """In µV per nAm: (n_electrodes, n_sources * 3)."""
    import mne

    info = mne.create_info(len(electrodes_mm), 100, "eeg")
    places = dict(zip(info.ch_names, electrodes_mm / 1000, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    space = mne.setup_volume_source_space(pos={"rr": sources_mm / 1000, "nn": unit_length(sources_mm)})
    return centred(mne.make_forward_solution(info, None, space, solution, mindist=0)["sol"]["data"] * 1e-3)


def solved(
    head: Anatomy, vertices: int, progress: Progress = unwatched, conductivities: Sequence[float] = CONDUCTIVITIES
) -> tuple[Anatomy, float]:
    """The head with its own poles, and how far their maps are from MNE's at other sources, as a median share."""
    import mne

    rng = np.random.default_rng(0)
    edge = on_surface(CENTRE_MM + rng.normal(size=(_SOURCES, 3)), head.brain_radii - 5)
    sources = head.to_own.apply(CENTRE_MM + (edge - CENTRE_MM) * rng.uniform(size=(_SOURCES, 1)) ** 0.2)
    poles = head.to_own.apply(on_surface(CENTRE_MM + even_directions(_POLES), head.brain_radii + _POLES_BEYOND_MM))
    with mne.use_log_level("error"):
        solution = _solution(head, vertices, conductivities)
        progress(0.8)
        gain = _gain(solution, head.to_own.apply(head.node_places), sources)
    progress(0.95)
    fields, used, spare = pole_fields(poles, sources).reshape(_POLES, -1), slice(3 * _SPARE, None), slice(3 * _SPARE)
    if gain.shape[1] != fields.shape[1]:
        raise InputError("The inner skull is too uneven to compute a head from")
    weights = np.linalg.lstsq(fields[:, used].T, gain[:, used].T, rcond=1e-4)[0].T.astype(np.float64)
    left = weights @ fields[:, spare] - gain[:, spare]
    error = float(np.median(np.linalg.norm(left, axis=0) / np.linalg.norm(gain[:, spare], axis=0)))
    if not error < _WORST_ERROR:
        raise InputError("The head's shells give no stable solution")
    return replace(head, poles=poles, pole_weights=weights), error
