"""Tells recordings apart by their content, whatever they are called."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from eegreview.common.files import name_for
from eegreview.common.version import __version__
from eegreview.recording.recording import Recording

WORTH_KEEPING_S = 900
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


def samples_of(recording: Recording) -> Path:
    return recording.samples_path or recording.path


def glance(recording: Recording) -> str:
    """Tells a study's files apart, at a sixteenth of the cost. Part of the study's format."""
    path = samples_of(recording)
    return hashlib.sha256(f"{recording.started} {_digest(path, _PATIENT_BYTES + _PROBE_BYTES)}".encode()).hexdigest()[
        :24
    ]


def _content(recording: Recording) -> tuple[object, ...]:
    """A header in a file of its own may be corrected, so some samples are taken as they are read."""
    segment, rate_hz = max(recording.segments, key=lambda segment: segment.duration_s), recording.rate_hz
    middle, picks = segment.count(rate_hz) // 2, range(len(recording.channels))
    probe = recording.read(segment, middle, min(middle + 16, segment.count(rate_hz)), picks, rate_hz).round(3).tobytes()
    paths = [path for member in recording.files for path in (member.recording.path, samples_of(member.recording))]
    changed_ns = [path.stat().st_mtime_ns for path in paths]
    if not recording.members:
        identity = Identity.of(samples_of(recording))
        return probe, changed_ns, identity.digest, identity.size
    return probe, changed_ns, [(glance(m.recording), m.span, m.unit, m.inverted) for m in recording.members]


def cache_name(recording: Recording, *facts: object, shortest_s: float | None = None) -> str | None:
    """It changes with the facts, the samples and the way they are read. None for what is short, or is no file."""
    is_short = recording.recorded_s < (WORTH_KEEPING_S if shortest_s is None else shortest_s)
    if is_short or not samples_of(recording.files[0].recording).is_file():
        return None
    reading = recording.segments, recording.channels, recording.unit, recording.inverted
    return name_for(__version__, _content(recording), reading, facts)


def _digest(path: Path, size: int) -> str:
    """Part of the review format: changing it would part stored reviews from their recordings."""
    digest = hashlib.sha256()
    step = max(_PROBE_BYTES, (size - _PATIENT_BYTES - _PROBE_BYTES) // (_PROBES - 1))
    with path.open("rb") as file:
        for start in range(_PATIENT_BYTES, size, step):
            file.seek(start)
            digest.update(file.read(min(_PROBE_BYTES, size - start)))
    return digest.hexdigest()
