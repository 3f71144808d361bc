"""The posterior dominant rhythm in a stretch, measured as it is read: in the last traces of the bipolar chains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.marks.spans import Span
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.rhythms.cross_spectra import cross_spectra
from eegreview.rhythms.peaks import fit_spectrum

Pairs = tuple[tuple[str, str], tuple[str, str]]  # left and right
_POSTERIOR: tuple[Pairs, ...] = (
    (("P3", "O1"), ("P4", "O2")),
    (("P7", "O1"), ("P8", "O2")),
    (("C3", "O1"), ("C4", "O2")),  # for reduced arrays
)
_ANTERIOR = (("F3", "C3"), ("F4", "C4"), ("F7", "T7"), ("F8", "T8"))
_BAND_HZ, _AROUND_HZ = (3.5, 13.5), 2.5  # from an infant's rhythm to the fastest alpha
_SLOW_HZ, _SLOW_DB = 6.5, 3.0  # a slower one must stand out by this much more, since slow waves come by chance
_SHORTEST_S, _LONGEST_S = 3.0, 120.0
_LEAST_DB, _BY_CHANCE_DB = 3.0, 7.0  # above the 1/f line; the second is divided by the root of the seconds


@dataclass(frozen=True)
class Posterior:
    hz: float
    traces: tuple[str, str]  # left and right, as are the rest
    side_hz: tuple[float, float]
    amplitudes_uv: tuple[float, float]  # from trough to crest, of the larger half of the waves
    is_largest_behind: bool


def _weights(sensors: Sensors, pairs: Sequence[tuple[str, str]]) -> Array | None:
    """None if an electrode is missing or faulty: an estimate would hide an asymmetry."""
    found = [sensors.difference(pair) for pair in pairs]
    return np.array([made[0] for made in found if made]) if all(made and not made[1] for made in found) else None


def _amplitudes(eeg: CheckedEEG, spans: Sequence[Span], weights: Array, hz: float) -> Array:
    filtered = Filtered(eeg.cleaned, Filters(hz / 2.5, hz * 2))
    waves = []
    for piece in (piece for span in spans for piece in filtered.between(*span)):
        cycle, traces = round(1.1 * piece.rate_hz / hz), weights @ piece.data
        waves.append(np.ptp(traces[:, : traces.shape[1] // cycle * cycle].reshape(2, -1, cycle), axis=2))
    return np.asarray(np.percentile(np.hstack(waves), 75, axis=1))


def posterior_rhythm(eeg: CheckedEEG, spans: Sequence[Span]) -> Posterior | None:
    """None if no rhythm stands out at the back of the head."""
    seconds = sum(stop_s - start_s for start_s, stop_s in spans)
    if not _SHORTEST_S <= seconds <= _LONGEST_S:
        raise InputError(f"Select {_SHORTEST_S:g} to {_LONGEST_S:g} s without artifact to measure the posterior rhythm")
    sensors = eeg.sensors_during(spans)
    usable = [(pairs, weights) for pairs in _POSTERIOR if (weights := _weights(sensors, pairs)) is not None][:2]
    if not usable:
        raise InputError("The posterior rhythm needs good parietal and occipital electrodes on both sides")
    spectra = cross_spectra(eeg.cleaned, spans)
    powers = np.array([spectra.power(weights) for _, weights in usable])
    spectrum = fit_spectrum(spectra.hz, powers.mean(axis=(0, 1)))
    least_db = _LEAST_DB + _BY_CHANCE_DB / seconds**0.5
    peaks = spectrum.peaks((_SLOW_HZ, _BAND_HZ[1]), least_db) or spectrum.peaks(_BAND_HZ, least_db + _SLOW_DB)
    if not peaks:
        return None
    near = np.abs(spectra.hz - peaks[0].hz) <= _AROUND_HZ
    best = int(powers[..., near].sum(axis=(1, 2)).argmax())
    front = [weights for pair in _ANTERIOR if (weights := _weights(sensors, [pair])) is not None]
    is_behind = not front or spectra.power(np.vstack(front))[:, near].mean() < powers[best][:, near].mean()

    def top_hz(power: Array) -> float:
        """Not the highest line, which jumps between two that are nearly equal."""
        return float(np.average(spectra.hz[near], weights=(power[near] * spectra.hz[near]) ** 2 + 1e-30))

    (pairs, weights), (left, right) = usable[best], powers[best]
    hz = top_hz(left + right)
    left_uv, right_uv = _amplitudes(eeg, spans, weights, hz).tolist()
    return Posterior(
        hz,
        ("-".join(pairs[0]), "-".join(pairs[1])),
        (top_hz(left), top_hz(right)),
        (left_uv, right_uv),
        bool(is_behind),
    )
