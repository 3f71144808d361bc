"""Linear maps with a shift, between frames of coordinates. Points are rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegreview.common.arrays import Array


@dataclass(frozen=True, eq=False)
class Affine:
    matrix: Array
    shift: Array

    @classmethod
    def fitted(cls, points: Array, targets: Array) -> "Affine":
        solution = np.linalg.lstsq(np.column_stack([points, np.ones(len(points))]), targets)[0]
        return cls(solution[:3], solution[3])

    @classmethod
    def from_4x4(cls, values: ArrayLike) -> "Affine":
        """As NIfTI, FreeSurfer and MNE write it, for points that are columns. The last row may be missing."""
        matrix = np.asarray(values, dtype=np.float64)
        return cls(matrix[:3, :3].T, matrix[:3, 3])

    @property
    def as_4x4(self) -> Array:
        return np.vstack([np.column_stack([self.matrix.T, self.shift]), [0, 0, 0, 1]])

    def apply(self, points: Array) -> Array:
        return np.asarray(points @ self.matrix + self.shift)

    def undo(self, points: Array) -> Array:
        return np.asarray((points - self.shift) @ np.linalg.inv(self.matrix))

    def then(self, other: "Affine") -> "Affine":
        return Affine(self.matrix @ other.matrix, other.apply(self.shift))

    @property
    def inverse(self) -> "Affine":
        return Affine(np.linalg.inv(self.matrix).astype(np.float64), self.undo(np.zeros(3)))

    @property
    def rotation(self) -> Array:
        """For orientations, which must stay perpendicular: `vectors @ rotation`."""
        left, _, right = np.linalg.svd(self.matrix)
        return np.asarray(left @ right)

    @property
    def steps(self) -> Array:
        """The length of a unit step along each axis: a voxel's sides."""
        return np.asarray(np.linalg.norm(self.matrix, axis=1))

    @property
    def scale(self) -> float:
        return float(abs(np.linalg.det(self.matrix)) ** (1 / 3))


IDENTITY = Affine(np.eye(3), np.zeros(3))
