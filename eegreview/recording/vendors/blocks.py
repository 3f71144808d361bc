"""Files that hold blocks of samples at one rate, put on the true time axis."""

import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, describe
from eegreview.recording.channels import Channel
from eegreview.recording.edf_annotations import ROUNDING_S
from eegreview.recording.limits import MAX_ANNOTATIONS, MAX_CHANNELS, MAX_DURATION_S, MAX_RATE_HZ
from eegreview.recording.recording import Annotation, Recording, Segment, unknown_pauses

Read = Callable[[Sequence[int], int, int], Array]


@dataclass(frozen=True)
class Block:
    first: int  # as the file counts samples
    count: int
    clock_s: float  # when it starts, on any clock that the blocks share
    is_break: bool = False  # it does not follow on from the one before, though no time is known to be missing


def broken_at(blocks: Sequence[Block], places: Iterable[int], rate_hz: float) -> list[Block]:
    """Cut at these samples, where the recording stopped for a time that is not known."""
    result, places = [], sorted(set(places))
    for block in blocks:
        edges = [
            block.first,
            *(p for p in places if block.first < p < block.first + block.count),
            block.first + block.count,
        ]
        result += [
            Block(a, b - a, block.clock_s + (a - block.first) / rate_hz, a > block.first) for a, b in pairwise(edges)
        ]
    return result


def blocks_from(clocks_s: dict[int, float], samples: int) -> list[Block]:
    """From the times of those samples that start a block."""
    firsts = sorted(first for first in clocks_s if 0 <= first < samples)
    return [Block(a, b - a, clocks_s[a]) for a, b in zip(firsts, [*firsts[1:], samples], strict=False)]


class _BlockSource:
    def __init__(self, read: Read, blocks: Sequence[Block], notes: Iterable[Annotation]) -> None:
        self._read, self._blocks = read, blocks
        self._before = [0, *accumulate(block.count for block in blocks)]
        self._notes = tuple(sorted(notes, key=lambda note: note.onset_s))

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        parts = []
        for index in range(bisect.bisect_right(self._before, first) - 1, bisect.bisect_left(self._before, stop)):
            block, before = self._blocks[index], self._before[index]
            low, high = max(0, first - before), min(block.count, stop - before)
            try:
                parts.append(self._read(picks, block.first + low, block.first + high))
            except OSError:
                raise
            except Exception as error:  # each library fails in its own way on a damaged file
                raise InputError(
                    f"the samples cannot be read, and may be cut short ({describe(error)[:60]})"
                ) from error
        # One sample that is not a number would blank every filtered trace around it.
        return np.nan_to_num(np.concatenate(parts, axis=1), copy=False, posinf=0, neginf=0)

    def annotations(self) -> tuple[Annotation, ...]:
        return self._notes


def _starts(blocks: Sequence[Block], rate_hz: float, tolerance_s: float) -> tuple[list[float], list[Segment], bool]:
    """Each block's true start, the segments that they form, and whether the clock ever ran backward."""
    starts_s, segments, went_back, stored, shift_s = [], [Segment(0.0, 0.0)], False, 0, -blocks[0].clock_s
    for block in blocks:
        last, length_s = segments[-1], block.count / rate_hz
        gap_s = block.clock_s + shift_s - last.stop_s
        if gap_s > tolerance_s or block.is_break:
            segments.append(
                Segment(
                    round(last.stop_s + gap_s, 9) if gap_s > tolerance_s else last.stop_s, length_s, stored / rate_hz
                )
            )
        else:  # following the clock here keeps its slow drift against the samples from adding up to a gap
            segments[-1] = replace(last, duration_s=(stored + block.count) / rate_hz - last.stored_s)
            went_back, shift_s = went_back or gap_s < -max(tolerance_s, 1), shift_s - gap_s
        starts_s.append(segments[-1].stop_s - length_s)
        stored += block.count
    return starts_s, segments, went_back


def stored_before(blocks: Sequence[Block], rate_hz: float, clock_s: float) -> float:
    """The seconds that the file holds before a time on the blocks' clock. One in a pause is at the end before it."""
    block = max((b for b in blocks if b.clock_s <= clock_s), key=lambda b: b.clock_s, default=blocks[0])
    return block.first / rate_hz + min(clock_s - block.clock_s, block.count / rate_hz - 1e-3)


def assemble(
    path: Path,
    read: Read,
    channels: tuple[Channel, ...],
    blocks: Sequence[Block],
    notes: Sequence[Annotation],
    tolerance_s: float = ROUNDING_S,
) -> Recording:
    """`read` and the notes count as the file does, without gaps. A step under the tolerance is the clock's rounding."""
    if not 0 < len(channels) <= MAX_CHANNELS:
        raise InputError(f"it has {len(channels)} channels; from 1 to {MAX_CHANNELS} can be read")
    if not 0 < (rate_hz := channels[0].rate_hz) <= MAX_RATE_HZ:
        raise InputError(f"it is sampled at {rate_hz:g} Hz; the limit is {MAX_RATE_HZ:,} Hz")
    if not (blocks := [block for block in blocks if block.count > 0]):
        raise InputError("it holds no samples")
    starts_s, segments, went_back = _starts(blocks, rate_hz, tolerance_s)
    if not segments[-1].stop_s <= MAX_DURATION_S or len(notes) > MAX_ANNOTATIONS:
        raise InputError(f"it spans over a year or has over {MAX_ANNOTATIONS:,} annotations, which are the limits")

    def true_time(note: Annotation) -> Annotation:
        index = max(0, bisect.bisect_right(blocks, note.onset_s * rate_hz + 1e-3, key=lambda b: b.first) - 1)
        return replace(note, onset_s=round(starts_s[index] + note.onset_s - blocks[index].first / rate_hz, 6))

    warnings: tuple[str, ...] = (
        "Its clock runs backward at one point; clock times after that may be wrong.",
    ) * went_back
    if breaks := sum(block.is_break for block in blocks):
        warnings += (unknown_pauses(breaks),)
    if any(note.onset_s * rate_hz > blocks[-1].first + blocks[-1].count + 1.5 for note in notes):
        warnings += ("It has events after its last sample, so it may be cut short.",)
    source = _BlockSource(read, blocks, map(true_time, notes))
    return Recording(path, source, channels, tuple(segments), warnings=warnings)


def without_gaps(recording: Recording) -> tuple[Segment, ...]:
    return (Segment(0.0, recording.recorded_s),)


@dataclass(frozen=True, eq=False)
class Interleaved:
    """Integers stored a sample of every channel at a time."""

    path: Path
    dtype: str
    gains: Array
    offsets: Array
    start: int = 0  # in bytes

    @property
    def _frame_bytes(self) -> int:
        return len(self.gains) * np.dtype(self.dtype).itemsize

    @property
    def samples(self) -> int:
        return (self.path.stat().st_size - self.start) // self._frame_bytes

    @property
    def warnings(self) -> list[str]:
        is_cut = (self.path.stat().st_size - self.start) % self._frame_bytes > 0
        return ["It ends inside a sample, so it is cut short."] * is_cut

    def __call__(self, picks: Sequence[int], first: int, stop: int) -> Array:
        count, rows = (stop - first) * len(self.gains), list(picks)
        stored = np.fromfile(self.path, self.dtype, count, offset=self.start + first * self._frame_bytes)
        return np.asarray(
            stored.reshape(stop - first, len(self.gains)).T[rows] * self.gains[rows, None] + self.offsets[rows, None]
        )
