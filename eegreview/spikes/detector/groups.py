"""Groups the network's events by their field, and says where a field lies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array, Indices, unit_length, vertex
from eegreview.head.regions import scalp_region
from eegreview.marks.found import Laterality
from eegreview.recording.thinned import RATE_HZ
from eegreview.spikes.detector.events import HALF, Events
from eegreview.spikes.detector.inputs import Layout

ALIKE = 0.62  # cosine between two fields of one focus; neighbouring foci measure less
_MOST_GROUPS = 200
_SAME_PHASE = 0.6  # of an event's own peak: a phase this large that is like the group's gives its time
# A field is generalised while its lean, (R − L) / (R + L) of the power, is under the first plus the second times
# the network's belief. The ACNS calls any bilateral run so. A lone discharge may as well come from the midline, or
# spread from one side, so it must be more even and the network surer.
_EVEN_IN_A_RUN, _EVEN_ALONE, _SURE_ALONE = (0.12, 0.6), (-0.2, 0.6), 0.5
_LEAST_FIELD, _FEWEST_FOR_A_FIELD = 0.05, 16  # of the peak, on the two neighbours that have most; and electrodes
_OFF_MIDLINE = 0.1
_MAINLY_POSITIVE = 1.3


def peak_maps(events: Events) -> Array:
    return np.asarray(events.epochs[:, :, HALF], dtype=np.float64)


@dataclass(frozen=True)
class Field:
    """Unit maps: as on the page, and whitened, which tells faint ones apart better."""

    plain: Array
    whitened: Array

    @classmethod
    def of(cls, events: Events) -> "Field":
        """With the sign that most of them have; the likelier count for more."""

        def weighed(part: Events) -> tuple[Array, Array]:
            maps = np.array([unit_length(peak_maps(part)), part.maps])
            return maps, np.logaddexp(0, part.odds.clip(max=3))

        spread = sum((maps.mT * weights @ maps).sum(axis=0) for maps, weights in map(weighed, events.parts()))
        lead, total, votes = np.linalg.eigh(spread)[1][:, -1], np.zeros((2, 1)), 0.0
        for maps, weights in map(weighed, events.parts()):
            weights *= np.sign(maps.sum(axis=0) @ lead)
            total, votes = total + weights @ maps, votes + weights.sum()
        return cls(*unit_length(total * (np.sign(votes) or 1)))

    def likeness(self, events: Events) -> Array:
        """From 0 to 1, whatever the sign, since a polyphasic discharge peaks either way."""
        return np.abs(events.each(lambda e: unit_length(peak_maps(e)) @ self.plain + e.maps @ self.whitened)) / 2

    def overlap(self, events: Events) -> Array:
        """More forgiving: how like this field an event's is at its best moment."""
        return events.each(self._overlap)

    def _overlap(self, events: Events) -> Array:
        epochs = events.epochs.astype(np.float32)
        sizes = np.linalg.norm(epochs, axis=1)
        return np.asarray(
            (np.abs(self.plain @ epochs) / np.maximum(sizes, 0.6 * sizes[:, HALF, None] + 1e-6)).max(axis=1)
        )

    def peak_times(self, events: Events) -> Array:
        """Each event's visible peak: the phase that the group shares if it has one, and otherwise its own."""
        return events.each(self._peak_times)

    def _peak_times(self, events: Events) -> Array:
        epochs, rows = events.epochs.astype(np.float64), np.arange(len(events))
        own, shared = np.vecmat(unit_length(epochs[..., HALF]), epochs), self.plain @ epochs
        places = 1 + (shared * np.cos(np.linspace(-1, 1, 2 * HALF + 1)))[:, 1:-1].argmax(axis=1)
        rivals = [_SAME_PHASE * own[:, HALF], shared[rows, places - 1], shared[rows, places + 1]]
        is_shared = shared[rows, places] >= np.max(rivals, axis=0)
        traces = np.where(is_shared[:, None], shared, own)
        places = np.where(is_shared, places, HALF - 2 + own[:, HALF - 2 : HALF + 3].argmax(axis=1))
        shifts = vertex(*(traces[rows, places + side] for side in (-1, 0, 1)))
        return np.asarray(events.times_s + (places + shifts - HALF) / RATE_HZ)


