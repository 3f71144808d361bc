"""Values on a grid of voxels, and the template's T1 and atlas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array
from eegreview.common.files import resource
from eegreview.head.affine import Affine

# Our MNI is fsaverage's, MNI305. This is FreeSurfer's map from it to MNI152, which moves no point by 4 mm.
TO_MNI152 = Affine.from_4x4(
    [[0.9975, -0.0073, 0.0176, -0.0429], [0.0146, 1.0009, -0.0024, 1.5496], [-0.0130, -0.0093, 0.9971, 1.1840]]
)


@dataclass(frozen=True, eq=False)
class Volume:
    values: NDArray[Any]
    to_mm: Affine  # from indices

    def at(self, points_mm: Array, *, nearest: bool = False, outside: float = 0.0) -> Array:
        from scipy.ndimage import map_coordinates

        indices = np.moveaxis(self.to_mm.undo(points_mm), -1, 0)
        return np.asarray(map_coordinates(self.values, indices, np.float64, order=int(not nearest), cval=outside))

    def blurred(self, sigma_mm: float) -> "Volume":
        from scipy.ndimage import gaussian_filter

        return Volume(gaussian_filter(self.values, sigma_mm / self.to_mm.steps, output=np.float32), self.to_mm)

    def resampled(self, shape: Sequence[int], to_mm: Affine, *, nearest: bool = False) -> "Volume":
        from scipy.ndimage import affine_transform

        matrix, kind = to_mm.then(self.to_mm.inverse).as_4x4, self.values.dtype if nearest else np.float32
        return Volume(affine_transform(self.values, matrix, 0, tuple(shape), kind, int(not nearest)), to_mm)

    def moved(self, affine: Affine) -> "Volume":
        """The same voxels in another frame."""
        return Volume(self.values, self.to_mm.then(affine))

    def places(self, mask: NDArray[np.bool_]) -> Array:
        return self.to_mm.apply(np.argwhere(mask).astype(np.float64))


@cache
def template_volume(name: str) -> Volume:
    """`t1`, the ICBM152 brain, or `atlas`, FreeSurfer's labels of its grey matter. In MNI."""
    with np.load(resource("anatomy/volumes.npz")) as file:
        return Volume(file[name], Affine.from_4x4(file[f"{name}_to_mni152"]).then(TO_MNI152.inverse))
