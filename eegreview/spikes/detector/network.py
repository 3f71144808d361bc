"""The trained network, in numpy. `training/` makes its weights, and checks that the two agree.

The same filters look at every electrode, which hears its neighbours, its mirror image and the whole head. So it
takes any set of electrodes. The later layers see the head as one, over eight seconds.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from eegreview.common.files import resource
from eegreview.marks.mark import MIMICS
from eegreview.recording.thinned import RATE_HZ, Samples
from eegreview.spikes.detector.inputs import Inputs, Layout

STEP = 4  # samples to a frame; frame k is centred on sample 4 k
FRAME_HZ = RATE_HZ // STEP
NEAR_DILATIONS, SLOW_DILATIONS, HEAD_DILATIONS = (1, 3), (1, 2, 4, 8), (1, 2, 4, 8, 16, 32)
SLOW_STEP = 4
_TILE, _REACH = 128, 8  # frames: at once, and on each side for the near layers to see; multiples of SLOW_STEP
_SLOW_TILE = 2000  # electrodes times slow frames
RUNS = ("delta", "seizure", "periodic", "generalised")  # the last is of whatever run or discharge is there
KINDS = ("discharge", "background", *MIMICS)


@dataclass(frozen=True)
class Verdicts:
    """For each frame, as log odds."""

    discharge: Samples
    runs: Samples  # (RUNS, n_frames)
    kinds: Samples  # (KINDS, n_frames): what a transient there is, up to a constant


@cache
def weights() -> dict[str, Samples]:
    with np.load(resource("detector.npz")) as file:
        return {name: values.astype(np.float32) for name, values in file.items()}


@cache
def _matrix(name: str) -> Samples:
    """(n_outputs, n_taps × n_features + 1), with the bias last."""
    taps, bias = weights()[f"{name}.weight"], weights()[f"{name}.bias"]
    return np.ascontiguousarray(np.vstack([taps.reshape(-1, len(bias)), bias]).T)


def _layer(name: str, data: Samples, dilation: int = 1, stride: int = 1) -> Samples:
    """A centred convolution along the last axis of (n_features, n_electrodes, n_frames), with zeros beyond it."""
    matrix, (features, electrodes, length) = _matrix(name), data.shape
    count, taps = -(-length // stride), matrix.shape[1] // features
    if taps == 1:
        result = matrix[:, :-1] @ data.reshape(features, -1)
        result += matrix[:, -1:]
        return result.reshape(-1, electrodes, count)
    stacked = np.empty((matrix.shape[1], electrodes, count), np.float32)
    stacked[-1] = 1
    for number in range(taps):
        shift, rows = (number - taps // 2) * dilation, stacked[number * features : (number + 1) * features]
        first = min(count, max(0, -(shift // stride)))
        part = data[..., max(0, first * stride + shift) :: stride][..., : count - first]
        stop = first + part.shape[2]
        rows[..., :first], rows[..., first:stop], rows[..., stop:] = 0, part, 0
    return np.asarray(matrix @ stacked.reshape(len(stacked), -1)).reshape(-1, electrodes, count)


def _rectified(data: Samples) -> Samples:
    return data.clip(0, np.inf, out=data)  # three times as fast as np.maximum


def _pooled(data: Samples) -> Samples:
    return np.concatenate([data.max(axis=1, keepdims=True), data.mean(axis=1, keepdims=True)])


def _near(planes: Samples, facts: Samples, layout: Layout) -> Samples:
    state = _layer("thin", _rectified(_layer("stem", planes, stride=2)), stride=2)
    state += facts
    _rectified(state)
    for number, dilation in enumerate(NEAR_DILATIONS):
        told, heard = _layer(f"tell.{number}", state), _layer(f"near.{number}", state, dilation)
        half = len(told) // 2
        heard[:half] += layout.neighbours @ told[:half]
        heard[half:] += layout.mirror @ told[half:]
        heard += _layer(f"whole.{number}", state.mean(axis=1, keepdims=True))
        state += _layer(f"near_out.{number}", _rectified(heard))
    return state


def _slowed(near: Samples) -> Samples:
    near = np.pad(near, [(0, 0), (0, 0), (0, spare)]) if (spare := -near.shape[2] % SLOW_STEP) else near
    mean = np.full(SLOW_STEP, 1 / SLOW_STEP, np.float32)
    return np.asarray(near.reshape(-1, SLOW_STEP) @ mean).reshape(*near.shape[:2], -1)


def _near_in_tiles(inputs: Inputs, layout: Layout) -> tuple[Samples, Samples]:
    """The near layers, pooled over the head and slowed. In tiles that stay in the processor's cache."""
    facts, pooled, slow = _layer("facts", inputs.facts[..., None]), [], []
    for first in range(0, -(-inputs.planes.shape[2] // STEP), _TILE):
        low = max(0, first - _REACH)
        near = _near(inputs.planes[..., low * STEP : (first + _TILE + _REACH) * STEP], facts, layout)
        pooled.append(_pooled(near)[..., first - low :][..., :_TILE])
        slow.append(_slowed(near)[..., (first - low) // SLOW_STEP :][..., : _TILE // SLOW_STEP])
    return np.concatenate(pooled, axis=2), np.concatenate(slow, axis=2)


def judge(inputs: Inputs, layout: Layout) -> Verdicts:
    near, slow = _near_in_tiles(inputs, layout)
    for electrode in np.array_split(slow, -(-slow[0].size // _SLOW_TILE), axis=1):
        own = np.ascontiguousarray(electrode)
        for number, dilation in enumerate(SLOW_DILATIONS if own.size else ()):
            own += _layer(f"slow_out.{number}", _rectified(_layer(f"slow.{number}", own, dilation)))
        electrode[:] = own
    state = _layer("join_near", near)
    state += np.repeat(_layer("join_slow", _pooled(slow)), SLOW_STEP, axis=2)[..., : state.shape[2]]
    for number, dilation in enumerate(HEAD_DILATIONS):
        state += _layer(f"head_out.{number}", _rectified(_layer(f"head.{number}", state, dilation)))
    result = _layer("verdict", _rectified(_layer("last", state)))[:, 0]
    return Verdicts(result[0], result[1 : 1 + len(RUNS)], result[1 + len(RUNS) :])
