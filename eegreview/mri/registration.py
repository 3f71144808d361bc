"""The affine map that lays the template's brain on a T1."""

import itertools
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, Mask, unit_length
from eegreview.common.errors import InputError
from eegreview.common.progress import Progress, unwatched
from eegreview.head.affine import Affine
from eegreview.head.template import CENTRE_MM
from eegreview.head.volume import Volume, template_volume

_WORKING_MM = 2.0
_RIM_MM = 5  # of dark fluid and bone around the template's brain, which gives the fit its size
_INNER_MM = 8  # likeness is judged this far inside the brain, since any ball has its outline
_CROWN_MM = 120  # the head down to here is braincase, whatever of the neck is in the scan
_PITCHES, _ROLLS, _SIZES = (-45, -30, -15, 0, 15, 30, 45), (-20, 0, 20), (0.68, 0.8, 0.92)
_STARTS_KEPT = 2  # of each size
_ARM_MM = 60  # a change of 1 in the matrix moves the cortex about this far
_LEAST_LIKENESS, _UNLIKE = 0.55, 0.2  # real T1s give 0.75 or more; other contrasts and wrong orientations, under 0.45
_MOST_OUTSIDE = 0.05  # of the brain may be missing from the scan
_SCALES = (0.55, 1.25)  # of the template, along any axis


@dataclass(frozen=True, eq=False)
class Registration:
    to_scanner: Affine  # from MNI
    likeness: float  # the correlation with the template, in the better half of the brain: the other may be damaged
    unlike_side: str  # the other, if it is much less like the template


def tissue_level(values: Array) -> float:
    """Otsu's grey level, which best parts air from tissue, unmoved by a few bright vessels."""
    counts, edges = np.histogram(values, 128, (float(values.min()), float(np.percentile(values, 99.5))))
    below, sums = counts.cumsum()[:-1], (counts * edges[1:]).cumsum()
    between = (sums[-1] * below / counts.sum() - sums[:-1]) ** 2 / np.maximum(below * (counts.sum() - below), 1)
    return float(edges[1:][between.argmax()])


