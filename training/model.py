"""The network of `eegreview.spikes.detector.network` in PyTorch, under the same names."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear, relu

from eegreview.spikes.detector import network
from eegreview.spikes.detector.inputs import FACTS, PLANES

STEM, NEAR, HEAD = 24, 32, 48


class _Layer(nn.Conv2d):
    """Along the frames of (batch, electrode, frame, feature), the order in which the processor is fastest."""

    def forward(self, data: Tensor) -> Tensor:
        if self.kernel_size == (1, 1):
            return linear(data, self.weight[:, :, 0, 0], self.bias)
        return _along_frames(super().forward, data)


def _along_frames(operation: Callable[[Tensor], Tensor], data: Tensor) -> Tensor:
    return operation(data.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)


def _layer(given: int, made: int, taps: int = 1, dilation: int = 1, stride: int = 1, gain: float = 1.0) -> _Layer:
    layer = _Layer(given, made, (1, taps), (1, stride), (0, dilation * (taps // 2)), (1, dilation))
    nn.init.normal_(layer.weight, std=gain * (1.5 / (given * taps)) ** 0.5)
    return layer


def _layers(width: int, dilations: tuple[int, ...], taps: int = 1, gain: float = 0.4) -> nn.ModuleList:
    return nn.ModuleList(_layer(width, width, taps, dilation, gain=gain) for dilation in dilations)


def _mixed(matrix: Tensor, data: Tensor) -> Tensor:
    """Across the electrodes."""
    return torch.bmm(matrix.expand(len(data), -1, -1), data.flatten(2)).unflatten(2, data.shape[2:])


def _mean(data: Tensor) -> Tensor:
    return _mixed(torch.full((1, data.shape[1]), 1 / data.shape[1]), data)


def _pooled(data: Tensor) -> Tensor:
    return torch.cat([_along_frames(nn.MaxPool2d((data.shape[1], 1)), data), _mean(data)], 3)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        near, slow, head = network.NEAR_DILATIONS, network.SLOW_DILATIONS, network.HEAD_DILATIONS
        self.stem, self.thin = _layer(PLANES, STEM, 11, stride=2), _layer(STEM, NEAR, 5, stride=2)
        self.facts = _layer(FACTS, NEAR, gain=0.2)
        self.tell, self.whole = _layers(NEAR, near), _layers(NEAR, near)
        self.near, self.near_out = _layers(NEAR, near, 3, 1), _layers(NEAR, near)
        self.slow, self.slow_out = _layers(NEAR, slow, 3, 1), _layers(NEAR, slow)
        self.join_near, self.join_slow = _layer(2 * NEAR, HEAD, gain=0.6), _layer(2 * NEAR, HEAD, gain=0.3)
        self.head, self.head_out = _layers(HEAD, head, 3, 1), _layers(HEAD, head, gain=0.3)
        self.last, self.verdict = _layer(HEAD, HEAD), _layer(HEAD, 1 + len(network.RUNS) + len(network.KINDS), gain=0.1)
        with torch.no_grad():
            self.verdict.bias[: 1 + len(network.RUNS)] = -3

    def forward(self, planes: Tensor, facts: Tensor, neighbours: Tensor, mirror: Tensor) -> Tensor:
        """From (batch, electrode, sample, plane) to (batch, verdict, frame), for a whole number of slow frames."""
        everywhere = torch.ones(len(mirror), 1)
        near = relu(self.thin(relu(self.stem(planes))) + self.facts(facts[:, :, None]))
        for tell, own, whole, out in zip(self.tell, self.near, self.whole, self.near_out, strict=True):
            first, second = (
                linear(near, w[:, :, 0, 0], b) for w, b in zip(tell.weight.chunk(2), tell.bias.chunk(2), strict=True)
            )
            heard = torch.cat([_mixed(neighbours, first), _mixed(mirror, second)], 3)
            near = near + out(relu(heard + own(near) + _mixed(everywhere, whole(_mean(near)))))
        slow = _along_frames(nn.AvgPool2d((1, network.SLOW_STEP)), near)
        for own, out in zip(self.slow, self.slow_out, strict=True):
            slow = slow + out(relu(own(slow)))
        state = self.join_near(_pooled(near)) + self.join_slow(_pooled(slow)).repeat_interleave(network.SLOW_STEP, 2)
        for own, out in zip(self.head, self.head_out, strict=True):
            state = state + out(relu(own(state)))
        return self.verdict(relu(self.last(state)))[:, 0].transpose(1, 2)

    def arrays(self) -> dict[str, np.ndarray]:
        """A layer's weights as (tap, given, made)."""
        values = {name: tensor.detach().float().numpy() for name, tensor in self.state_dict().items()}
        return {name: (v[:, :, 0].T if v.ndim > 1 else v).astype(np.float16) for name, v in values.items()}
