"""Sharp events that stand out from the EEG around them, whatever their map."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from eegreview.common.arrays import Array, local_maxima, unit_length
from eegreview.common.progress import Progress
from eegreview.marks.spans import Span, touches
from eegreview.recording.filters import convolve, filter_whole
from eegreview.spikes.background import BAND, Background, Stretch
from eegreview.spikes.template import around

_RISES_S = (0.009, 0.015, 0.026)  # from a brief spike to a sharp wave
_HALF_S = 0.25
_WEAKEST, _LEAST_ISOLATION = 5.0, 3.2
_MOST_KEPT = 1500


@dataclass(frozen=True, order=True)
class Transient:
    strength: float  # in standard deviations of the background
    time_s: float
    isolation: float = field(compare=False)  # against the same map just before and after
    map: Array = field(compare=False)  # whitened, with unit noise in each component
    course: Array = field(compare=False)


def _shapes(background: Background) -> Array:
    """A peak and its trough at three widths, as whitening leaves them."""
    half = round(_HALF_S * background.rate_hz)
    t = np.arange(-4 * half, 4 * half + 1) / background.rate_hz / np.array(_RISES_S)[:, None]
    waves = filter_whole(np.exp(-0.5 * t**2) - 0.35 * np.exp(-0.5 * ((t - 3.5) / 1.7) ** 2), BAND, background.rate_hz)
    whitened = np.array([np.convolve(wave, background.taps, "same") for wave in waves])
    return unit_length(whitened[:, 3 * half : 5 * half + 1])


def _responses(data: Array, shapes: Array) -> Array:
    """(n_shapes, n_components, n_samples)."""
    padded = np.pad(data, [(0, 0), (shapes.shape[1] // 2,) * 2])
    return np.array([convolve(padded, shape[::-1]) for shape in shapes])


def _in_stretch(stretch: Stretch, shapes: Array, noise: Array) -> Iterator[Transient]:
    responses = _responses(stretch.data, shapes) / noise[..., None]
    excess = (responses**2).sum(axis=1) - len(stretch.data)
    best, half = excess.max(axis=0), shapes.shape[1] // 2
    places = local_maxima(best)
    places = places[(best[places] > _WEAKEST**2) & stretch.holds(places)]
    for place in places[best[places] >= around(best, places, half).max(axis=1)]:
        response = responses[excess[:, place].argmax()]
        direction = unit_length(response[:, place])
        along = direction @ response[:, place - 3 * half : place + 3 * half + 1]
        flanks = along[half // 2 : 5 * half // 2], along[4 * half :]  # the slow wave between is its own
        isolation = along[3 * half] / max(1.0, *(np.sqrt(np.mean(flank**2)) for flank in flanks))
        if isolation > _LEAST_ISOLATION:
            course = unit_length(direction @ stretch.data[:, place - half // 2 : place + half // 2 + 1])
            time_s = float(stretch.time_of(np.asarray(place)))
            yield Transient(float(np.sqrt(best[place])), time_s, isolation, response[:, place].copy(), course)


def find_transients(background: Background, skipped: Sequence[Span], progress: Progress) -> list[Transient]:
    """The strongest of the whole recording, strongest first."""
    shapes = _shapes(background)
    noise = np.maximum(1.4826 * np.median(np.abs(_responses(background.sample, shapes)), axis=2), 1e-9)
    # A component that is nearly empty holds no evidence, however it is scaled.
    noise = np.maximum(noise, 0.7 * np.median(noise, axis=1, keepdims=True))
    found = (
        transient
        for stretch in background.stretches(progress)
        for transient in _in_stretch(stretch, shapes, noise)
        if not touches(skipped, transient.time_s, transient.time_s)
        and background.recording.segment_holding(transient.time_s - 0.5, transient.time_s + 0.7)
    )
    return heapq.nlargest(_MOST_KEPT, found)