def grouped(events: Events, least_odds: float) -> Iterator[tuple[Field, Indices]]:
    """Each group grows from the likeliest event that is left, so a rare focus is reached however frequent another."""
    left = np.argsort(-events.odds)
    for _ in range(_MOST_GROUPS):
        if not len(left) or events.odds[left[0]] < least_odds:
            return
        pool = events[left]
        field = Field.of(pool[:1])
        for least in (0.85 * ALIKE, ALIKE, ALIKE):
            members = field.likeness(pool) > least
            members[0] = True
            field = Field.of(pool[np.flatnonzero(members)[:300]])
        yield field, left[members]
        left = left[~members]


def local_power(layout: Layout, data: Array) -> Array:
    """Of each row of (..., n_rows, n_samples). Against the average, a large focus would show on the other side too."""
    if layout.is_referential:
        data = 0.5 * (data - np.median(data, axis=-2, keepdims=True)) + (data - layout.neighbours @ data)
    return np.asarray((data**2).mean(axis=-1))


def lean_of(layout: Layout, pieces: Array) -> float:
    """From −1 for left to 1 for right. The median over (n_pieces, n_rows, n_samples), so no artifact rules it."""
    power, across = local_power(layout, pieces), layout.directions[:, 0]
    left, right = (power @ side / max(1, side.sum()) for side in (across < -_OFF_MIDLINE, across > _OFF_MIDLINE))
    return float(np.median((right - left) / (right + left + 1e-9)))


def laterality(lean: float, generalised: float, *, in_a_run: bool) -> Laterality:
    least, slope = _EVEN_IN_A_RUN if in_a_run else _EVEN_ALONE
    if (in_a_run or generalised > _SURE_ALONE) and abs(lean) < least + slope * generalised:
        return "generalised"
    return "left" if lean < 0 else "right"


def _middles(events: Events) -> Array:
    return events.epochs[:, :, HALF - 4 : HALF + 5].astype(np.float64)


def is_even(layout: Layout, events: Events) -> bool:
    return abs(lean_of(layout, _middles(events))) < float(np.polyval(_EVEN_IN_A_RUN[::-1], events.generalised.mean()))


def laterality_of(layout: Layout, events: Events, *, in_a_run: bool = False) -> Laterality:
    best = events[np.argsort(-events.odds)[:200]]
    epochs = _middles(best)
    if (
        laterality(
            lean_of(layout, epochs), float(best.generalised.mean()), in_a_run=in_a_run or best.are_mostly_in_runs
        )
        == "generalised"
    ):
        return "generalised"
    # A faint focus may lean less than its background does, so the side is that of the average.
    signs = np.sign(peak_maps(best) @ Field.of(best).plain) / (np.linalg.norm(epochs, axis=(1, 2)) + 1e-9)
    return "left" if lean_of(layout, np.tensordot(signs, epochs, 1)[None]) < 0 else "right"


def is_on_one_electrode(layout: Layout, field: Field) -> bool:
    """No source in the brain makes such a map, where the electrodes are close enough to tell."""
    if not layout.is_referential or len(field.plain) < _FEWEST_FOR_A_FIELD:
        return False
    values = np.abs(field.plain - np.median(field.plain))
    near = values[layout.neighbours[values.argmax()] > 0]
    return bool(np.sort(near)[-2:].mean() < _LEAST_FIELD * values.max())


def place_name(layout: Layout, events: Events, side: Laterality) -> str:
    """Where the field is negative, unless it is mainly positive; and on its own side, unless on the midline."""
    if not layout.directions.any():
        return "Spikes"
    if side == "generalised":
        return "Generalised"
    across = layout.directions[:, 0] * (1 if side == "right" else -1)
    field = Field.of(events).plain
    if events.are_mostly_in_runs:  # these have several phases, of either sign
        field = -np.sqrt(local_power(layout, events[:200].epochs.astype(np.float64)).mean(axis=0))
    values = np.where(across > -_OFF_MIDLINE, field, 0)
    weighed = np.where(values > 0, values / _MAINLY_POSITIVE, -values) if layout.is_referential else np.abs(values)
    return scalp_region(layout.directions[weighed.argmax()])
