"""The trained network, in numpy. `training/` makes its weights, and checks that the two agree.

The same filters look at every electrode, which hears its neighbours, its mirror image and the whole head. So it
takes any set of electrodes. The later layers see the head as one, over eight seconds.

A state is (n_electrodes, n_frames, n_features). Each product is one electrode's or one frame's, and so small enough
for BLAS to take as it lies, at nearly the processor's limit.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from eegreview.common.files import resource
from eegreview.marks.mark import MIMICS
from eegreview.recording.thinned import RATE_HZ, Samples
from eegreview.spikes.detector.inputs import Inputs, Layout

STEP = 4  # samples to a frame; frame k is centred on sample 4 k
FRAME_HZ = RATE_HZ // STEP
NEAR_DILATIONS, SLOW_DILATIONS, HEAD_DILATIONS = (1, 3), (1, 2, 4, 8), (1, 2, 4, 8, 16, 32)
SLOW_STEP = 4
_TILE, _REACH = 128, sum(NEAR_DILATIONS)  # frames: at once, and on each side for the near layers to see
_SLOW_TILE = 3000  # electrodes times slow frames
_STEM_REACH = 5  # samples on each side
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


@lru_cache(maxsize=64)
def _biases(name: str, frames: int) -> Samples:
    """Written out for each frame: numpy is slow to repeat a short row."""
    return np.tile(weights()[f"{name}.bias"], (frames, 1))


def _convolved(name: str, state: Samples, dilation: int = 1) -> Samples:
    """Centred, of one tap or three, with zeros beyond the frames and without the bias."""
    taps = weights()[f"{name}.weight"]
    result = np.asarray(state @ taps[len(taps) // 2])
    if len(taps) > 1:
        result[:, dilation:] += state[:, :-dilation] @ taps[0]
        result[:, :-dilation] += state[:, dilation:] @ taps[2]
    return result


def _layer(name: str, state: Samples, dilation: int = 1) -> Samples:
    result = _convolved(name, state, dilation)
    result += _biases(name, state.shape[1])
    return result


def _framed(state: Samples, taps: Samples, step: int) -> Samples:
    """The taps on every `step`th window that lies wholly inside. A window's features already lie side by side."""
    count, matrix = (state.shape[1] - len(taps)) // step + 1, taps.reshape(-1, taps.shape[2])
    windows = as_strided(state, (count, len(state), len(matrix)), (step * state.strides[1], *state.strides[::2]))
    result = np.empty((len(state), count, matrix.shape[1]), np.float32)
    np.matmul(windows, matrix, out=result.transpose(1, 0, 2))
    return result


def _rectified(state: Samples) -> Samples:
    return state.clip(0, np.inf, out=state)  # three times as fast as np.maximum


def _mean(state: Samples) -> Samples:
    shares = np.full(len(state), 1 / len(state), np.float32)
    return np.asarray(shares @ state.reshape(len(state), -1)).reshape(1, *state.shape[1:])


def _pooled(state: Samples) -> Samples:
    return np.concatenate([state.max(axis=0, keepdims=True), _mean(state)], axis=2)


def _paired_stem() -> Samples:
    """The stem has two steps to a frame. Both at once fill the processor's vectors."""
    taps = weights()["stem.weight"]
    return np.concatenate([np.pad(taps, [ends, (0, 0), (0, 0)]) for ends in ((0, 2), (2, 0))], axis=2)


def _thinned(planes: Samples, stem: Samples, frames: range) -> Samples:
    """From samples to these frames, without the last bias."""
    first, stop, count = frames.start - 1, frames.stop + 1, planes.shape[2]
    low, high = STEP * first - _STEM_REACH, STEP * stop + _STEM_REACH
    samples = np.zeros((planes.shape[1], high - low, len(planes)), np.float32)
    for number, plane in enumerate(planes):
        samples[:, max(0, -low) : count - low, number] = plane[:, max(0, low) : high]
    steps = _framed(samples, stem, STEP).reshape(len(samples), 2 * (stop - first), -1)
    steps += _biases("stem", steps.shape[1])
    steps[:, : max(0, -2 * first)] = steps[:, -(-count // 2) - 2 * first :] = 0
    return _framed(_rectified(steps), weights()["thin.weight"], 2)


def _told(number: int, state: Samples, mixes: Samples) -> Samples:
    """Half of the features from each electrode's neighbours, and half from its mirror image."""
    told, heard = _convolved(f"tell.{number}", state), np.empty_like(state)
    given, taken = (part.reshape(*state.shape[:2], 2, -1).transpose(1, 2, 0, 3) for part in (told, heard))
    np.matmul(mixes, given, out=taken)
    return heard


def _near(state: Samples, mixes: Samples) -> Samples:
    for number, dilation in enumerate(NEAR_DILATIONS):
        heard = _convolved(f"near.{number}", state, dilation)
        heard += _told(number, state, mixes)
        # A mix is a mean, so what is told keeps its bias.
        biases = weights()[f"near.{number}.bias"] + weights()[f"tell.{number}.bias"]
        heard += _layer(f"whole.{number}", _mean(state)) + biases
        state += _layer(f"near_out.{number}", _rectified(heard))
    return state


def _slowed(near: Samples) -> Samples:
    near = np.pad(near, [(0, 0), (0, spare), (0, 0)]) if (spare := -near.shape[1] % SLOW_STEP) else near
    return np.asarray(np.einsum("efsc->efc", near.reshape(len(near), -1, SLOW_STEP, near.shape[2])) / SLOW_STEP)


def _near_in_tiles(inputs: Inputs, layout: Layout) -> tuple[Samples, Samples]:
    """The near layers, pooled over the head and slowed. In tiles that stay in the processor's cache."""
    facts = np.repeat(_layer("facts", inputs.facts.T[:, None]) + weights()["thin.bias"], _TILE + 2 * _REACH, axis=1)
    stem, mixes, count = _paired_stem(), np.array([layout.neighbours, layout.mirror]), -(-inputs.eeg.shape[1] // STEP)
    pooled, slow = [], []
    for first in range(0, count, _TILE):
        frames = range(max(0, first - _REACH), min(count, first + _TILE + _REACH))
        state = _thinned(inputs.planes, stem, frames)
        state += facts[:, : len(frames)]
        near = _near(_rectified(state), mixes)[:, first - frames.start :][:, :_TILE]
        pooled.append(_pooled(near))
        slow.append(_slowed(near))
    return np.concatenate(pooled, axis=1), np.concatenate(slow, axis=1)


def _deepen(name: str, state: Samples, dilations: tuple[int, ...]) -> None:
    for number, dilation in enumerate(dilations):
        state += _layer(f"{name}_out.{number}", _rectified(_layer(f"{name}.{number}", state, dilation)))


def judge(inputs: Inputs, layout: Layout) -> Verdicts:
    near, slow = _near_in_tiles(inputs, layout)
    for electrodes in np.array_split(slow, -(-slow[..., 0].size // _SLOW_TILE)):
        _deepen("slow", electrodes, SLOW_DILATIONS)
    state = _layer("join_near", near)
    state += np.repeat(_layer("join_slow", _pooled(slow)), SLOW_STEP, axis=1)[:, : state.shape[1]]
    _deepen("head", state, HEAD_DILATIONS)
    result = _layer("verdict", _rectified(_layer("last", state)))[0].T
    return Verdicts(result[0], result[1 : 1 + len(RUNS)], result[1 + len(RUNS) :])
