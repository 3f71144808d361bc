"""MEG channels and their helmet, from MNE's description of a recording or an average."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.head.affine import Affine
from eegreview.head.helmet import ORIGIN_MM, Helmet
from eegreview.recording.channels import FEMTOTESLA, FEMTOTESLA_PER_CM, Channel

# By MNE's type: our unit, and the factor from its SI.
MEG_UNITS = {"mag": (FEMTOTESLA, 1e15), "grad": (FEMTOTESLA_PER_CM, 1e13), "ref_meg": (FEMTOTESLA, 1e15)}
_MOST_ACCURATE = 2
_CARDINAL, _OF_THE_SCALP = 1, (3, 4)  # FIFF's kinds of point
UNREGISTERED = "The file does not say where the head was in the MEG helmet. It is assumed to have been in the middle."


@cache
def _coils() -> dict[int, Array]:
    """By type, a row for each point: its weight, place in metres, and normal. MNE keeps the makers' figures."""
    import mne

    lines = (Path(mne.__file__).parent / "data" / "coil_def.dat").read_text("utf-8").splitlines()
    rows, found = (line.split() for line in lines if line.strip() and not line.startswith("#")), {}
    for head in rows:
        points = np.array([next(rows)[:7] for _ in range(int(head[3]))], dtype=np.float64)
        if int(head[2]) == _MOST_ACCURATE or int(head[1]) not in found:
            found[int(head[1])] = points
    return found


def _compensation(info: Any, grade: int) -> Array:
    """CTF subtracts sums of its reference sensors. MNE's undoing of that, on an identity, shows the sums."""
    import mne

    plain = mne.io.RawArray(np.eye(len(info["chs"])), info, verbose="error")
    undone = plain.apply_gradient_compensation(0, verbose="error").get_data() if grade else plain.get_data()
    return np.asarray(2 * np.eye(len(undone)) - undone)


def _points_of(info: Any, kinds: Sequence[int]) -> Array:
    points = sorted(
        (p for p in info["dig"] or () if p["kind"] in kinds and p["coord_frame"] == 4), key=lambda p: p["ident"]
    )
    found = 1000 * np.array([point["r"] for point in points], dtype=np.float64).reshape(-1, 3)
    return found[np.isfinite(found).all(axis=1)]


def _to_head(info: Any, places_mm: Array) -> tuple[Affine, bool]:
    """From the device's frame, and whether the file gives that."""
    if (given := info["dev_head_t"]) is not None and (info["dig"] or not np.allclose(given["trans"], np.eye(4))):
        return Affine(given["trans"][:3, :3].T, 1000 * given["trans"][:3, 3]), True
    upper = places_mm[places_mm[:, 2] > np.percentile(places_mm[:, 2], 30)]
    centre = np.linalg.lstsq(np.column_stack([2 * upper, np.ones(len(upper))]), (upper**2).sum(axis=1))[0][:3]
    return Affine(np.eye(3), ORIGIN_MM - centre), False


def _projectors(info: Any, labels: Sequence[str], factors: Array) -> Array:
    maps = [
        [dict(zip(projector["data"]["col_names"], vector, strict=True)).get(label, 0.0) for label in labels]
        for projector in info["projs"]
        if set(projector["data"]["col_names"]) & set(labels)
        for vector in projector["data"]["data"].tolist()
    ]
    return np.asarray(np.array(maps).reshape(-1, len(labels)) * factors / factors.max())


def helmet_of(info: Any) -> Helmet:
    types, channels = info.get_channel_types(), info["chs"]
    if not {"mag", "grad"} & set(types):
        raise InputError("it has only reference sensors")
    rows, grade = [row for row, kind in enumerate(types) if kind in ("mag", "grad")], info.compensation_grade or 0
    references = [row for row, kind in enumerate(types) if kind == "ref_meg"] if grade and info["comps"] else []
    frames = np.array([channels[row]["loc"] for row in rows + references], dtype=np.float64).reshape(-1, 4, 3)
    coils = [_coils().get(int(channels[row]["coil_type"]) & 0xFFFF) for row in rows + references]
    if not (np.isfinite(frames).all() and frames[:, 1:].any(axis=(1, 2)).all()) or any(c is None for c in coils):
        raise InputError("its MEG sensors' places or coils are not known")
    to_head, is_registered = _to_head(info, 1000 * frames[: len(rows), 0])
    placed = [(coil, frame) for coil, frame in zip(coils, frames, strict=True) if coil is not None]
    owners = np.repeat(np.arange(len(placed)), [len(coil) for coil, _ in placed])
    weights = np.eye(len(placed))[:, owners] * np.concatenate([coil[:, 0] for coil, _ in placed])
    if references:
        weights = _compensation(info, grade)[np.ix_(rows, rows + references)] @ weights
    factors, fiducials = np.array([MEG_UNITS[types[row]][1] for row in rows]), _points_of(info, [_CARDINAL])
    uncompensated = "Its reference sensors are missing, so sources are modelled without the file's compensation."
    return Helmet(
        labels := tuple(channels[row]["ch_name"] for row in rows),
        np.array([types[row] == "grad" for row in rows]),
        to_head.apply(1000 * frames[: len(rows), 0]),
        frames[: len(rows), 3] @ to_head.matrix,
        to_head.apply(1000 * np.vstack([frame[0] + coil[:, 1:4] @ frame[1:] for coil, frame in placed])),
        np.vstack([coil[:, 4:] @ frame[1:] for coil, frame in placed]) @ to_head.matrix,
        weights * factors[:, None] / 1e15,
        _projectors(info, labels, factors),
        fiducials if len(fiducials) == 3 and is_registered else None,
        _points_of(info, _OF_THE_SCALP)[: None if is_registered else 0],
        (*[UNREGISTERED] * (not is_registered), *[uncompensated] * bool(grade and not references)),
        info,
    )


def with_meg(channels: Sequence[Channel], info: Any) -> tuple[tuple[Channel, ...], list[str]]:
    """With the MEG sensors in their places, which `identify` was given blank; and any warnings."""
    types = info.get_channel_types()
    if not MEG_UNITS.keys() & set(types):
        return tuple(channels), []
    try:
        helmet, warnings = (found := helmet_of(info)), list(found.doubts)
    except InputError as error:
        helmet, warnings = None, [f"Its MEG can only be shown as recorded: {error}."]

    def sensor(channel: Channel, label: str, kind: str) -> Channel:
        own = helmet if kind != "ref_meg" else None
        return Channel(
            label, label, "other" if kind == "ref_meg" else "meg", channel.rate_hz, MEG_UNITS[kind][0], helmet=own
        )

    described = zip(channels, info["ch_names"], types, strict=True)
    return tuple(sensor(*one) if one[2] in MEG_UNITS else one[0] for one in described), warnings
