"""Derives resources/anatomy/template.npz from fsaverage. Needs `pip install nilearn`, and a few minutes.

The scalp and inner skull are those that MNE ships, the cortex is nilearn's fsaverage5.
"""

import importlib.util
from pathlib import Path

import mne
import nibabel
import numpy as np
from scipy.spatial import ConvexHull, KDTree

from eegreview.common.arrays import Array, centred, unit_length
from eegreview.common.files import resource
from eegreview.head import splines
from eegreview.head.electrodes import directions, electrode_named
from eegreview.head.sphere import even_directions
from eegreview.head.template import CENTRE_MM, CONDUCTIVITIES, pole_fields, vertex_normals

FSAVERAGE = Path(mne.__file__).parent / "data" / "fsaverage"
FSAVERAGE5 = Path(importlib.util.find_spec("nilearn").origin).parent / "datasets" / "data" / "fsaverage5"
SOURCES_A_SIDE = 2562


def outward_faces(points: Array) -> Array:
    faces = ConvexHull(unit_length(points)).simplices
    return np.where((np.linalg.det(points[faces]) < 0)[:, None], faces[:, ::-1], faces)


def ray_lengths(name: str, rays: Array) -> Array:
    """From the centre to where each ray first meets a surface."""
    surface = mne.read_bem_surfaces(FSAVERAGE / name)[0]
    inverse = np.linalg.pinv((1000 * surface["rr"] - CENTRE_MM)[surface["tris"]].transpose(0, 2, 1))
    lengths = []
    for ray in rays:
        shares = inverse @ ray
        lengths.append(1 / shares[(shares > -1e-9).all(axis=1)].sum(axis=1).max(initial=1 / 150))
    return np.array(lengths)


def smoothed(rays: Array, radii: Array, sharpness: float) -> Array:
    weights = np.exp(sharpness * (rays @ rays.T - 1))
    return weights @ radii / weights.sum(axis=1)


def shells(rays: Array) -> list[Array]:
    """Radii of the inner skull, outer skull and scalp. The neck is cut short, and the ears smoothed away."""
    inner = smoothed(rays, ray_lengths("fsaverage-inner_skull-bem.fif", rays), 1500)
    scalp = smoothed(rays, np.clip(ray_lengths("fsaverage-head.fif", rays), inner + 8, inner + 45), 600)
    return [inner, inner + np.minimum((scalp - inner) / 2, 7), scalp]


def electrode_nodes(rays: Array, scalp: Array) -> tuple[Array, Array]:
    """Even directions on the standard sphere, carried to the scalp by the warp that the 10-05 names define."""
    places = mne.channels.make_standard_montage("fsaverage_1005").get_positions()["ch_pos"]
    places = {known: place for name, place in places.items() if (known := electrode_named(name))}
    nodes = even_directions(560)
    nodes = nodes[nodes[:, 2] > np.cos(np.radians(140))]
    warp = splines.interpolation(directions(places), nodes)
    toward = unit_length(warp @ unit_length(1000 * np.array(list(places.values())) - CENTRE_MM))
    return nodes, CENTRE_MM + toward * scalp[KDTree(rays).query(toward, 3)[1]].mean(axis=1, keepdims=True)


def solve(rays: Array, radii: list[Array], electrodes: Array, sources: Array) -> Array:
    """MNE's three-layer solution in µV per nAm: (n_electrodes, n_sources * 3)."""
    ids = [mne.io.constants.FIFF[f"FIFFV_BEM_SURF_ID_{name}"] for name in ("BRAIN", "SKULL", "HEAD")]
    surfaces = [
        {"rr": (CENTRE_MM + rays * r[:, None]) / 1000, "tris": outward_faces(rays), "sigma": sigma, "id": number,
         "coord_frame": mne.io.constants.FIFF.FIFFV_COORD_MRI, "np": len(rays), "ntri": 2 * len(rays) - 4}
        for r, sigma, number in zip(radii, CONDUCTIVITIES, ids, strict=True)
    ]  # fmt: skip
    bem = mne.make_bem_solution([mne.surface.complete_surface_info(surface) for surface in surfaces[::-1]])
    info = mne.create_info(len(electrodes), 100, "eeg")
    places = dict(zip(info.ch_names, electrodes / 1000, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    space = mne.setup_volume_source_space(pos={"rr": sources / 1000, "nn": unit_length(sources)})
    return mne.make_forward_solution(info, None, space, bem, mindist=0)["sol"]["data"] * 1e-3


def pole_model(rays: Array, radii: list[Array], electrodes: Array) -> dict[str, Array]:
    rng, toward = np.random.default_rng(0), even_directions(500)
    poles = CENTRE_MM + toward * (radii[0][KDTree(rays).query(toward)[1], None] + 16)
    picks = rng.integers(len(rays), size=6000)
    sources = CENTRE_MM + rays[picks] * ((radii[0][picks] - 4) * rng.uniform(size=len(picks)) ** 0.2)[:, None]
    gain, fields = centred(solve(rays, radii, electrodes, sources)), pole_fields(poles, sources).reshape(500, -1)
    used, spare = slice(0, 15_000), slice(15_000, None)
    weights = np.linalg.lstsq(fields[:, used].T, gain[:, used].T, rcond=1e-4)[0].T
    error = np.linalg.norm(weights @ fields[:, spare] - gain[:, spare], axis=0) / np.linalg.norm(gain[:, spare], axis=0)
    print(f"Against MNE at sources not fitted: median {np.median(error):.2%}, 95% under {np.quantile(error, 0.95):.2%}")
    return {"poles": poles, "pole_weights": weights}


def hemisphere(side: str, number: int) -> dict[str, Array]:
    def load(name: str) -> list[Array]:
        return [array.data for array in nibabel.load(FSAVERAGE5 / f"{name}_{side}.gii.gz").darrays]

    (white, faces), sphere = load("white"), load("sphere")[0]
    nearest = KDTree(sphere[:SOURCES_A_SIDE]).query(sphere)[1]
    return {
        "cortex": white[:SOURCES_A_SIDE],
        "normals": vertex_normals(white, faces)[:SOURCES_A_SIDE],
        "cortex_faces": outward_faces(sphere[:SOURCES_A_SIDE]) + number * SOURCES_A_SIDE,
        "pial": load("pial")[0],
        "pial_faces": faces + number * len(white),
        "pial_sources": nearest + number * SOURCES_A_SIDE,
        "pial_depth": load("sulc")[0],
    }


def main() -> None:
    mne.set_log_level("warning")
    rays = even_directions(2562)
    radii = shells(rays)
    nodes, places = electrode_nodes(rays, radii[2])
    fiducials = [1000 * point["r"] for point in mne.io.read_fiducials(FSAVERAGE / "fsaverage-fiducials.fif")[0]]
    left, right = hemisphere("left", 0), hemisphere("right", 1)
    arrays = {name: np.concatenate([left[name], right[name]]) for name in left} | pole_model(rays, radii, places)
    arrays |= {"rays": rays, "faces": outward_faces(rays), "brain_radii": radii[0], "scalp_radii": radii[2]}
    arrays |= {"nodes": nodes, "node_places": places, "fiducials": np.array(fiducials)}
    small = {name: array.astype(np.float32 if array.dtype.kind == "f" else np.uint16) for name, array in arrays.items()}
    np.savez_compressed(resource("anatomy/template.npz"), **small)


if __name__ == "__main__":
    main()
