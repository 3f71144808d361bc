"""What may be wrong with the whole recording, though only a person can be sure: leads, sides, reference, polarity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from eegreview.common.arrays import Array, Indices, Mask, centred, median, robust_spread, unit_length
from eegreview.common.errors import counted, listed
from eegreview.common.running import running_max
from eegreview.head.electrodes import directions
from eegreview.quality.measures import Measures
from eegreview.quality.signatures import beats_in
from eegreview.quality.verdicts import INVERTED, Artifact
from eegreview.quality.wiring import Wiring
from eegreview.recording.thinned import RATE_HZ, Samples, band_passed

_FEWEST_ELECTRODES, _FEWEST_SECONDS = 8, 30

_SWAP_GAIN = 2.2  # times an electrode's usual misfit to its neighbours, which the exchange must take away
_SMOOTH_FIELDS = 0.3  # the most variance that rough maps may hold; test signals and noise have half
_CHAINS = {"temporal": ("F7", "T7", "P7"), "parasagittal": ("F3", "C3", "P3")}

_REFERENCE_TIMES, _REFERENCE_UV, _REFERENCE_SHARE = 4.0, 40.0, 0.2  # against the rest; and of the time

_BLINK_UV, _BLINK_TIMES = 40.0, 5.0
_BLINK_BEHIND = 0.45  # of a blink is left one row of electrodes further back; a frontal discharge keeps more
_FEWEST_BLINKS, _BLINKS_AGREE = 5, 0.8

# The R wave makes the left and the back of the head positive, and the right and the front negative.
_FEWEST_BEATS, _HEART_UV, _HEART_FIT = 40, 1.5, 0.7  # µV from the centre to the rim; and the variance that is gradient
_CLEARLY = 0.35  # of the gradient lies along an axis
_BLINK_EVEN, _BLINK_FLANK = 0.7, 0.65  # of its height: over each eye, unlike a glance; and on each side, unlike a step
_BLINK_REBOUND, _BLINK_REACHES = 0.5, 0.05  # of its height: the most of the other sign before it; the least at F3, F4


def _nearest(places: Array, names: Sequence[str]) -> Indices | None:
    """The rows that stand for these standard electrodes, if there is one within 20° of each."""
    cosines = directions(names) @ places.T
    rows = cosines.argmax(axis=1)
    return rows if cosines.max(axis=1).min() > np.cos(np.radians(20)) and len(set(rows)) == len(rows) else None


def _blink_signs(data: Samples, places: Array) -> Array:
    """+1 for each blink as it should be, positive above the eyes."""
    if (rows := _nearest(places, ["Fp1", "Fp2", "F3", "F4"])) is None or not (behind := places[:, 1] < 0.1).any():
        return np.empty(0)
    front = data[rows] - median(data[behind], axis=0)
    reach, eyes = RATE_HZ // 4, front[:2].mean(axis=0)
    lift = np.zeros_like(front)
    lift[:, reach:-reach] = front[:, reach:-reach] - (front[:, : -2 * reach] + front[:, 2 * reach :]) / 2
    size = np.abs(lift[:2].mean(axis=0))
    least = max(_BLINK_UV, _BLINK_TIMES * float(robust_spread(eyes)))
    peaks = np.flatnonzero((size == running_max(size, RATE_HZ)) & (size > least))
    shares = lift[:, peaks] / lift[:2, peaks].mean(axis=0)
    # Opening or closing the eyes is a step, which a blink is not: both of its flanks are steep.
    flanks = np.array([eyes[peaks] - eyes[peaks + side] for side in (-reach, reach)]) / lift[:2, peaks].mean(axis=0)
    is_blink = (
        (shares[:2].min(axis=0) > _BLINK_EVEN)
        & (shares[2:].mean(axis=0) < _BLINK_BEHIND)
        & (flanks.min(axis=0) > _BLINK_FLANK)
    )
    # A high-pass leaves an opposite wave after a blink, which must not count as one.
    before = eyes[np.maximum(0, peaks[:, None] - np.arange(2 * reach))] / lift[:2, peaks].mean(axis=0)[:, None]
    is_blink &= (before.min(axis=1, initial=0) > -_BLINK_REBOUND) & (shares[2:].min(axis=0) > _BLINK_REACHES)
    return np.asarray(np.sign(lift[0, peaks[is_blink]]), dtype=np.float64)


@dataclass
class Evidence:
    """What blocks show, in the largest group of electrodes that share a reference."""

    # By which electrodes were good: a sum, and the count of the seconds or the beats in it.
    covariances: dict[bytes, tuple[Array, int]] = field(default_factory=dict)
    heart: dict[bytes, tuple[Array, int]] = field(default_factory=dict)
    seconds: int = 0
    reference_seconds: int = 0
    blinks: int = 0
    inverted_blinks: int = 0

    @classmethod
    def of(cls, measures: Measures, faulty: Mask, connected: Mask, artifacts: Sequence[Artifact]) -> "Evidence":
        wiring = measures.wiring
        main = wiring.on_scalp & (wiring.groups == np.bincount(wiring.groups, minlength=1).argmax())
        good, clean = main & ~faulty[:, connected].any(axis=1), connected.copy()
        for artifact in artifacts:
            start_s, stop_s = (time_s - measures.block.start_s for time_s in artifact.span)
            clean[int(start_s) : int(np.ceil(stop_s))] = False
        if good.sum() < _FEWEST_ELECTRODES or not clean.any():
            return cls()
        signs = _blink_signs(measures.slow[good], wiring.directions[good])
        evidence = cls(blinks=len(signs), inverted_blinks=int((signs < 0).sum()))
        evidence._take_fields(measures.slow_covariances[clean][:, good][:, :, good].astype(np.float64), good)
        if measures.ecg is not None:
            evidence._take_heart(measures.electrodes[good], beats_in(measures.ecg), good)
        return evidence

    def _take_fields(self, covariances: Array, good: Mask) -> None:
        shared, own = covariances.mean(axis=(1, 2)), centred(centred(covariances, 1), 2)
        variances = np.einsum("sii->s", own) / good.sum() + 1e-9
        self.seconds = len(shared)
        self.reference_seconds = int((shared > np.maximum(_REFERENCE_UV**2, _REFERENCE_TIMES**2 * variances)).sum())
        self.covariances[good.tobytes()] = np.tensordot(1 / variances, own, 1), len(own)

    def _take_heart(self, data: Samples, beats: Indices, good: Mask) -> None:
        if len(beats := beats[(beats > 8) & (beats < data.shape[1] - 8)]):
            epochs = band_passed(data, 4, 40, 48)[:, beats[:, None] + np.arange(-3, 3)]
            self.heart[good.tobytes()] = epochs.sum(axis=1, dtype=np.float64), len(beats)

    def add(self, other: "Evidence") -> None:
        self.seconds, self.blinks = self.seconds + other.seconds, self.blinks + other.blinks
        self.reference_seconds += other.reference_seconds
        self.inverted_blinks += other.inverted_blinks
        for sums, more in ((self.covariances, other.covariances), (self.heart, other.heart)):
            for key, (values, count) in more.items():
                total, before = sums.get(key, (0.0, 0))
                sums[key] = total + values, before + count


@dataclass(frozen=True)
class Doubts:
    """What follows from the evidence of the whole recording."""

    _wiring: Wiring
    _seen: Evidence

    def _heart_axis(self) -> Array:
        """Toward the right and the front, how the R wave's field rises across the head; zero where it is unclear."""
        key, (total, count) = max(
            self._seen.heart.items(), key=lambda item: item[1][1], default=(b"", (np.zeros(0), 0))
        )
        if count < _FEWEST_BEATS:
            return np.zeros(2)
        places, fields = centred(self._wiring.directions[np.frombuffer(key, dtype=bool)]), centred(total / count)
        gradients = np.linalg.lstsq(places, fields)[0]
        peak = int((gradients**2).sum(axis=0).argmax())
        gradient, fit = (
            gradients[:, peak],
            ((places @ gradients[:, peak]) ** 2).sum() / ((fields[:, peak] ** 2).sum() or 1),
        )
        is_clear = np.linalg.norm(gradient[:2]) > _HEART_UV and fit > _HEART_FIT
        return unit_length(gradient)[:2] if is_clear else np.zeros(2)

    def _swaps(self) -> list[tuple[float, str]]:
        """Each exchange of leads, with the misfit that it takes away; the best first."""
        key, (covariance, seconds) = max(self._seen.covariances.items(), key=lambda item: item[1][1])
        good = np.frombuffer(key, dtype=bool)
        rough = self._wiring.rough_patterns(good)
        if seconds < _FEWEST_SECONDS or np.trace(rough @ covariance @ rough.T) > _SMOOTH_FIELDS * np.trace(covariance):
            return []
        names, places = np.array(self._wiring.names)[good], self._wiring.directions[good]
        precision = self._wiring.precision(good)
        sizes = np.sqrt(np.diag(covariance) + 0.3 * np.median(np.diag(covariance)))
        covariance = covariance / np.outer(sizes, sizes)  # a large focus must not look misplaced
        spread = precision @ covariance
        misfits = np.einsum("ij,ji->i", spread, precision) / np.diag(precision)
        usual = np.median(misfits)

        def gain(first: Sequence[int] | Indices, second: Sequence[int] | Indices) -> float:
            moves = np.eye(len(names))[list(first)] - np.eye(len(names))[list(second)]
            change = np.trace(moves @ precision @ moves.T @ moves @ covariance @ moves.T)
            return float((2 * np.trace(moves @ spread @ moves.T) - change) / ((usual or 1) * len(moves) ** 0.3))

        suspects = np.argsort(-misfits)[:12].tolist()
        found = [(gain([a], [b]), f"{names[a]} and {names[b]}") for a, b in combinations(sorted(suspects), 2)]
        for chain in _CHAINS.values():
            partners = [name[:-1] + str(int(name[-1]) + 1) for name in chain]
            if (rows := _nearest(places, [*chain, *partners])) is not None:
                found.append((gain(rows[:3], rows[3:]), f"{listed(names[rows[:3]])} and {listed(names[rows[3:]])}"))
        return sorted(found, reverse=True)

    def texts(self) -> Iterator[str]:
        if not self._seen.seconds:
            return
        for gain, pair in self._swaps()[:1]:
            if gain > _SWAP_GAIN:
                yield f"The leads of {pair} may be swapped: each fits the other's neighbours better than its own."
        if self._seen.reference_seconds > _REFERENCE_SHARE * self._seen.seconds:
            yield (
                "The reference may be faulty: every channel carries the same large signal. Bipolar, average and "
                "source montages are free of it."
            )
        rightward, forward = self._heart_axis()
        is_clear = min(abs(rightward), abs(forward)) > _CLEARLY
        if is_clear and rightward * forward < 0:
            yield "Left and right may be swapped: the heartbeat's field on the scalp is the mirror image of the usual."
        blinks, inverted = self._seen.blinks, self._seen.inverted_blinks
        if blinks >= _FEWEST_BLINKS:
            if inverted >= _BLINKS_AGREE * blinks:
                yield (
                    f"{INVERTED}: {inverted} of {counted(blinks, 'blink')} are negative above "
                    "the eyes, where they should be positive."
                )
        elif is_clear and min(rightward, forward) > 0:
            yield f"{INVERTED}: there are no blinks to tell, but the heartbeat's field on the scalp is upside down."
