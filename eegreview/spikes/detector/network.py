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


def _layer(name: str, data: Samples, dilation: int = 1, stride: int = 1) -> Samples:
    """A centred convolution along the first axis of (n_frames, n_electrodes, n_features)."""
    taps, bias = weights()[f"{name}.weight"], weights()[f"{name}.bias"]
    count, reach = -(-len(data) // stride), dilation * (len(taps) // 2)
    padded = np.pad(data, [(reach, reach), (0, 0), (0, 0)]) if reach else data
    parts = [padded[number * dilation :: stride][:count] for number in range(len(taps))]
    stacked = np.concatenate(parts, axis=2) if reach else data
    result = stacked.reshape(-1, stacked.shape[2]) @ taps.reshape(-1, len(bias))
    result += bias
    return result.reshape(count, -1, len(bias))


def _rectified(data: Samples) -> Samples:
    return np.maximum(data, 0, out=data)


def _pooled(data: Samples) -> Samples:
    return np.concatenate([data.max(axis=1, keepdims=True), data.mean(axis=1, keepdims=True)], axis=2)


def _near(inputs: Inputs, layout: Layout) -> Samples:
    state = _rectified(_layer("stem", np.ascontiguousarray(inputs.planes.T), stride=2))
    state = _rectified(_layer("thin", state, stride=2) + _layer("facts", inputs.facts.T[None]))
    for number, dilation in enumerate(NEAR_DILATIONS):
        told = _layer(f"tell.{number}", state)
        half = told.shape[2] // 2
        heard = np.concatenate([layout.neighbours @ told[..., :half], layout.mirror @ told[..., half:]], axis=2)
        heard += _layer(f"near.{number}", state, dilation)
        heard += _layer(f"whole.{number}", state.mean(axis=1, keepdims=True))
        state += _layer(f"near_out.{number}", _rectified(heard))
    return state


def judge(inputs: Inputs, layout: Layout) -> Verdicts:
    near = _near(inputs, layout)
    slow = (
        np.pad(near, [(0, -len(near) % SLOW_STEP), (0, 0), (0, 0)]).reshape(-1, SLOW_STEP, *near.shape[1:]).mean(axis=1)
    )
    for number, dilation in enumerate(SLOW_DILATIONS):
        slow += _layer(f"slow_out.{number}", _rectified(_layer(f"slow.{number}", slow, dilation)))
    state = _layer("join_near", _pooled(near))
    state += np.repeat(_layer("join_slow", _pooled(slow)), SLOW_STEP, axis=0)[: len(state)]
    for number, dilation in enumerate(HEAD_DILATIONS):
        state += _layer(f"head_out.{number}", _rectified(_layer(f"head.{number}", state, dilation)))
    result = _layer("verdict", _rectified(_layer("last", state)))[:, 0].T
    return Verdicts(result[0], result[1 : 1 + len(RUNS)], result[1 + len(RUNS) :])
