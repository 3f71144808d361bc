"""The recording as the detector reads it: a minute at a time, through the electrodes that are good then."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from eegreview.common.arrays import Array, Indices, Mask, unit_length
from eegreview.common.errors import InputError
from eegreview.head.electrodes import electrode_named
from eegreview.marks.spans import Span, touching, united, without
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.words import artifact_text
from eegreview.recording.plausible import plausible_scale
from eegreview.recording.thinned import RATE_HZ, Block, Samples, blocks_of, read_thinned
from eegreview.spikes.background import good_eeg_channels
from eegreview.spikes.detector.inputs import Layout, spread_out

_BLOCK_S, _CONTEXT_S, _SHORTEST_S = 60, 4, 2
_MOST_ELECTRODES = 27


@dataclass(frozen=True, eq=False)
class Piece:
    block: Block  # without the context on its sides
    start_s: float  # of the data
    data: Samples  # every row; one that is faulty is estimated
    good: Indices  # the rows that are not
    layout: Layout  # of those
    live: Mask  # the samples that are free of artifact


def covered(spans: tuple[Span, ...], times_s: Array) -> Mask:
    """Whether each time lies in one of the `united` spans."""
    near = touching(spans, times_s.min(), times_s.max()) if len(times_s) else ()
    return np.asarray(np.searchsorted(np.ravel(near), times_s, "right") % 2 == 1)


@dataclass(frozen=True, eq=False)
class Reading:
    eeg: CheckedEEG

    @cached_property
    def sensors(self) -> Sensors:
        """All that are good at some time."""
        always = set.intersection(*({name for name, _ in stretch.faults} for stretch in self.eeg.stretches))
        return self.eeg.sensors_without(tuple(fault for fault in self.eeg.stretches[0].faults if fault[0] in always))

    @property
    def is_referential(self) -> bool:
        return len(self.sensors.scalp) > 2

    @cached_property
    def _rows(self) -> tuple[list[str], Array, Array]:
        sensors = self.sensors
        if self.is_referential:
            names, weights, places = sensors.scalp, sensors.potentials, sensors.directions
        else:
            channels = [sensors.channels[row] for row in good_eeg_channels(sensors)]
            names, weights = [c.name for c in channels], sensors.channel_weights[good_eeg_channels(sensors)]
            ends = ([name for name in channel.inputs or () if electrode_named(name)] for channel in channels)
            places = unit_length([sensors.directions_of(pair).sum(axis=0) for pair in ends])
        rows = spread_out(places, _MOST_ELECTRODES)
        weights = weights[rows] - self.is_referential * weights[rows].mean(axis=0)
        return [names[row] for row in rows], weights, places[rows]

    @cached_property
    def layout(self) -> Layout:
        return Layout(self._rows[2], self.is_referential)

    @cached_property
    def blocks(self) -> list[Block]:
        return [block for block in blocks_of(self.eeg.recording, _BLOCK_S) if block.length_s >= _SHORTEST_S]

    @cached_property
    def _scale(self) -> float:
        return plausible_scale(self.eeg.recording)

    @cached_property
    def unreadable(self) -> tuple[Span, ...]:
        """Where nothing is proposed. In muscle and movement a discharge may still be seen, as in a seizure."""
        return united(s for why, spans in self.eeg.spoilt.items() if why not in ("muscle", "movement") for s in spans)

    def require_signal(self) -> None:
        if not self.blocks:
            raise InputError(f"Detection needs at least {_SHORTEST_S} s of EEG without a gap")
        if not without([(block.start_s, block.stop_s) for block in self.blocks], self.unreadable):
            raise InputError(f"The EEG is flat or cannot be used: {artifact_text(self.eeg)}")

    def read(self, block: Block) -> Samples:
        weights = self._rows[1]
        picks = np.flatnonzero(weights.any(axis=0)).tolist()
        return (weights[:, picks] * self._scale).astype(np.float32) @ read_thinned(self.eeg.mended, block, picks)

    def excerpt(self, start_s: float, stop_s: float) -> Array:
        """From the start, as far as its segment goes."""
        segment = min(self.eeg.recording.segments, key=lambda s: max(s.start_s - start_s, start_s - s.stop_s))
        first_s, fraction_s = divmod(max(0.0, start_s - segment.start_s), 1)
        length_s = min(stop_s - start_s + fraction_s, segment.duration_s - first_s)
        return self.read(Block(segment, int(first_s), length_s))[:, round(fraction_s * RATE_HZ) :].astype(np.float64)

    def _good_rows(self, block: Block) -> Indices:
        sensors = self.eeg.sensors_during([(block.start_s, block.stop_s)])
        bad = {channel.name for channel in sensors.channels if sensors.is_bad(channel)} | sensors.bad
        good = np.flatnonzero([name not in bad for name in self._rows[0]])
        return good if len(good) > 2 else np.arange(len(self._rows[0]))

    def piece(self, block: Block) -> Piece:
        data, good = self.read(wide := block.widened(_CONTEXT_S)), self._good_rows(block)
        layout = self.layout if len(good) == len(data) else Layout(self.layout.directions[good], self.is_referential)
        live = ~covered(self.eeg.spoilt_spans, wide.start_s + np.arange(data.shape[1]) / RATE_HZ)
        return Piece(block, wide.start_s, data, good, layout, live)

    @property
    def facts(self) -> object:
        """For a cache: with the recording and `facts_of` a block, all that a piece depends on."""
        return self._rows[1].tobytes(), self._rows[2].tobytes(), self.is_referential, self._scale

    def facts_of(self, block: Block) -> object:
        span = block.start_s - 2 * _CONTEXT_S, block.stop_s + 2 * _CONTEXT_S  # with the filter's margin
        return block, self._good_rows(block).tolist(), self.eeg.facts_between(*span), touching(self.unreadable, *span)


@lru_cache(maxsize=1)
def reading_of(eeg: CheckedEEG) -> Reading:
    return Reading(eeg)