def _coarse(scan: Volume) -> Volume:
    """On the scanner's own axes, so that nothing after this depends on how the file was stored."""
    corners = scan.to_mm.apply(np.array(list(itertools.product(*((0.0, n - 1) for n in scan.values.shape)))))
    low = np.ceil(corners.min(axis=0) / _WORKING_MM) * _WORKING_MM
    shape = ((corners.max(axis=0) - low) // _WORKING_MM + 1).astype(int)
    return scan.blurred(1).resampled(shape, Affine(_WORKING_MM * np.eye(3), low))


def _braincase(coarse: Volume, name: str) -> tuple[Array, float]:
    """Its middle, and a usual grey level of its tissue."""
    from scipy import ndimage

    solid = ndimage.binary_opening(coarse.values > tissue_level(coarse.values), iterations=2)
    places = coarse.places(solid)
    if len(places) * _WORKING_MM**3 < 3e5:
        raise InputError(f"{name} shows no head")
    crown = places[:, 2] > np.percentile(places[:, 2], 99.9) - _CROWN_MM
    return places[crown].mean(axis=0), float(np.median(coarse.values[solid][crown]))


class _Match:
    """The template at one blur against the scan at the same, but for a smooth change of brightness."""

    def __init__(self, coarse: Volume, blur_mm: float, spacing_mm: int, rim_mm: float = _RIM_MM) -> None:
        from scipy.ndimage import binary_dilation, binary_erosion

        t1 = template_volume("t1")
        small = Volume(t1.blurred(1).values[::2, ::2, ::2], Affine(2 * t1.to_mm.matrix, t1.to_mm.shift))
        grow = binary_dilation if rim_mm > 0 else binary_erosion
        near, step = grow(small.values > 0.2 * small.values.max(), iterations=round(abs(rim_mm) / 2)), spacing_mm // 2
        chosen = np.zeros_like(near)
        chosen[::step, ::step, ::step] = near[::step, ::step, ::step]
        self.points, self._scan = small.places(chosen), coarse.blurred(blur_mm)
        x, self._wanted = (self.points - CENTRE_MM) / _ARM_MM, small.blurred(blur_mm).values[chosen].astype(np.float64)
        self._shading = np.linalg.qr(np.column_stack([np.ones(len(x)), x, x**2]))[0]
        self._wanted = self._flattened(self._wanted)

    def _flattened(self, values: Array) -> Array:
        return unit_length(values - self._shading @ (self._shading.T @ values))

    def _seen(self, affine: Affine) -> Array:
        return self._flattened(self._scan.at(affine.apply(self.points)))

    def likeness(self, affine: Affine) -> float:
        return float(self._seen(affine) @ self._wanted)

    def likeness_by_side(self, affine: Affine) -> dict[str, float]:
        seen, is_left = self._scan.at(affine.apply(self.points)), self.points[:, 0] < 0

        def within(side: Mask) -> float:
            shading = np.linalg.qr(self._shading[side])[0]
            ours, theirs = (unit_length(v[side] - shading @ (shading.T @ v[side])) for v in (seen, self._wanted))
            return float(ours @ theirs)

        return {"left": within(is_left), "right": within(~is_left)}

    def refined(self, start: Affine) -> Affine:
        from scipy.optimize import least_squares

        def changed(p: Array) -> Affine:
            bend = p[:9].reshape(3, 3) / _ARM_MM
            return Affine(np.eye(3) + bend, p[9:] - CENTRE_MM @ bend).then(start)

        def misfit(p: Array) -> Array:
            return np.asarray(self._seen(changed(p)) - self._wanted)

        def jacobian(p: Array) -> Array:
            return np.column_stack([misfit(p + 0.5 * step) - misfit(p - 0.5 * step) for step in np.eye(12)])

        return changed(least_squares(misfit, np.zeros(12), jacobian, x_scale=5, ftol=1e-4, max_nfev=25).x)


def _starts(middle: Array, size: float) -> list[Affine]:
    from scipy.spatial.transform import Rotation

    turns = Rotation.from_euler("xyz", list(itertools.product(_PITCHES, _ROLLS, _ROLLS)), degrees=True).as_matrix()
    shifts = np.array([(0, y, z) for y in (-12, 0) for z in (-10, 0, 10, 20)])
    return [
        Affine(size * turn.T, middle + shift - CENTRE_MM @ (size * turn.T))
        for turn, shift in itertools.product(turns, shifts)
    ]


def _check(found: Registration, scan: Volume, points: Array, name: str) -> None:
    scales = np.linalg.svd(found.to_scanner.matrix, compute_uv=False)
    if found.likeness < _LEAST_LIKENESS or not _SCALES[0] < scales.min() <= scales.max() < _SCALES[1]:
        raise InputError(
            f"{name} registers badly to the template (likeness {found.likeness:.2f}): it is not a T1 of a whole head, "
            "or its orientation is wrong"
        )
    if (outside := np.isnan(scan.at(found.to_scanner.apply(points), outside=np.nan)).mean()) > _MOST_OUTSIDE:
        raise InputError(f"{name} is no whole head: {outside:.0%} of the brain lies outside the scan")


def register(scan: Volume, name: str, progress: Progress = unwatched, start: Affine | None = None) -> Registration:
    """From many starts at a coarse blur, then the best at finer ones. With `start`, that is only judged."""
    coarse = _coarse(scan)
    middle, usual = _braincase(coarse, name)
    coarse = Volume(np.minimum(coarse.values, 1.4 * usual), coarse.to_mm)  # fat and vessels would weigh too much
    rough, fine = _Match(coarse, 4, 8), _Match(coarse, 1.5, 4)
    if start is None:
        trials: list[Affine] = []
        for number, size in enumerate(_SIZES):
            progress(number / (len(_SIZES) + 1))
            trials += map(rough.refined, sorted(_starts(middle, size), key=rough.likeness)[-_STARTS_KEPT:])
        start = fine.refined(max(trials, key=fine.likeness))
    sides = _Match(coarse, 2, 4, -_INNER_MM).likeness_by_side(start)
    worse, better = sorted(sides, key=sides.__getitem__)
    found = Registration(start, sides[better], worse * (sides[worse] < sides[better] - _UNLIKE))
    _check(found, scan, fine.points, name)
    return found
