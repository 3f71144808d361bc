"""Tells recordings apart by their content, whatever they are called."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

_PATIENT_BYTES = 256  # an anonymiser rewrites these, and a recorder updates the count in them
_PROBES, _PROBE_BYTES = 16, 1 << 16


@dataclass(frozen=True)
class Identity:
    name: str
    size: int
    digest: str

    @classmethod
    def of(cls, path: Path) -> "Identity":
        size = path.stat().st_size
        return cls(path.name, size, _digest(path, size))

    def fits(self, path: Path) -> bool:
        """Whether the file is this recording, which may have grown since."""
        return path.is_file() and path.stat().st_size >= self.size and _digest(path, self.size) == self.digest


def _digest(path: Path, size: int) -> str:
    """Part of the review format: changing it would part stored reviews from their recordings."""
    digest = hashlib.sha256()
    step = max(_PROBE_BYTES, (size - _PATIENT_BYTES - _PROBE_BYTES) // (_PROBES - 1))
    with path.open("rb") as file:
        for start in range(_PATIENT_BYTES, size, step):
            file.seek(start)
            digest.update(file.read(min(_PROBE_BYTES, size - start)))
    return digest.hexdigest()
