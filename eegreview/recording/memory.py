"""Samples that are already in memory, as a recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eegreview.common.arrays import Array
from eegreview.recording.channels import Channel
from eegreview.recording.labels import identify
from eegreview.recording.recording import Annotation, Recording, Segment


@dataclass(frozen=True)
class _ArraySource:
    data: Array
    notes: tuple[Annotation, ...]

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        return self.data[list(picks), first:stop]

    def annotations(self) -> tuple[Annotation, ...]:
        return self.notes


def in_memory(
    path: Path, data_uv: Array, channels: tuple[Channel, ...], notes: tuple[Annotation, ...] = ()
) -> Recording:
    segments = (Segment(0.0, data_uv.shape[1] / channels[0].rate_hz),)
    return Recording(path, _ArraySource(data_uv, notes), channels, segments)


def from_array(data_uv: Array, labels: Sequence[str], rate_hz: float) -> Recording:
    return in_memory(Path(), data_uv, identify(labels, ["uV"] * len(labels), [rate_hz] * len(labels))[0])
